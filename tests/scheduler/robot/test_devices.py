"""Whole runs over HTTP, against devices that are slow, that refuse, and that have rules of their own."""

import contextlib
import shutil
import signal
import sys
import threading
import time
from functools import cache

import pytest
from astropy.io import fits

from catalog.errors import InputError
from scheduler import times
from scheduler.cli import main
from scheduler.errors import OperationError
from scheduler.log import visits
from scheduler.observatory import Observatory
from tests.scheduler.dome import CONFIG, NIGHT, utc
from tests.scheduler.robot.fakes import at
from tests.scheduler.robot.mock_alpaca import DRIVER_ERROR, EAST, INVALID_VALUE, WEST, RefusalError, World

running = pytest.importorskip("scheduler.robot.running")

TARGETS = f"""\
name,ra,dec,priority,exposure_s,frames,filter,not_before,not_after
A,180,10,1,60,3,r,{utc("00:50")},{utc("00:54:50")}
B,170,20,1,20,1,g,{utc("00:58")},{utc("01:01")}
"""  # A crosses the meridian at 00:54:58, and B is 0.7 h past it
GERMAN = 'mount = "german-equatorial"'
WRAPPED = 'mount = "alt-azimuth"\nwrap_azimuth_deg = 180'
DEVICES = "mount", "camera", "filter_wheel", "safety_monitor"
PATIENCE_S = 20


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    @cache
    def folder_for(mount):
        folder = tmp_path_factory.mktemp("solved")
        quick = CONFIG.replace("[[30, 0.7], [200, 0.3]]", "1").replace("rate_deg_s = 1", "rate_deg_s = 10")
        (folder / "dawdle.toml").write_text(f"{quick}{mount}\n")
        (folder / "list.csv").write_text(TARGETS)
        for words in ["targets", "import", str(folder / "list.csv")], ["solve", "--night", NIGHT]:
            with pytest.raises(SystemExit, match="0"):
                main(["--config", str(folder / "dawdle.toml"), *words])
        return folder

    return folder_for


class Night(World):
    def __init__(self, solved, dome):
        super().__init__()
        self._solved, self.dome, self.start = solved, dome, at("00:49:40")
        self.devices, self.edits, self.sections = DEVICES, {}, ""

    def _prepare(self, mount):
        shutil.copytree(self._solved(mount), self.dome.folder, dirs_exist_ok=True)
        addresses = "".join(f'{device}_address = "{self.address}"\n' for device in self.devices)
        with self.dome.config.open("a") as file:
            file.write(f"[robot]\n{addresses}move_timeout_s = 200\nframe_grace_s = 900\n{self.sections}")

    def when(self, clock, happen):
        self.after((at(clock) - self.start).total_seconds(), happen)

    def run(self, until, mount=GERMAN):
        self._prepare(mount)
        self.when(until, lambda: signal.raise_signal(signal.SIGINT))
        with Observatory(self.dome.config) as observatory:
            if self.edits:
                observatory.targets.edit("A", **self.edits)
                observatory.solve(NIGHT)
            assert running.run(observatory) == "stopped"
        assert self.mount.atpark

    def logged(self, kind):
        with Observatory(self.dome.config) as observatory:
            entries = visits.entries(observatory, observatory.settings.site.night_of(self.start))
        return [entry for entry in entries if entry.event == kind]

    def outcomes(self):
        ends = sorted(self.logged("done") + self.logged("failed"), key=lambda entry: entry.id)
        return [(entry.target, entry.part_s or entry.event) for entry in ends]

    def furthest_s(self):
        """How far past the meridian A was tracked."""
        return max(hour_angle_s for dec_deg, _, hour_angle_s in self.tracked if dec_deg < 15)

    def rain(self):
        self.monitor.issafe = False


@pytest.fixture
def night(solved, empty, monkeypatch):
    monkeypatch.delenv("DAWDLE_DATABASE_URL", raising=False)
    night = Night(solved, empty)
    monkeypatch.setattr(times, "now", night.now)
    monkeypatch.setattr(running, "time", night)
    yield night
    night.close()


@pytest.mark.parametrize("mount", [GERMAN, WRAPPED], ids=["flip", "wrap"])
def test_no_frame_is_begun_that_would_pass_a_turn(night, mount):
    night.camera.readout_s = 65
    night.run("00:56:30", mount)
    assert -30 < night.furthest_s() < 0
    assert night.outcomes()[0] == ("A", 120)
    assert night.camera.commands.count("startexposure") == 2


def test_tracking_stops_at_the_flip_while_a_frame_is_read_out(night):
    night.when("00:51:30", lambda: vars(night.camera).update(readout_s=200))
    night.run("00:56:30")
    assert -15 < night.furthest_s() < 0
    assert night.outcomes()[0] == ("A", 120)


def test_a_frame_that_runs_late_is_aborted_at_the_flip(night):
    night.when("00:50:30", lambda: vars(night.camera).update(_length_s=600))
    night.run("00:56")
    assert -15 < night.furthest_s() < 0
    assert "meridian flip" in night.logged("failed")[0].note


def test_a_slew_that_the_flip_overtakes_is_not_tracked(night):
    night.start, night.mount.unpark_s, night.mount.slew_s = at("00:50:30"), 150, 150
    moving = []
    night.when("00:55:15", lambda: moving.append(night.mount.slewing or night.mount.tracking))
    night.run("00:56:30")
    assert (moving, night.tracked) == ([False], [])
    assert night.outcomes() == [("A", "failed")]


def test_the_wrong_side_of_the_pier_is_not_tracked(night):
    night.start, night.mount.own_flip_h = at("00:57:40"), 1.0
    night.run("00:59")
    assert (night.mount.sideofpier, night.tracked[1:]) == (WEST, [])  # one tick may pass as it is read
    assert "startexposure" not in night.camera.commands
    assert "wrong side of the pier" in night.logged("failed")[0].note


def test_a_mount_that_flips_at_the_meridian_ahead_of_ours_is_accepted(night):
    night.start = at("00:57:40")
    night.run("00:59:30", f"{GERMAN}\nflip_hour_angle_h = 1")
    assert (night.mount.sideofpier, night.outcomes()) == (EAST, [("B", "done")])


@pytest.mark.parametrize(
    ("state", "warning"),
    [
        ({}, None),
        ({"alignmentmode": 0}, "says that it is alt-azimuth"),
        ({"sitelongitude": 17.88}, "longitude 17.88"),
        ({"clock_error_s": -3600}, "1 h behind"),
    ],
)
def test_a_mount_that_disagrees_is_warned_of(night, caplog, state, warning):
    vars(night.mount).update(state)
    night.run("00:49:45")
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert [warning in text for text in warnings] == [True] * len(state)
    assert night.dome.json("run", "--dry-run")["warnings"] == warnings


@pytest.mark.parametrize("rain", [False, True])
def test_an_unpark_that_is_interrupted_ends_parked(night, rain):
    night.start, night.mount.unpark_s = at("00:50"), 60
    if rain:
        night.when("00:50:20", night.rain)
    parked = []
    night.when("00:51:30", lambda: parked.append(night.mount.atpark))
    night.run("00:51:40" if rain else "00:50:20")
    while not parked:
        night.sleep()
    assert (night.mount.commands[1], parked) == ("unpark", [True])


def test_a_closure_is_logged_while_the_mount_is_still_parking(night):
    seen = threading.Event()

    def look():
        deadline_s = time.monotonic() + PATIENCE_S
        while not night.logged("closed") and time.monotonic() < deadline_s:
            time.sleep(0.05)
        if night.logged("closed") and not night.mount.atpark:
            seen.set()

    night.mount.park_s = 60
    night.when("00:50:30", night.rain)
    night.when("00:51", look)
    night.run("00:52")
    assert seen.is_set()
    assert night.outcomes() == []


@pytest.mark.parametrize("number", [INVALID_VALUE, DRIVER_ERROR])
def test_a_refused_slew_fails_only_its_target(night, number):
    night.tick_s = 10
    night.mount.refuse_once("PUT", "slewtocoordinatesasync", number)
    night.run("01:00")
    assert night.outcomes() == [("A", "failed"), ("B", "done")]
    assert {round(dec_deg) for dec_deg, _, _ in night.tracked} == {20}


@pytest.mark.parametrize("fault", ["refused", "cut short", "disconnected", "silent", "not tracking"])
def test_a_passing_fault_fails_only_its_target(night, fault):
    camera, night.tick_s = night.camera, 10
    device, state = {
        "refused": (camera, {}),
        "cut short": (camera, {"imagearray": camera.imagearray[:-2]}),
        "disconnected": (camera, {"connected": False}),
        "silent": (camera, {"lost": True}),
        "not tracking": (night.mount, {"tracking": False}),
    }[fault]
    if not state:
        camera.refuse_once("GET", "imagearray", DRIVER_ERROR)
    night.when("00:50:40", lambda: vars(device).update(state))
    night.when("00:52", lambda: vars(camera).update(lost=False, imagearray=type(camera).imagearray))
    night.run("01:00")
    assert night.outcomes() == [("A", "failed"), ("B", "done")]


def test_a_camera_that_stays_silent_ends_the_run_parked(night):
    night.when("00:50:40", lambda: vars(night.camera).update(lost=True))
    with pytest.raises(OperationError, match=r"camera .* does not answer.* the mount is parked"):
        night.run("01:00")
    assert (night.mount.atpark, night.outcomes()) == (True, [])


def test_a_camera_that_spoils_every_frame_ends_the_run(night, monkeypatch):
    def refuse():
        raise RefusalError(DRIVER_ERROR)

    monkeypatch.setattr("scheduler.robot.control_loop.MOST_FAULTS", 2)
    night.tick_s, night.camera.before["PUT", "startexposure"] = 10, refuse
    with pytest.raises(OperationError, match="2 faults"):
        night.run("01:00")


def test_a_mount_that_something_else_parks_is_left_parked(night):
    night.when("00:50:40", lambda: night.mount.put_park({}))
    with pytest.raises(OperationError, match="has parked the mount"):
        night.run("01:00")
    assert night.mount.commands.count("unpark") == 1


def test_a_call_may_take_seven_seconds(night):
    night.start, night.tick_s = at("00:57:50"), 2
    night.mount.before["PUT", "slewtocoordinatesasync"] = lambda: time.sleep(7)
    night.run("01:00")
    assert night.outcomes() == [("B", "done")]


def test_a_slew_that_is_accepted_late_does_not_undo_the_parking(night):
    mount, aborted = night.mount, threading.Event()

    def accept_late():
        night.rain()
        aborted.wait(PATIENCE_S)
        time.sleep(1)

    mount.before = {("PUT", "slewtocoordinatesasync"): accept_late, ("PUT", "abortslew"): aborted.set}
    sleep = night.sleep
    night.sleep = lambda _: (time.sleep(0.1), sleep())
    night.run("00:51")
    assert "slewtocoordinatesasync" in mount.commands
    assert (mount.commands[-1], mount.commands.count("park")) == ("park", 1)


def test_newer_devices_are_connected_asynchronously(night):
    night.mount.interfaceversion = 4
    night.run("00:50:30")
    assert night.mount.commands[:2] == ["connect", "unpark"]


def test_a_missing_filter_is_found_before_anything_moves(night, caplog):
    night.wheel.names = "g", "R"
    night.run("00:51")
    assert (night.mount.commands, night.outcomes()) == (["connected"], [("A", "failed")])
    assert "will fail: 1 of them" in caplog.text


def test_rain_during_a_download_parks_at_once(night):
    parked, in_time = threading.Event(), []

    def download():
        night.rain()
        in_time.append(parked.wait(PATIENCE_S / 2))

    night.camera.before["GET", "imagearray"] = download
    night.mount.before["PUT", "park"] = parked.set
    night.run("00:52")
    assert in_time == [True]


def test_frames_have_the_headers_for_stacking(night):
    night.start = at("00:57:40")
    night.run("00:59:30")
    (path,) = night.dome.folder.glob("images/*/*.fits")
    wanted = {
        "BAYERPAT": "RGGB",
        "XBAYROFF": 1,
        "YBAYROFF": 0,
        "ROWORDER": "TOP-DOWN",
        "XBINNING": 2,
        "YBINNING": 2,
        "XPIXSZ": 7.52,
        "YPIXSZ": 7.52,
        "GAIN": 100,
        "OFFSET": 30,
        "CCD-TEMP": -9.8,
        "FOCALLEN": 530,
        "PIERSIDE": "EAST",
        "FILTER": "g",
        "SET-TEMP": None,
        "APTDIA": None,
    }
    assert {key: fits.getheader(path).get(key) for key in wanted} == wanted


@pytest.mark.parametrize(("park_s", "status"), [(10, 0), (1000, 1)])
def test_a_run_is_stopped_without_a_signal(night, park_s, status):
    outcomes, night.mount.park_s = [], park_s
    stopper = threading.Thread(target=lambda: outcomes.append(night.dome.run("run", "--stop")))

    def ask():
        stopper.start()
        while stopper.is_alive() and not list(night.dome.folder.glob("*.run-stop")):
            time.sleep(0.02)

    night.when("00:50:30", ask)
    with contextlib.suppress(OperationError):
        night.run("00:59")
    stopper.join()
    assert (outcomes[0].code, night.mount.atpark) == (status, not status)
    assert night.logged("done") == []
    assert "No `dawdle run`" in night.dome.run("run", "--stop").err


def test_bad_seeing_ends_a_visit_that_needs_good_seeing_and_is_no_mark_against_it(night):
    night.devices, night.edits = (*DEVICES, "conditions"), {"max_seeing_arcsec": 1.0}
    night.when("00:50:30", lambda: vars(night.station).update(starfwhm=2.5, cloudcover=40))
    night.run("01:01")
    assert night.outcomes()[-2:] == [("A", "failed"), ("B", "done")]
    readings = night.logged("conditions")
    assert (readings[0].seeing_arcsec, readings[0].transparency) == (0.8, None)
    assert (readings[-1].seeing_arcsec, readings[-1].transparency) == (2.5, 0.6)
    with Observatory(night.dome.config) as observatory:
        assert observatory.targets.show("A").failures == 0


@pytest.mark.parametrize("fault", [{"lost": True}, {"starfwhm": 0, "cloudcover": float("nan")}])
def test_a_weather_station_that_gives_nothing_stops_nothing(night, fault, caplog):
    night.devices = (*DEVICES, "conditions")
    vars(night.station).update(fault)
    night.run("01:01")
    assert (night.outcomes(), night.logged("conditions")) == ([("A", "done"), ("B", "done")], [])
    assert caplog.text.count("The last reading stands") == 1


def test_a_calibration_without_a_command_is_refused_before_anything_moves(night):
    night.sections = "[calibrations.arc]\nduration_s = 5\n"
    with pytest.raises(InputError, match=r"Add command = .* under \[calibrations.arc\]"):
        night.run("00:59")
    assert night.mount.commands == []


def test_the_dry_run_shows_a_calibration(night):
    command = f"command = ['{sys.executable}', 'flats.py', '{{{{all}}}}']"
    night.sections = f"[calibrations.flats]\nduration_s = 60\nsun_altitude_deg = [-8, -2]\n{command}\n"
    night.start, night.mount.connected = at("19:00"), True
    night._prepare(GERMAN)
    shown = night.dome.ok("run", "--dry-run")
    assert "Would begin flats with the mount parked at 19:31" in shown
    assert "flats.py '{all}'" in shown
