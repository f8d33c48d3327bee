"""Nothing happens in time that is not ours."""

from datetime import timedelta

import pytest

from dawdle import InputError
from tests.scheduler.dome import NIGHT, utc
from tests.scheduler.season.nights import at, northern, play

ROWS = ["name,ra,dec,exposure_s,visits", *northern(8, "1500,3")]
OURS = '[season]\nallocation_file = "ours.csv"'
BLOCKS = [(utc("22:00"), utc("23:30")), (utc("02:00"), utc("04:00"))]


def test_each_block_is_filled_and_no_visit_crosses_a_hand_over(queue):
    observatory = queue(OURS, ROWS, BLOCKS)
    observatory.solve(NIGHT)
    for opens, closes, fitting in ("22:00", "23:30", 3), ("02:00", "04:00", 4):
        assert observatory.next(at(opens) - timedelta(minutes=5)).action == "park"
        exposures = play(observatory, at(opens), at("12:00") + timedelta(days=1))
        assert len(exposures) == fitting
        assert all(at(opens) <= each.start and each.end <= at(closes) for each in exposures)
    assert observatory.next(at("04:30")).action == "park"


def test_between_blocks_the_answer_says_when_the_telescope_is_ours_again(queue):
    observatory = queue(OURS, ROWS, BLOCKS)
    observatory.solve(NIGHT)
    answer = observatory.next(at("00:30"))
    assert (answer.action, answer.stale, "02:00" in answer.reason) == ("park", False, True)


def test_a_night_that_is_not_ours_plans_nothing(queue):
    observatory = queue(OURS, ROWS, [*BLOCKS, ("2026-03-29T22:00Z", "2026-03-30T01:00Z")])
    plan = observatory.solve("2026-03-27")
    assert (plan.expected_score, list(plan.timeline)) == (0, [])
    assert observatory.next("2026-03-28T01:00Z").action == "park"


def test_until_ends_one_night_and_holds_for_its_later_solves(queue):
    observatory = queue("", ROWS)
    whole = observatory.solve(NIGHT)
    assert max(visit.end for visit in observatory.solve(NIGHT, until="01:00").timeline) <= at("01:00")
    assert observatory.solve(NIGHT).until == at("01:00")
    assert observatory.next(at("01:10")).action == "park"
    assert observatory.solve(NIGHT, until="none").expected_score == whole.expected_score
    with pytest.raises(InputError, match="not in the night"):
        observatory.solve(NIGHT, until="2026-03-29T01:00Z")


def test_overlapping_blocks_are_refused_by_line(queue):
    with pytest.raises(InputError, match=r"ours\.csv: the blocks on lines 2 and 4 overlap"):
        queue(OURS, ROWS, [*BLOCKS, (utc("23:00"), utc("23:45"))])
