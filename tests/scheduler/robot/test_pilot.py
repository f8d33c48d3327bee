"""The control loop against fakes, with the real policy and log."""

import shutil
from dataclasses import replace

import pytest

from scheduler.cli import main
from scheduler.errors import OperationError
from scheduler.log import dome as shutter
from scheduler.night.events import Cause
from scheduler.observatory import Observatory
from scheduler.robot.parking import NotParkedError
from tests.scheduler.dome import CONFIG, NIGHT, utc
from tests.scheduler.robot.fakes import Bench, at

TARGETS = f"""\
name,ra,dec,priority,exposure_s,frames,not_before,not_after
M42,83.82,-5.39,1,120,3,{utc("21:00")},{utc("21:50")}
M3,205.55,28.38,1,120,1,{utc("23:30")},{utc("23:59")}
"""  # M42 sinks through the limit at 21:56:06
UNSAFE = "The safety monitor says unsafe."


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    (folder / "dawdle.toml").write_text(CONFIG + "[robot]\ncalm_s = 120\ncalibrate_timeout_s = 60\n")
    (folder / "list.csv").write_text(TARGETS)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("DAWDLE_DATABASE_URL", raising=False)
        for words in ["targets", "import", str(folder / "list.csv")], ["solve", "--night", NIGHT]:
            with pytest.raises(SystemExit, match="0"):
                main(["--config", str(folder / "dawdle.toml"), *words])
    return folder


@pytest.fixture
def bench(solved, empty):
    shutil.copytree(solved, empty.folder, dirs_exist_ok=True)
    with Observatory(empty.config) as observatory:
        yield Bench(observatory)


def test_a_visit_is_logged_at_its_true_times_and_dawn_parks(bench):
    assert bench.run("21:10", "21:20") == "dawn"
    steps = [bench.times_of(kind) for kind in ("slewing", "arrived", "acquired", "exposing", "done")]
    assert steps == [["21:10:00"], ["21:10:40"], ["21:11:10"], ["21:11:10"], ["21:17:10"]]
    assert bench.frames == [("M42", 1, 120), ("M42", 2, 120), ("M42", 3, 120)]
    assert bench.at_park


def test_tracking_stops_in_a_wait_before_the_limit(bench):
    bench.run("21:40", "22:00")
    assert at("21:55:00") < bench.stopped_at < at("21:56:06")


def test_a_slow_mount_is_told_to_stop_in_good_time(bench):
    bench.reply_s = 100
    bench.run("21:40", "22:00")
    assert at("21:54:00") < bench.stopped_at < at("21:55:10")  # a prompt one stops at 21:55:40


def test_weather_keeps_the_whole_frames_and_resumes_after_a_calm(bench):
    unsafe, safe = bench.set(danger=UNSAFE), bench.set(danger="")
    bench.run("21:10", "21:30", {"21:14": unsafe, "21:15": safe, "21:16": unsafe, "21:17": safe})
    assert bench.calls[2:5] == ["cancel frame", "abort", "park"]
    assert (bench.times_of("closed"), bench.times_of("opened")) == (["21:14:00"], ["21:19:00"])
    assert [entry.part_s for entry in bench.entries() if entry.event == "done"] == [120, None]
    assert [frame for _, frame, _ in bench.frames] == [1, 2, 1, 2]


@pytest.mark.parametrize("cause", list(Cause))
@pytest.mark.parametrize("when", ["21:11", "21:13"])
def test_a_closure_by_a_person_is_never_reopened(bench, cause, when):
    script = {"21:12": bench.set(danger=UNSAFE), "21:14": bench.set(danger="")}
    bench.run(
        "21:10",
        "21:20",
        script
        | {
            when: lambda: shutter.close(
                bench.observatory.database, bench.observatory.settings.site, cause, at(when)
            )
        },
    )
    assert bench.times_of("opened") == []
    assert bench.calls.count("slew") == 1
    assert bench.times_of("parked")[1] == min(when, "21:12") + ":00"


def test_a_later_run_reopens_the_closure_of_an_earlier_one(bench):
    bench.danger = UNSAFE
    bench.run("21:10", "21:11")
    bench.danger = ""
    bench.run("21:12", "21:15")
    assert bench.times_of("opened") == ["21:14:00"]


@pytest.mark.parametrize(
    ("how", "what"), [("failing", "calibrate"), ("hanging", "calibrate"), ("failing", "frame")]
)
def test_a_failed_command_fails_its_target_and_the_night_goes_on(bench, how, what):
    getattr(bench, how).add(what)
    assert bench.run("21:10", "21:15") == "dawn"
    assert [what in entry.note for entry in bench.entries() if entry.event == "failed"] == [True]
    assert f"cancel {what}" in bench.calls


def test_the_limits_are_checked_whatever_the_policy_says(bench, monkeypatch):
    honest = bench.client.next

    def below_the_horizon(now):
        answer = honest(now)
        return replace(answer, dec_deg=-80.0)

    monkeypatch.setattr(bench.client, "next", below_the_horizon)
    bench.run("21:10", "21:11")
    assert bench.calls == []
    assert "altitude" in next(entry.note for entry in bench.entries() if entry.event == "failed")


def test_nothing_moves_by_day(bench, monkeypatch):
    slew = bench.client.next(at("21:10"))
    monkeypatch.setattr(bench.client, "next", lambda now: replace(slew, at=now, start=now))
    bench.run("18:30", "18:32")  # M42 is high, and so is the Sun
    assert bench.calls == []


def test_a_limit_that_is_tightened_stops_the_exposure(bench):
    def tighten():
        settings = bench.observatory.settings
        bench.observatory.settings = replace(settings, limits=replace(settings.limits, hour_angle_h=(-1, 1)))

    bench.run("21:10", "21:14", {"21:12": tighten})
    assert bench.stopped_at == at("21:12")
    assert bench.times_of("failed") == ["21:12:00"]


def test_disabling_the_target_ends_its_exposure(bench, empty):
    bench.run("21:10", "21:20", {"21:12": lambda: empty.ok("targets", "disable", "M42")})
    assert bench.times_of("failed") == ["21:12:00"]
    assert len(bench.frames) == 1


def test_an_opportunity_breaks_off_the_exposure(bench, empty):
    words = "opportunity", "GRB", "--ra", "120", "--dec", "30", "--exposure", "2m", "--within", "6m"
    bench.run("21:10", "21:20", {"21:13:30": lambda: empty.ok(*words, "--at", utc("21:13:30"))})
    done = [(entry.target, entry.part_s) for entry in bench.entries() if entry.event == "done"]
    assert done[:2] == [("M42", 120), ("GRB", None)]


def test_a_request_to_stop_parks(bench):
    assert bench.run("21:10", "22:00", {"21:12": bench.set(stop=True)}) == "stopped"
    assert (bench.at_park, bench.now() < at("21:13")) == (True, True)


def test_a_slew_that_never_ends_parks_and_fails_its_target(bench):
    bench.hanging.add("slew")
    assert bench.run("21:10", "21:17") == "dawn"
    assert bench.times_of("parked")[1:] == bench.times_of("failed") == ["21:15:10"]


def test_a_mount_that_comes_back_is_parked_and_the_night_goes_on(bench):
    assert (
        bench.run("21:10", "21:16", {"21:12": bench.set(lost=True), "21:14": bench.set(lost=False)}) == "dawn"
    )
    assert bench.times_of("parked")[1:] == ["21:14:00"]


@pytest.mark.parametrize("fault", [{"lost": True}, {"hanging": {"park"}, "stop": True}])
def test_a_mount_that_cannot_be_parked_is_announced(bench, fault):
    with pytest.raises(NotParkedError, match="NOT PARKED"):
        bench.run("21:10", "22:00", {"21:12": bench.set(**fault)})
    assert bench.times_of("parked") == ["21:10:00"]


def test_a_broken_database_does_not_keep_the_mount_from_parking(bench, monkeypatch):
    def broken(*_, **__):
        raise OperationError("The disk is full.")

    def break_it():
        for method in ("writing", "reading", "read_raw", "writes_so_far"):
            monkeypatch.setattr(bench.observatory.database, method, broken)

    with pytest.raises(OperationError, match="disk is full"):
        bench.run("21:10", "22:00", {"21:12": break_it})
    assert bench.at_park
