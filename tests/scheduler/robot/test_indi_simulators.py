"""The real `dawdle run`, in real time, against a real INDI server."""

import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from astropy.io import fits

from catalog.ephemeris import sidereal_angle_deg
from scheduler.log import visits
from scheduler.observatory import Observatory
from tests.effort import brief_search
from tests.scheduler.robot import indi_simulators
from tests.scheduler.robot.indi_simulators import CAMERA, MOUNT, SERVER, WEATHER, WHEEL, Simulators
from tests.scheduler.robot.simulator import wait_for

CONFIG = f"""\
[site]
latitude_deg = -10
longitude_deg = {{longitude_deg}}
timezone = "Etc/GMT{{zone:+d}}"

[telescope]
mount = "german-equatorial"
slew_rate_deg_s = 6
settle_s = 1
calibration_s = 1

[robot]
indi_server = "{SERVER}"
indi_mount = "{MOUNT}"
indi_camera = "{CAMERA}"
indi_filter_wheel = "{WHEEL}"
indi_weather = "{WEATHER}"
calm_s = 1
move_timeout_s = 120
"""
EAST_ARCSEC_S, NORTH_ARCSEC_S = 2.0, 3.0


def test_two_targets_rain_a_comet_and_a_lost_server(tmp_path):
    if obstacle := indi_simulators.obstacle():
        verdict = pytest.fail if os.environ.get("DAWDLE_REQUIRE_INDI") else pytest.skip
        verdict(f"`dawdle run` has not met an INDI mount: {obstacle}")
    indi_simulators.in_namespace("tests.scheduler.robot.test_indi_simulators", "night", tmp_path)


def prepare(folder):
    """It is midnight somewhere. The targets are sinking there, and the comet gives every second a value,
    so that the policy never waits. On that side, in the south, the simulator's declination runs backwards.
    """
    now = datetime.now(UTC)
    longitude_deg = (180 - 15 * (now.hour + now.minute / 60)) % 360 - 180
    ra_deg = round((sidereal_angle_deg(now) + longitude_deg - 30) % 360, 3)
    config = CONFIG.format(longitude_deg=longitude_deg, zone=-round(longitude_deg / 15))
    (folder / "dawdle.toml").write_text(config)
    path = ";".join(
        f"{now + timedelta(hours=h):%Y-%m-%dT%H:%M:%S} "
        f"{(ra_deg + EAST_ARCSEC_S * h) % 360} {NORTH_ARCSEC_S * h}"
        for h in range(-14, 15)
    )
    rows = [
        "name,ra_deg,dec,priority,exposure_s,frames,filter,ephemeris",
        f"A,{ra_deg},1.5,100,1,2,Green,",
        f"B,{ra_deg},-1.5,100,1,1,Blue,",
        f"Comet,,,1,open,,,{path}",
    ]
    (folder / "list.csv").write_text("\n".join(rows))
    return now, longitude_deg, ra_deg


def night(folder):
    now, longitude_deg, ra_deg = prepare(folder)
    output, command = folder / "run.log", [sys.executable, "-m", "scheduler", "run"]
    indi = Simulators(folder)
    with Observatory(folder / "dawdle.toml") as observatory, output.open("a") as file:
        observatory.targets.import_list(folder / "list.csv")
        with brief_search():
            observatory.solve()

        def logged():
            entries = visits.entries(observatory, observatory.settings.site.night_of(now))
            return [(entry.event, entry.target) for entry in entries]

        def until(condition):
            wait_for(condition, run, output, timeout_s=120)

        def mount(name):
            return indi.get(MOUNT, name)

        def parked():
            return (mount("TELESCOPE_PARK.PARK"), mount("TELESCOPE_PARK._STATE")) == ("On", "Ok")

        # The mount begins, and parks, beside the targets. It is left at SYNC, as a plate solver leaves it.
        wait_for(lambda: mount("CONNECTION.CONNECT"), indi.process, indi.log)
        indi.set(MOUNT, "CONNECTION.CONNECT=On")
        indi.set(MOUNT, f"GEOGRAPHIC_COORD.LAT;LONG;ELEV=-10;{longitude_deg % 360};0")
        indi.set(MOUNT, "TELESCOPE_PARK_POSITION.PARK_HA;PARK_DEC=2;0", "ON_COORD_SET.SYNC=On")
        indi.set(MOUNT, f"EQUATORIAL_EOD_COORD.RA;DEC={ra_deg / 15};0")
        indi.set(CAMERA, "CONNECTION.CONNECT=On", "CCD_COMPRESSION.INDI_ENABLED=On")

        run = subprocess.Popen(command, cwd=folder, stdout=file, stderr=file)
        until(lambda: {("done", "A"), ("done", "B"), ("exposing", "Comet")} <= set(logged()))
        steps = [kind for kind, name in logged() if name == "B"]
        assert steps == ["slewing", "arrived", "acquired", "exposing", "done"], output.read_text()
        headers = [fits.getheader(path) for path in folder.glob("images/*/*.fits")]
        seen = sorted((h["OBJECT"], h["FRAMENO"], h["FILTER"]) for h in headers if h["OBJECT"] != "Comet")
        assert seen == [("A", 1, "Green"), ("A", 2, "Green"), ("B", 1, "Blue")], seen
        cards = [headers[0][key] for key in ("NAXIS1", "NAXIS2", "PIERSIDE", "INSTRUME", "GAIN")]
        assert cards == [1280, 1024, "EAST", CAMERA, 90], cards

        def place():
            return [float(mount(f"EQUATORIAL_EOD_COORD.{axis}")) for axis in ("RA", "DEC")]

        first = place()
        until(lambda: abs(place()[1] - first[1]) > 3 * NORTH_ARCSEC_S / 3600)
        east_deg, north_deg = 15 * (place()[0] - first[0]), place()[1] - first[1]
        assert east_deg > 0, east_deg
        assert north_deg > 0, north_deg
        rate = float(mount("TELESCOPE_TRACK_RATE.TRACK_RATE_RA"))
        assert rate == pytest.approx(15.041 - EAST_ARCSEC_S, abs=0.02), rate
        assert logged().count(("slewing", "Comet")) == 1, output.read_text()

        indi.set(WEATHER, "WEATHER_UPDATE.PERIOD=1", "WEATHER_CONTROL.Precip=5")
        until(lambda: ("closed", None) in logged() and parked())
        assert mount("TELESCOPE_TRACK_MODE.TRACK_SIDEREAL") == "On"
        indi.set(WEATHER, "WEATHER_CONTROL.Precip=0")
        until(lambda: ("opened", None) in logged() and logged().count(("exposing", "Comet")) == 2)
        run.terminate()
        assert run.wait(120) == 0, output.read_text()
        assert parked()

        # The simulator's slews need time, but a lost server need not be waited for as long.
        config = folder / "dawdle.toml"
        config.write_text(config.read_text().replace("move_timeout_s = 120", "move_timeout_s = 6"))
        slews = logged().count(("slewing", "Comet"))
        run = subprocess.Popen(command, cwd=folder, stdout=file, stderr=file)
        until(lambda: logged().count(("slewing", "Comet")) > slews)
        indi.kill()
        assert run.wait(120) == 1, output.read_text()
        assert "THE MOUNT IS NOT PARKED" in output.read_text().splitlines()[-1], output.read_text()
