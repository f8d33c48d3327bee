"""Calibrations in the answer, as an operator meets them."""

from scheduler.next.calibrations import likely_calibrations
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from tests.scheduler.dome import NIGHT, gap_s, utc


def asked(night, clock, *state):
    answer = night.next(clock, *state)
    return answer["action"], answer["calibration"], answer["target"], (answer["start"] or "")[11:16]


def test_those_with_no_position_come_in_turn_and_keep_targets_off(night):
    assert asked(night, "15:00") == ("calibrate", "flats", None, "19:31")
    assert asked(night, "19:45") == ("calibrate", "flats", None, "19:45")
    assert asked(night, "19:50") == ("calibrate", "darks", None, "20:36")  # too late for flats
    [(opens, _)] = night.json("targets", "windows", "--night", NIGHT)[0]["windows"]
    assert gap_s(opens, night.next("20:00")["start"]) >= 1500
    night.log("calibrated", "darks", "21:01:30")
    assert asked(night, "21:01:30")[::2] == ("slew", "A")


def test_dawn_has_its_own_turn_and_a_closure_wins(night):
    night.log("calibrated", "flats", "19:45")
    assert asked(night, "19:45")[1] == "darks"
    assert asked(night, "02:00") == asked(night, "06:00") == ("calibrate", "flats", None, "06:34")
    night.ok("close", "--at", utc("06:10"))
    assert asked(night, "06:40")[0] == "park"
    night.ok("open", "--at", utc("06:41"))
    assert asked(night, "06:41") == ("calibrate", "flats", None, "06:41")
    night.log("calibrated", "flats", "06:45")
    assert asked(night, "06:45")[0] == "park"


def test_nothing_is_asked_of_one_who_keeps_no_log(night):
    assert asked(night, "19:35", "--parked")[0] == "slew"
    assert asked(night, "21:10", "--on", "A")[0] == "observe"


def test_each_is_made_once_when_it_is_due(night):
    def visit(name, acquired, *calibrations, done):
        night.log("acquired", name, acquired)
        for calibration, end in calibrations:
            assert asked(night, acquired)[:3] == ("calibrate", calibration, name)
            night.log("calibrated", calibration, acquired := end)
        for state in ((), ("--on", name)):
            assert asked(night, acquired, *state)[::2] == ("observe", name)
        night.log("done", name, done)

    visit("A", "21:05", ("focus", "21:07"), ("arc", "21:08"), done="21:20")
    visit("B", "21:41", done="21:50")
    visit("C", "23:01", ("focus", "23:03"), done="23:10")
    visit("D", "23:26", ("focus", "23:28"), done="23:40")


def test_it_is_made_as_late_as_surely_ends_in_time(night):
    night.log("acquired", "C", "22:50")
    assert asked(night, "22:50")[:2] == ("calibrate", "focus")
    start = night.next("22:50")["start"]
    night.log("calibrated", "focus", "22:50:30")
    assert gap_s(night.next("22:50:30")["start"], start) + 1e-3 >= 120


def test_an_exposure_is_never_broken_for_one(night):
    night.log("acquired", "A", "21:05")
    night.log("exposing", "A", "21:06")
    assert asked(night, "21:07")[0] == "observe"


def test_one_that_falls_due_in_an_unreported_exposure_waits(night):
    night.log("acquired", "A", "22:00")
    night.log("calibrated", "focus", "22:14")
    night.log("acquired", "C", "23:13")
    assert [asked(night, clock)[0] for clock in ("23:13", "23:14:30")] == ["observe", "observe"]


def test_the_likely_ones_lie_before_their_visits(night):
    with Observatory(night.config) as observatory:
        plan = NightReader(observatory).night(observatory.night(NIGHT)).plan
    likely = likely_calibrations(plan)
    assert [each.name for each in likely] == ["flats", "darks", "focus", "arc", "focus", "focus", "flats"]
    assert likely[3].end_s == plan.solved.timeline[0].start_s
