"""Readings of the sky bind the very next answer, and good sky goes to the targets that need it."""

from datetime import timedelta

import pytest
from astropy import units as u

from dawdle import InputError
from tests.scheduler.dome import NIGHT
from tests.scheduler.season.nights import at, northern, play, season

USUAL = "[conditions]\nseeing_arcsec = [[0.8, 0.25], [1.6, 0.75]]\ntransparency = [[1, 0.5], [0.6, 0.5]]\n"
HEADER = "name,ra,dec,priority,exposure_s,visits,max_seeing_arcsec,min_transparency"
ROWS = [HEADER, "Sharp,180,58,5,1200,9,1.0,", "Clear,182,60,3,1200,9,,0.9", "Any,184,62,1,1200,9,,"]


def test_the_next_answer_obeys_a_reading_with_no_new_solve(queue):
    observatory = queue(USUAL, ROWS)
    observatory.solve(NIGHT)
    readings = [
        ({"seeing": 0.8, "transparency": 1}, "Sharp"),
        ({"seeing": 1500 * u.mas}, "Clear"),
        ({"transparency": 0.5}, "Any"),
        ({"seeing": 1.0}, "Sharp"),
    ]
    for minutes, (reading, wanted) in enumerate(readings):
        now = at("00:00") + timedelta(minutes=minutes)
        observatory.conditions(**reading, at=now)
        answer = observatory.next(now)
        assert (answer.target, answer.start) == (wanted, now)


def test_a_target_that_the_solve_left_out_is_taken_once_the_sky_allows(queue):
    observatory = queue(USUAL, ROWS)
    observatory.conditions(seeing=2, transparency=0.5, at=at("23:00"))
    assert {visit.target for visit in observatory.solve(NIGHT, at=at("23:00")).timeline} == {"Any"}
    why = observatory.why("Sharp", at=at("23:00"))
    assert (why.status, 'needs seeing of 1" or better, and it is 2"' in why.reason) == (
        "poor_conditions",
        True,
    )
    observatory.conditions(seeing=0.7, at=at("23:05"))
    answer = observatory.next(at("23:05"))
    assert (answer.target, answer.stale) == ("Sharp", True)


def test_a_reading_that_changes_nothing_leaves_the_plan_current_and_lapses_at_noon(queue):
    observatory = queue(USUAL, ROWS)
    observatory.conditions(seeing=2, at=at("23:00"))
    observatory.solve(NIGHT, at=at("23:00"))
    observatory.conditions(seeing=1.8, at=at("23:00") + timedelta(seconds=5))
    assert not observatory.next(at("23:00") + timedelta(seconds=5)).stale
    assert "Sharp" in {visit.target for visit in observatory.solve("2026-03-27").timeline}


@pytest.mark.parametrize("reading_first", [True, False])
def test_a_visit_lost_to_the_seeing_is_still_owed_and_is_no_mark(queue, reading_first):
    observatory = queue(USUAL, ROWS)
    observatory.conditions(seeing=0.8, at=at("23:00"))
    observatory.solve(NIGHT, at=at("23:00"))
    observatory.log("exposing", "Sharp", at=at("23:05"))
    if reading_first:
        observatory.conditions(seeing=2, at=at("23:10"))
        assert observatory.next(at("23:10")).break_off
    observatory.log("failed", "Sharp", at=at("23:11"))
    observatory.conditions(seeing=2, at=at("23:12"))
    shown = observatory.targets.show("Sharp")
    assert (shown.visits_done, shown.failures) == (0, 0)
    observatory.conditions(seeing=0.8, at=at("23:13"))
    assert observatory.next(at("23:13")).target == "Sharp"


def test_a_long_exposure_is_discounted_by_the_chance_that_it_is_spoiled(queue):
    kept = []
    for exposure_s in 300, 7200:
        observatory = queue(USUAL, [HEADER, f"Sharp,180,58,1,{exposure_s},1,1.0,"])
        observatory.conditions(seeing=0.8, at=at("23:30"))
        plan = observatory.solve(NIGHT, at=at("23:30"))
        kept.append(plan.net_score / plan.expected_score)
    assert kept[1] < 0.8 * kept[0] < 0.8


def test_over_a_season_good_seeing_goes_to_targets_that_need_it_even_at_a_lower_priority(queue):
    rows = [HEADER, *northern(6, "1,1800,8,1.0,", "Sharp"), *northern(7, "1.5,1800,12,,", "Any")]
    observatory = queue(season(more=USUAL), rows)
    observatory.conditions(seeing=0.8, at=at("23:00"))
    observatory.solve(NIGHT, at=at("23:00"))
    assert all(each.target.startswith("Sharp") for each in play(observatory, at("23:00"), at("00:30")))


def test_a_bright_moon_rules_a_target_out_only_while_it_is_up(queue):
    observatory = queue(
        "", ["name,ra,dec,exposure_s,visits,max_moon_illumination", "Faint,180,58,1800,20,0.4"]
    )
    timeline = observatory.solve(NIGHT).timeline  # a Moon that is 65% lit sets at about 03:30
    assert at("03:00") < timeline[0].start < at("04:00")


@pytest.mark.parametrize("reading", [{}, {"seeing": 0}, {"seeing": float("nan")}, {"transparency": 80}])
def test_a_reading_that_cannot_be_right_is_refused(queue, reading):
    with pytest.raises(InputError, match=r"seeing|transparency"):
        queue("", ROWS).conditions(**reading)
