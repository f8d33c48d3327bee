"""A target that keeps failing rests for longer, and is then held until someone releases it."""

import pytest

from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from tests.scheduler.dome import M3, M13, NIGHT, gap_s, utc
from tests.scheduler.programmes import DATE, add, instant, m13

NEXT_NIGHT, NEXT_2AM = "2026-03-27", "2026-03-28T02:00"


def fail(dome, *clocks):
    return [dome.ok("log", "failed", "M13", "--at", utc(clock)) for clock in clocks]


def standing(dome):
    shown = dome.json("targets", "show", "M13")
    return shown["failures"], shown["held"]


def test_the_rest_doubles_and_the_third_failure_holds(dome):
    dome.solve(M13)
    for clock, again, words in (("01:00", "01:30", "rests for 30 min"), ("01:35", "02:35", "rests for 1 h")):
        [reply] = fail(dome, clock)
        assert gap_s(dome.next(clock)["start"], utc(again)) >= 0
        assert words in reply
    assert "held after 3 failures" in fail(dome, "02:40")[0]
    answer = dome.next("05:00")
    assert (answer["action"], "M13 is held after 3 failures" in answer["reason"]) == ("park", True)
    assert "held" not in dome.next("02:00")["reason"]


def test_a_hold_builds_over_nights_shows_everywhere_and_ends_with_a_release(dome):
    dome.load(M13, M3)
    for day in (24, 25, 26):
        receipt = dome.json("log", "failed", "M13", "--at", f"2026-03-{day}T02:00")
    assert (receipt["failures"], receipt["held"]) == (3, True)
    dome.solve()
    assert dome.json("plan", "--night", NIGHT)["chances"].get("M13", 0) == 0
    answer = dome.next("01:00")
    assert (answer["target"], answer["stale"], "M13 is held" in answer["reason"]) == ("M3", False, True)
    assert dome.json("why", "M13", "--night", NIGHT)["status"] == "held"
    assert "held after 3" in dome.ok("targets", "list")
    assert "held after 3" in dome.ok("targets", "windows", "--night", NIGHT)

    dome.log("done", "M3", "01:30")
    dome.solve()
    assert dome.next("02:00")["action"] == "park"
    dome.ok("targets", "release", "m 13", "--at", utc("02:00"))
    assert (dome.next("02:00")["target"], standing(dome)) == ("M13", (0, False))
    with Observatory(dome.config) as observatory:
        assert "M13 may be tried again" in NightReader(observatory).needs_solve(DATE, instant("02:01"))
    assert dome.solve()["from_target"] == "M3"  # a release moves nothing
    assert "M13" not in str(dome.json("report", "--night", NIGHT)["visits"])
    assert dome.json("log", "undo")["held"]


def test_only_a_change_in_the_holds_outdates_the_next_nights_policy(dome):
    dome.solve(M13, night=NEXT_NIGHT)
    fail(dome, "01:00", "02:00")
    assert not dome.json("next", "--at", NEXT_2AM)["stale"]
    fail(dome, "04:00")
    answer = dome.json("next", "--at", NEXT_2AM)
    assert (answer["action"], answer["stale"]) == ("park", True)
    dome.solve(night=NEXT_NIGHT)
    dome.ok("targets", "release", "--all", "--at", utc("09:00"))
    answer = dome.json("next", "--at", NEXT_2AM)
    assert (answer["target"], answer["stale"]) == ("M13", True)


def test_a_visit_or_a_part_starts_the_count_again(dome):
    add(dome, m13(visits=3))
    fail(dome, "01:00", "02:00")
    dome.ok("log", "done", "M13", "--exposed", "2m", "--at", utc("03:00"))
    fail(dome, "03:00", "04:00")
    assert standing(dome) == (2, False)
    dome.ok("log", "undo", "3")
    assert standing(dome) == (4, True)


@pytest.mark.parametrize(
    ("failed", "closed", "counts"),
    [
        ("03:00", "03:00", False),
        ("02:58", "03:00", False),
        ("03:03", "03:00", False),
        ("02:57:59", "03:00", True),
        ("03:06", "03:00", True),
    ],
)
def test_a_failure_that_comes_with_a_closure_counts_for_nothing(dome, failed, closed, counts):
    dome.solve(M13)
    fail(dome, "01:00", "01:40", failed)
    dome.ok("close", "--at", utc(closed))
    dome.ok("open", "--at", utc("03:05"))
    assert standing(dome) == (2 + counts, counts)
    answer = dome.next("03:10")
    assert answer["action"] == ("park" if counts else "slew")
    assert "failed, and is tried again" not in answer["reason"]
    assert (dome.json("why", "M13", "--night", NEXT_NIGHT)["status"] == "held") == counts


@pytest.mark.parametrize(("cause", "failures"), [("weather", 1), ("fault", 0)])
def test_a_closure_excuses_failures_only_while_it_lasts(dome, cause, failures):
    dome.load(M13)
    dome.ok("close", cause, "--at", "2026-03-25T23:00")
    fail(dome, "01:00")
    assert standing(dome) == (failures, False)


def test_held_targets_are_those_still_wanted_at_that_time(dome):
    from scheduler.targets.listing import held_targets

    dome.load(M13, M3)
    fail(dome, "01:00", "02:00", "04:00")
    with Observatory(dome.config) as observatory:
        assert [held_targets(observatory, instant(clock)) for clock in ("03:00", "04:00")] == [[], ["M13"]]
        dome.ok("targets", "disable", "M13")
        assert held_targets(observatory, instant("04:00")) == []


def test_a_release_is_all_or_nothing_and_reaches_a_rehearsals_failures(dome):
    dome.load(M13)
    for day in (1, 2, 3):
        dome.ok("log", "failed", "M13", "--at", f"2099-03-0{day}T02:00")
    assert "no target" in dome.refused("targets", "release", "M13", "M14")
    assert "--all" in dome.refused("targets", "release")
    assert standing(dome) == (3, True)
    assert "Released M13" in dome.ok("targets", "release", "M13")
    assert standing(dome) == (0, False)
