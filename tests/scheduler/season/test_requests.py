"""Goals, blocks, required targets, twilight and calibrations in a season."""

from datetime import date, timedelta

import numpy as np
import pytest

from scheduler.season.outlook import rest_of_season
from scheduler.season.tonight import _visit_prices
from solver.season.night_rates import planned_rates
from solver.season.prices import price_season
from tests.effort import brief_search
from tests.scheduler.dome import CONFIG, NIGHT
from tests.scheduler.season.nights import at, northern, season

GOALS = "name,ra,dec,exposure_s,goal_frames,filter,moon_sensitive"
LINKS = "name,ra,dec,priority,exposure_s,visits,follows,programme,required"
SHARES = "[programmes.a]\nshare = 0.5\n[programmes.b]\nshare = 0.5\n"


def net_scores(observatory, night=NIGHT):
    """What an hour of each row is worth to tonight's planner, at its best."""
    numbered, _ = rest_of_season(observatory, date.fromisoformat(night))
    prices = _visit_prices(numbered, price_season(numbered.problem))
    return {
        target.name: 3600 * planned_rates(np.array([target.priority * quality / 3600]), prices[key].terms)[0]
        for (key, target), quality in zip(
            numbered.targets.items(), numbered.problem.qualities[:, 0].max(axis=1) / 255, strict=True
        )
    }


def test_broadband_goals_are_kept_for_dark_nights(queue):
    rows = [GOALS, "M101 L,210.8,54.35,300,600,L,yes", "M101 Ha,210.8,54.35,300,900,Ha,no"]
    observatory = queue("[score]\nmoonlight = true\n" + season("2026-04-18"), rows)
    full_moon, dark = net_scores(observatory, "2026-04-01"), "2026-04-12"
    assert full_moon["M101 Ha"] > 10 * full_moon["M101 L"] > 0
    plan = observatory.season("2026-04-01")
    broad, narrow = plan.nightly_visits
    first_dark = plan.source.nights.index(date.fromisoformat(dark))
    assert broad[:3].sum() == 0 < narrow[:3].sum()
    assert broad[first_dark:].sum() > narrow[first_dark:].sum()
    assert 0.9 * plan.upper_bound < plan.expected_score < plan.upper_bound


def test_the_season_shows_each_projects_frames_and_hours(dome):
    dome.config.write_text(f"{CONFIG}\n{season()}")
    rows = [GOALS, "M51 L,202.47,47.2,300,120,L,", "M51 R,202.47,47.2,300,12,R,", "Deep,100,50,600,9000,L,"]
    (dome.folder / "list.csv").write_text("\n".join(rows))
    dome.ok("targets", "import", "list.csv")
    for name, frames, clock in (("M51 L", "24", "02:00"), ("M51 R", "12", "03:00")):
        dome.ok("log", "done", name, "--frames", frames, "--at", at(clock).isoformat())
    printed = " ".join(dome.ok("season", "--night", "2026-03-27").split())
    assert "M51 36 of 132 3.0 of 11.0 132 (11.0 h)" in printed
    assert "M51 R 12 of 12 1.0 of 1.0 done" in printed
    assert "Deep: is owed more frames than its 9 usable nights can hold" in printed
    whirlpool, deep = dome.json("season", "--night", "2026-03-27")["projects"]
    assert (whirlpool["goals"], whirlpool["chance"], deep["chance"]) == (["M51 L", "M51 R"], 1, 0)
    assert 100 < deep["expected_frames"] < 250


def test_a_block_is_one_demand_and_its_standard_does_not_draw_it_early(queue):
    rows = [
        LINKS,
        "Rising,279.23,38.78,1,1200,1,,,",
        "Standard,277,40,1,600,,Rising,,",
        "Far,20,-80,1,600,,Lost,,",
    ]
    observatory = queue(season("2026-07-31"), [*rows, "Lost,200,50,1,600,1,,,"])
    plan, net = observatory.season(NIGHT), net_scores(observatory)
    rising, standard, _, lost = plan.targets
    assert (rising.chance, standard.chance, standard.reason) == (1, None, None)
    assert "linked" in lost.reason
    assert 0.25 < plan.expected_score <= plan.upper_bound <= 0.5
    assert 0 < net["Standard"] < net["Rising"] / 10


def test_standards_take_their_time_from_the_season(queue):
    science = [LINKS, *northern(3, "1,1800,100,,,")]
    alone, served = (
        queue(season("2026-03-28"), rows).season(NIGHT)
        for rows in (science, [*science, "Standard,180,75,1,1800,,T0;T1;T2,,"])
    )
    assert served.nightly_visits.sum() == pytest.approx(alone.nightly_visits.sum() / 2, rel=0.1)
    assert served.expected_score < served.upper_bound < 1.05 * alone.upper_bound


def test_a_required_target_is_never_saved_and_is_expected(queue):
    rows = [LINKS, "Must,279.23,38.78,1,600,1,,,yes", "May,279,38,1,600,1,,,", *northern(5, "9,open,1,,,")]
    observatory = queue(season("2026-04-10"), rows)
    assert [each.chance for each in observatory.season(NIGHT).targets[:2]] == [1, 0]
    net = net_scores(queue(season("2026-07-31"), rows[:3]))
    assert net["Must"] > 10 * net["May"]


def test_twilight_adds_time_and_calibrations_take_it(queue):
    def frames(config="", twilight=""):
        rows = ["name,ra,dec,exposure_s,goal_frames,max_sun_altitude_deg", f"North,180,62,60,9000,{twilight}"]
        config = season("2026-03-27", config)
        return queue(config, rows).season(NIGHT).projects[0].expected_frames

    usual = frames()
    assert (
        2 * 56 < frames(twilight=-6) - usual < 4 * 56
    )  # minutes of twilight; it sets before the last of dawn
    assert frames('[calibrations.focus]\nduration_s = 360\nevery_s = "1h"') == pytest.approx(
        usual / 1.1, rel=0.02
    )


def test_a_standard_is_charged_to_the_programme_that_it_serves_and_a_goal_by_its_frames(queue):
    rows = [
        "name,ra,dec,exposure_s,follows,programme,goal_frames",
        "A,180,60,600,,a,",
        "B,190,60,600,,b,",
        "Shared,185,62,300,A;B,,",
        "Own,186,63,120,A,b,",
        "Goal,200,50,60,,a,500",
    ]
    observatory, now = queue(season(more=SHARES), rows), at("22:00")
    for name, minutes in (("B", 10), ("Shared", 5), ("A", 10), ("Shared", 5), ("Own", 2)):
        observatory.log("slewing", name, at=now)
        observatory.log("acquired", name, at=now + timedelta(minutes=1))
        observatory.log("done", name, at=(now := now + timedelta(minutes=1 + minutes)))
    observatory.log("acquired", "Goal", at=now + timedelta(minutes=1))
    observatory.log("done", "Goal", frames=7, at=now + timedelta(hours=1))
    used = [60 * each.used_h for each in observatory.season("2026-03-27").programmes]
    assert used == pytest.approx([11 + 6 + 8, 11 + 6 + 3])


def test_a_night_of_a_season_keeps_its_links_and_fills_up_with_a_goal(queue):
    rows = [
        "name,ra,dec,exposure_s,follows,goal_frames",
        "Leaving,83.82,-5.39,1200,,",
        "Standard,85,-2,120,Leaving,",
        "Deep,200,62,300,,400",
    ]
    with brief_search():
        timeline = queue(season("2026-05-31"), rows).solve(NIGHT).timeline
    assert list(dict.fromkeys(visit.target for visit in timeline)) == ["Leaving", "Standard", "Deep"]
    assert sum((visit.end - visit.start).total_seconds() for visit in timeline) > 8.5 * 3600
