"""Each night is planned for the good of the later ones, and the season can be seen."""

from datetime import date

import pytest

from dawdle import NotFoundError
from tests.scheduler.dome import CONFIG, NIGHT
from tests.scheduler.season.nights import at, northern, season

HEADER = "name,ra,dec,priority,exposure_s,visits"
LEAVING = [HEADER, "Leaving,83.82,-5.39,1,3000,1", *northern(10, "3,3000,2")]
"""The first sets within 70 minutes of dusk, and soon not even that."""


def planned(plan):
    return [visit.target for visit in plan.timeline]


def test_a_target_that_is_leaving_comes_before_better_ones_that_can_wait(queue):
    assert "Leaving" not in planned(queue("", LEAVING).solve(NIGHT))
    plan = queue(season("2026-05-31").replace("share = 1", "share = 0.3"), LEAVING).solve(NIGHT)
    assert planned(plan)[0] == "Leaving"
    assert plan.expected_score < plan.upper_bound * 0.98
    assert plan.gap < 0.02


def test_a_faint_target_is_saved_for_dark_nights_and_why_says_so(queue):
    rows = [f"{HEADER},moon_sensitive", "Faint,200,40,3,3600,2,yes", *northern(10, "1,1800,12,no")]
    observatory = queue("[score]\nmoonlight = true\n" + season("2026-04-25"), rows)
    assert "Faint" not in planned(observatory.solve("2026-04-01"))  # a full Moon
    why = observatory.why("Faint", "2026-04-01")
    assert (why.status, "is saved for the dark nights from" in why.reason) == ("saved", True)


def test_the_telescope_does_not_idle_for_a_target_that_would_be_better_later(queue):
    observatory = queue(season("2026-07-31"), [HEADER, "Rising,279.23,38.78,1,600,3"])
    assert planned(observatory.solve(NIGHT)) == ["Rising"] * 3


def test_without_a_season_nothing_is_priced(queue):
    observatory = queue("", LEAVING)
    plan = observatory.solve(NIGHT)
    assert (plan.net_score, plan.net_upper_bound) == (plan.expected_score, plan.upper_bound)
    with pytest.raises(NotFoundError, match=r"Add \[season\]"):
        observatory.season(NIGHT)


def test_prices_are_kept_for_a_hurried_solve(queue):
    observatory = queue(season("2026-05-31").replace("share = 1", "share = 0.3"), LEAVING)
    observatory.solve(NIGHT)
    assert planned(observatory.solve(NIGHT, at=at("20:30"), time_limit=0.5))[0] == "Leaving"


def test_the_outlook_says_what_will_finish_and_what_never_can(queue):
    rows = [
        f"{HEADER},gap_nights,visits_per_night",
        "Easy,180,58,1,600,2,,",
        "South,80.89,-69.76,1,600,1,,",
        "Weekly,200,60,1,600,5,7,1",
    ]
    found = queue(season(), rows).season(NIGHT)
    easy, south, weekly = found.targets
    assert (easy.chance, easy.finish_night, easy.reason) == (1, date(2026, 3, 26), None)
    assert (south.chance, south.reason) == (0, "never gets high enough")
    assert (weekly.expected_visits, "can hold only 2" in weekly.reason) == (2, True)
    assert 4 * 600 / 3600 * 0.5 < found.expected_score <= found.upper_bound < 4 * 600 / 3600


def test_the_commands_print_draw_and_play_a_season(dome):
    dome.config.write_text(f"{CONFIG}\n{season()}")
    (dome.folder / "list.csv").write_text("\n".join([*LEAVING, "South,80.89,-69.76,1,600,1"]))
    dome.ok("targets", "import", "list.csv")
    assert "South: never gets high enough" in dome.ok("season", "--night", NIGHT)
    assert dome.json("season", "--night", NIGHT).keys() >= {
        "expected_score",
        "upper_bound",
        "programmes",
        "targets",
    }
    dome.ok("plot", "season", "--night", NIGHT, "--output", "season.svg")
    assert "Leaving" in (dome.folder / "season.svg").read_text()
    played = dome.json("simulate", "--season", "--night", NIGHT)
    assert played["mean"] >= 0.99 * played["night_by_night_mean"] > 0


def test_init_can_make_a_standing_programme(empty):
    empty.ok("init", "--latitude", "28.76", "--longitude", "-17.88", "--timezone", "UTC", "--standing")
    empty.ok("targets", "add", "M51", "--ra", "202.47", "--dec", "47.2")
    assert empty.json("season", "--night", NIGHT)["last_night"] == "2026-07-23"
