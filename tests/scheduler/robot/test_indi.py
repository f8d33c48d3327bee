"""INDI's drivers, against a server that refuses, says nothing, or says Ok when it should not."""

import io
import sys
import time
import zlib
from datetime import UTC, datetime

import numpy as np
import pytest
from astropy.io import fits

from catalog.site import Site
from scheduler.config.robot import Server
from scheduler.next.answer import ObservingCommand
from scheduler.observatory import Observatory
from scheduler.robot import parking
from scheduler.robot.devices import DeviceError, FrameRequest, RobotClock, Side, StepError
from scheduler.robot.drivers.agreement import disagreements
from scheduler.robot.drivers.kinds import FrameStore
from tests.scheduler.dome import CONFIG
from tests.scheduler.robot.mock_indi import DEVICE, MODE, PARK, PIER, PLACE, RATE, TRACKING, MockIndi

indi = pytest.importorskip("scheduler.robot.drivers.indi")

NOW = datetime(2026, 3, 27, tzinfo=UTC)
STAR = ObservingCommand(180, 60, None, 1, 1)
COMET = ObservingCommand(180, 60, None, 1, 1, 0.5, 0.2, NOW)
PIXELS = np.arange(6, dtype=np.uint16).reshape(2, 3) + 40000


@pytest.fixture
def server():
    mock = MockIndi()
    mock.address = Server("127.0.0.1", mock.port)
    yield mock
    mock.close()


@pytest.fixture
def mount(server):
    connected = indi.IndiMount(server.address, DEVICE)
    connected.connect()
    return connected


def until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def finish(job):
    until(job.finished)


def test_a_slew_is_never_a_sync_and_ends_tracking(server, mount):
    finish(mount.slew(STAR, NOW))
    assert server.commands[1:3] == [("ON_COORD_SET", "TRACK"), (PLACE, "RA", "DEC")]
    assert float(server.value(PLACE, "RA")) == pytest.approx(12 + 26.2 * 3.07 / 3600, abs=0.002)  # of date
    assert mount.state()[:3] == (True, Side.WEST, False)


@pytest.mark.parametrize("state", ["Idle", "Ok"])
def test_a_slew_that_was_not_made_is_a_fault(server, mount, state):
    server.on[PLACE] = lambda _: server.say(PLACE, state)
    with pytest.raises(DeviceError, match="degrees from its target"):
        finish(mount.slew(STAR, NOW))


def test_a_refused_target_is_told_from_a_mount_that_is_lost(server, mount, monkeypatch):
    def refuse(_):
        server.say(PLACE, "Alert", "[ERROR] Below the horizon")
        server.say(PLACE, "Idle")

    server.on[PLACE] = refuse
    with pytest.raises(StepError, match="Below the horizon"):
        finish(mount.slew(STAR, NOW))
    monkeypatch.setattr(indi.mount, "ALERT_S", 0)
    server.say(PLACE, "Alert", "[ERROR] Serial read error")
    with pytest.raises(DeviceError, match="Serial read error"):
        finish(mount.slew(STAR, NOW))


def test_parking_is_asked_for_once_and_again_only_if_it_is_given_up(server, mount):
    server.on[PARK] = lambda values: server.say(PARK, "Busy", **values)
    script = {3: lambda: server.say(PARK, "Alert"), 8: lambda: server.say(PARK, "Ok")}
    polls = []

    def sleep(_):
        polls.append(server.commands.count((PARK, "PARK")))
        script.get(len(polls), lambda: None)()

    parking.park(mount, RobotClock(lambda: NOW, lambda: len(polls), sleep), 20)
    assert polls == [1, 1, 1, 1, 2, 2, 2, 2]


def test_an_unpark_that_is_refused_or_slow_is_not_taken_for_done(server, mount):
    server.say(PARK, "Ok", PARK="On")
    server.on[PARK] = lambda _: server.say(PARK, "Alert", "[WARNING] The dome is locking")
    with pytest.raises(DeviceError, match="dome is locking"):
        finish(mount.unpark())
    server.on[PARK] = lambda _: server.say(PARK, "Busy")
    job = mount.unpark()
    until(lambda: server.properties[PARK][1] == "Busy")
    assert (job.finished(), mount.busy(), mount.parked()) == (False, True, False)
    server.say(PARK, "Ok", UNPARK="On")
    finish(job)


def test_tracking_is_stopped_though_an_aborted_slew_hides_it(server, mount):
    server.say(PLACE, "Busy")
    mount.stop_tracking()
    expected = [("TELESCOPE_ABORT_MOTION", "ABORT"), (TRACKING, "TRACK_ON"), (TRACKING, "TRACK_OFF")]
    assert server.commands[1:] == expected


@pytest.mark.parametrize("loss", ["close", "crash_driver"])
def test_nothing_is_believed_of_a_lost_mount(server, mount, loss, monkeypatch):
    server.say(PARK, "Ok", PARK="On")
    assert mount.parked()
    monkeypatch.setattr(indi.client, "REACH_S", 0.2)
    getattr(server, loss)()
    for _ in range(2):
        with pytest.raises(DeviceError):
            mount.parked()


def test_a_server_that_was_restarted_is_connected_to_again(server, mount):
    server.hang_up()
    server.say("CONNECTION", "Idle", DISCONNECT="On")
    with pytest.raises(DeviceError, match=r"lost its server|not connected"):
        mount.parked()
    mount.connect()
    finish(mount.slew(STAR, NOW))


def test_a_wrong_name_says_how_to_list_the_right_ones(server, monkeypatch):
    monkeypatch.setattr(indi.client, "REACH_S", 0.2)
    with pytest.raises(DeviceError, match=r"'Mok' .*`indi_getprop"):
        indi.IndiMount(server.address, "Mok").connect()


def test_the_site_and_the_clock_are_compared(server, mount, dome):
    with Observatory(dome.config) as observatory:
        assert not any("site" in each for each in disagreements(mount.report(), observatory.settings))
        server.say("GEOGRAPHIC_COORD", "Ok", LAT=0, LONG=0)
        server.clock_error_s = -3600
        site, clock = disagreements(mount.report(), observatory.settings)
    assert "latitude 0.00" in site
    assert "behind" in clock


def test_rates_follow_the_way_that_the_axis_really_turns(server, mount):
    def finish_while_moving(job, north):
        while not job.finished():
            if server.value(MODE, "TRACK_CUSTOM") == "On":
                step_deg = north * float(server.value(RATE, "TRACK_RATE_DE")) / 3600
                server.say(PLACE, "Ok", DEC=float(server.value(PLACE, "DEC")) + step_deg)

    for side, north in ("PIER_WEST", -1), ("PIER_EAST", 1):
        server.say(PIER, "Ok", **{side: "On"})
        finish(mount.slew(COMET, NOW))
        assert server.value(MODE, "TRACK_SIDEREAL") == "On"
        dec_deg = float(server.value(PLACE, "DEC"))
        finish_while_moving(mount.set_rates(COMET, NOW), north)
        rates = [float(rate) for rate in server.properties[RATE][2].values()]
        assert rates == pytest.approx([15.041 - 1, north * 0.2], abs=0.01)
        assert float(server.value(PLACE, "DEC")) == pytest.approx(dec_deg, abs=1e-6)
    mount.park()
    assert server.value(MODE, "TRACK_SIDEREAL") == "On"


def test_a_mount_that_ignores_rates_is_found_out(server, mount, monkeypatch):
    monkeypatch.setattr(indi.rates, "TRIAL_S", 0.1)
    finish(mount.slew(COMET, NOW))
    with pytest.raises(StepError, match="does not move at them"):
        finish(mount.set_rates(COMET, NOW))
    assert server.value(MODE, "TRACK_SIDEREAL") == "On"


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (
            lambda server: server.say("WEATHER_STATUS", "Ok", WEATHER_RAIN_HOUR="Alert"),
            "unsafe: WEATHER_RAIN",
        ),
        (lambda server: server.say("WEATHER_STATUS", "Idle", WEATHER_RAIN_HOUR="Idle"), "not judged"),
        (lambda server: server.say("WEATHER_PARAMETERS", "Alert"), "cannot read its sensors"),
        (MockIndi.close, "does not answer"),
    ],
)
def test_weather_is_unsafe_unless_it_is_known_to_be_safe(server, change, why):
    weather = indi.IndiWeather(server.address, DEVICE, connecting=True)
    assert weather.danger() == ""
    change(server)
    until(lambda: why in weather.danger())


def test_weather_that_is_not_renewed_is_unsafe(server, monkeypatch):
    weather = indi.IndiWeather(server.address, DEVICE, connecting=True)
    renew = server.on.pop("WEATHER_REFRESH")
    monkeypatch.setattr(indi.weather, "REFRESH_S", 0)
    with monkeypatch.context() as patch:
        patch.setattr(indi.weather, "STALE_S", 0.1)
        until(lambda: "no recent reading" in weather.danger())
    server.on["WEATHER_REFRESH"] = renew
    until(lambda: not weather.danger())


def test_a_driver_that_hangs_is_not_waited_for_without_end(server):
    client = indi.client.IndiClient("mount", server.address, DEVICE)
    client.connect()
    server.hung, client._reply_s = True, 0.1
    with pytest.raises(DeviceError, match="does not answer"):
        client.read()


def frame(pixels=PIXELS):
    file, cards = io.BytesIO(), {"OBJECT": "Wrong", "FILTER": "Wrong", "GAIN": 90, "BAYERPAT": "GRBG"}
    fits.PrimaryHDU(pixels, fits.Header(cards)).writeto(file)
    return file.getvalue()


def expose(server, folder, then, exposure_s=1):
    def answer(_):
        server.send_image(frame(PIXELS * 0))  # of an earlier frame
        server.say("CCD_EXPOSURE", "Busy")
        then()

    server.on["CCD_EXPOSURE"] = answer
    store = FrameStore(folder, Site("Here", 0, 0, 0, "UTC"), lambda: {"FILTER": None})
    camera = indi.IndiCamera(server.address, DEVICE, store)
    camera.connect()
    return camera.expose(FrameRequest("M1", STAR, 1, exposure_s))


@pytest.mark.parametrize(
    ("contents", "suffix"), [(frame(), ".fits"), (zlib.compress(frame()), ".fits.z")], ids=["plain", "z"]
)
def test_a_frame_keeps_the_cameras_cards_and_gets_our_own(server, tmp_path, contents, suffix):
    job = expose(server, tmp_path, lambda: None)
    until(lambda: server.properties["CCD_EXPOSURE"][1] == "Busy")
    assert not job.finished()
    server.send_image(contents, suffix)
    finish(job)
    pixels, header = fits.getdata(*tmp_path.glob("*/*.fits"), header=True)
    assert (pixels == PIXELS).all()
    assert [header.get(key) for key in ("OBJECT", "FILTER", "GAIN", "BAYERPAT")] == ["M1", None, 90, "GRBG"]
    assert {("CCD_FRAME_TYPE", "FRAME_LIGHT"), ("UPLOAD_MODE", "UPLOAD_BOTH")} <= set(server.commands)


@pytest.mark.parametrize(
    ("then", "why"),
    [
        (lambda server: server.send_image(frame()[:2884]), "garbled"),
        (lambda server: server.send_image(b"x" * 2880), "garbled"),
        (lambda server: server.send_image(b"raw", ".cr2"), "not FITS"),
        (lambda server: server.say("CCD_EXPOSURE", "Idle"), "gave up"),
    ],
)
@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
def test_a_bad_frame_is_a_fault(server, tmp_path, then, why):
    with pytest.raises(DeviceError, match=why):
        finish(expose(server, tmp_path, lambda: then(server)))
    assert not list(tmp_path.iterdir())


def test_an_exposure_time_out_of_range_fails_only_its_target(server, tmp_path):
    with pytest.raises(StepError, match="3600 s, not 4000"):
        finish(expose(server, tmp_path, lambda: None, 4000))


@pytest.mark.parametrize(
    ("lines", "cure"),
    [
        ('indi_mount = "Mock"', "add indi_server"),
        ('indi_server = "dome-pc"', "7624"),
        ('indi_server = "http://dome-pc:7624/1"', "7624"),
        ('indi_server = "dome-pc:7624"\nindi_camera = "A"\nexpose_command = ["snap"]', "remove one"),
    ],
)
def test_the_configuration_names_a_server_and_one_of_each_device(dome, lines, cure):
    dome.config.write_text(f"{CONFIG}[robot]\n{lines}\n")
    assert cure in dome.refused("status")


def test_a_dry_run_sends_nothing_and_needs_only_its_own_extra(server, dome, monkeypatch):
    devices = "".join(f'indi_{kind} = "{DEVICE}"\n' for kind in ("mount", "camera", "weather"))
    dome.config.write_text(f'{CONFIG}[robot]\nindi_server = "127.0.0.1:{server.port}"\n{devices}')
    monkeypatch.setattr("scheduler.times.now", lambda: NOW)
    dome.solve("M3,205.55,28.38,1,1200,,")
    server.say("CONNECTION", "Ok", CONNECT="On")
    monkeypatch.setitem(sys.modules, "requests", None)
    assert "Would slew to M3" in dome.ok("run", "--dry-run")
    assert server.commands == []
    monkeypatch.setitem(sys.modules, "indipyclient", None)
    assert "dawdle[indi]" in dome.run("run").err
