"""Reports, retries, parts and undo."""

from datetime import timedelta

import pytest

from scheduler import times
from tests.scheduler.dome import M3, M13, NIGHT, gap_s, utc
from tests.scheduler.programmes import add, instant, m13


def report(dome, clock, *words):
    return dome.json("log", *words, "--at", utc(clock))


def test_a_retry_counts_once(dome):
    add(dome, m13(visits=5))
    first = report(dome, "01:00", "done", "M13", "--report-id", "a")
    assert report(dome, "01:00", "done", "m 13", "--report-id", "a") == first | {"repeated": True}
    assert report(dome, "01:00", "done", "M13") == first | {"repeated": True}
    assert "entry 1" in dome.refused("log", "failed", "M13", "--report-id", "a")
    assert report(dome, "02:00", "done", "M13")["visits_done"] == 2


@pytest.mark.parametrize("report_id", [(), ("--report-id", "a")])
@pytest.mark.parametrize(("part", "visits"), [((), 1), (("--exposed", "300"), 0)])
def test_a_retry_with_no_time_counts_once(dome, monkeypatch, report_id, part, visits):
    add(dome, m13(visits=5))
    for late_s in (0, 5):
        monkeypatch.setattr(times, "now", lambda late_s=late_s: instant("01:00") + timedelta(seconds=late_s))
        receipt = dome.json("log", "done", "M13", *part, *report_id)
        assert (receipt["repeated"], receipt["visits_done"]) == (late_s > 0, visits)


def test_undo_takes_back_the_last_entry_or_a_named_one(dome):
    dome.solve(M13)
    acquired = report(dome, "01:00", "acquired", "M13")
    observing = dome.next("01:20")
    report(dome, "01:20", "done", "M13")
    assert dome.next("01:20")["action"] == "park"
    for repeated in (False, True):
        undone = dome.json("log", "undo", "--report-id", "u")
        assert (undone["event"], undone["finished"], undone["repeated"]) == ("done", False, repeated)
    assert dome.next("01:20") == observing
    dome.ok("log", "undo", str(acquired["id"]))
    assert dome.next("01:20")["action"] == "slew"
    listed = dome.json("log", "list", "--night", NIGHT)
    assert [(entry["event"], entry["undone"]) for entry in listed] == [("acquired", True), ("done", True)]
    assert "nothing to undo" in dome.refused("log", "undo")


def test_undoing_what_a_solve_relied_on_brings_the_target_back(dome):
    dome.load(M13, M3)
    dome.log("done", "M13", "01:20")
    dome.solve()
    dome.ok("log", "undo")
    answer = dome.next("04:00", "--after", "M3")
    assert (answer["target"], answer["stale"]) == ("M13", True)


@pytest.mark.parametrize(
    ("asked", "part", "left"),
    [
        ({"exposure_s": 60, "frames": 10}, ("--frames", "4"), (6, 60)),
        ({"exposure_s": 60, "frames": 10}, ("--exposed", "270"), (6, 60)),
        ({"exposure_s": 1200}, ("--exposed", "8m"), (1, 720)),
    ],
)
def test_what_remains_of_a_part_is_scheduled(dome, asked, part, left):
    add(dome, m13(**asked))
    dome.solve()
    assert not report(dome, "01:10", "done", "M13", *part)["finished"]
    for stale in (True, False):
        answer = dome.next("01:10")
        assert (answer["target"], answer["frames"], answer["exposure_s"]) == ("M13", *left)
        assert answer["stale"] == stale
        dome.solve()
    dome.solve(night="2026-03-27")
    answer = dome.json("next", "--at", "2026-03-28T01:00")
    assert (answer["frames"], answer["exposure_s"]) == left
    assert report(dome, "05:00", "done", "M13", "--exposed", str(left[0] * left[1]))["finished"]
    assert (dome.next("05:00")["action"], dome.next("05:00")["target"]) == ("park", None)


def test_the_visit_after_a_remainder_is_whole_again(dome):
    add(dome, m13(visits=2))
    report(dome, "01:00", "done", "M13", "--exposed", "500")
    dome.solve()
    dome.log("done", "M13", "01:30")
    answer = dome.next("03:00", "--on", "M13")
    assert gap_s(answer["end"], answer["start"]) == 600


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (("finished", "M13"), "no event"),
        (("done",), "Name the target"),
        (("done", "M13", "--frames", "11"), "from 1 to 10"),
        (("done", "M13", "--exposed", "30"), "less than one frame"),
        (("done", "M13", "--exposed", "90", "--frames", "1"), "not both"),
        (("acquired", "M13", "--frames", "1"), "only with done"),
        (("done", "M13", "--note", "a\x1b[2J"), "printable"),
        (("undo", "M13"), "not an entry"),
        (("undo", "99999999999"), "no entry"),
    ],
)
def test_a_bad_report_is_refused(dome, words, complaint):
    add(dome, m13(exposure_s=60, frames=10))
    assert complaint in dome.refused("log", *words)
    assert dome.json("log", "list") == []
