"""The robot with goals, links, and visits that span a flip, against fakes."""

import pytest

from scheduler.observatory import Observatory
from tests.scheduler.dome import NIGHT, utc
from tests.scheduler.robot.fakes import Bench

GERMAN = 'mount = "german-equatorial"\n'
FOCUS = "[calibrations.focus]\nduration_s = 60\nevery_s = 1200\n"


@pytest.fixture
def night(dome):
    """Runs a list from one time to another, and gives the bench and every reason that it was given."""

    def run(more_config, rows, start, end):
        dome.reconfigure("[[30, 0.7], [200, 0.3]]\n", f"[[30, 0.7], [60, 0.3]]\n{more_config}")
        (dome.folder / "list.csv").write_text("\n".join(rows))
        dome.ok("targets", "import", "list.csv")
        dome.ok("solve", "--night", NIGHT, "--at", utc(start))
        with Observatory(dome.config) as observatory:
            bench, reasons = Bench(observatory), []
            ask = bench.client.next
            bench.client.next = lambda now: reasons.append((answer := ask(now)).reason) or answer
            bench.run(start, end)
            return bench, bench.entries(), "\n".join(dict.fromkeys(reasons))

    return run


def test_goals_on_a_field_need_one_slew_and_number_their_frames_on(night):
    rows = [f"{name},180,10,300,{name},6,{utc('01:40')}" for name in ("Ha", "OIII")]
    header = "name,ra,dec,exposure_s,filter,goal_frames,not_after"
    bench, entries, reasons = night(FOCUS, [header, *rows], "00:30", "01:45")
    assert bench.calls.count("slew") == 1
    assert sorted(bench.frames) == [(name, frame + 1, 300) for name in ("Ha", "OIII") for frame in range(6)]
    assert sum(entry.frames for entry in entries if entry.event == "done") == 12
    assert len(bench.calibrations) >= 3
    assert "Stay on the field, and change the filter to" in reasons


def test_a_series_goes_on_after_its_flip_with_no_second_focus(night, dome):
    rows = [
        "name,ra,dec,exposure_s,frames,not_before,not_after",
        f"A,180,10,300,9,{utc('00:25')},{utc('01:30')}",
    ]
    bench, entries, reasons = night(GERMAN + FOCUS, rows, "00:20", "01:35")  # it crosses at 00:54:58
    assert bench.frames == [("A", frame + 1, 300) for frame in range(9)]
    assert [entry.paused for entry in entries if entry.event == "done"] == [True, False]
    assert (bench.calls.count("slew"), len(bench.calibrations), bench.times_of("failed")) == (2, 1, [])
    assert "The visit pauses then for the meridian flip" in reasons
    assert "A has paused for the meridian flip" in reasons
    assert dome.json("targets", "windows", "--night", NIGHT)[0]["too_short"] is None


def test_a_transit_goes_on_after_its_flip(night, monkeypatch):
    monkeypatch.setattr("tests.scheduler.robot.fakes.TICK_S", 1)
    rows = ["name,ra,dec,period_d,epoch_bjd,transit_s", "T,180,10,3,2461126.545,2400"]
    bench, entries, _ = night(GERMAN, rows, "00:20", "01:30")
    assert [entry.paused for entry in entries if entry.event == "done"] == [True, False]
    assert [frame for _, frame, _ in bench.frames] == [1, 2]
    assert bench.times_of("failed") == []


def test_focus_waits_for_the_end_of_a_block(night):
    rows = [
        "name,ra,dec,exposure_s,follows,within_s,not_after",
        f"Science,180,10,1500,,,{utc('01:10')}",
        "Standard,181,11,60,Science,600,",
    ]
    bench, _, reasons = night(FOCUS, rows, "00:30", "01:25")
    assert [name for name, _, _ in bench.frames] == ["Science", "Standard"]
    assert bench.calibrations == [("focus", "Science", False)]
    assert "Standard goes with Science, and must begin by" in reasons
