"""The real `dawdle run`, in real time, against a real Alpaca server."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.util import find_spec

import pytest
from astropy.io import fits

from catalog.ephemeris import sidereal_angle_deg
from scheduler.log import visits
from scheduler.observatory import Observatory
from tests.scheduler.robot.simulator import Simulator, find_program, wait_for

CONFIG = """\
[site]
latitude_deg = 0
longitude_deg = {longitude_deg}
timezone = "Etc/GMT{zone:+d}"

[telescope]
slew_rate_deg_s = 50
settle_s = 1
calibration_s = 1

[robot]
mount_address = "{address}"
camera_address = "{address}"
filter_wheel_address = "{address}"
safety_monitor_address = "{address}"
calibrate_command = ['{python}', "-c", "import sys; print('centred on', sys.argv[1])", "{{name}}"]
move_timeout_s = 6
calm_s = 1
"""


@pytest.fixture
def simulator(tmp_path):
    if not ((program := find_program()) and find_spec("requests")):
        verdict = pytest.fail if os.environ.get("DAWDLE_REQUIRE_ALPACA") else pytest.skip
        verdict("`dawdle run` has not met a mount: requests or alpaca-simulators is not installed")
    started = Simulator(program, tmp_path)
    yield started
    started.kill()


def test_two_targets_a_closure_a_signal_and_a_lost_connection(simulator, empty):
    # It is midnight on the equator somewhere, and targets that are sinking there are best taken at once.
    now = datetime.now(UTC)
    longitude_deg = (180 - 15 * (now.hour + now.minute / 60)) % 360 - 180
    ra_deg = round((sidereal_angle_deg(now) + longitude_deg - 30) % 360, 3)
    place = {"longitude_deg": longitude_deg, "zone": -round(longitude_deg / 15)}
    empty.config.write_text(CONFIG.format(address=simulator.address, python=sys.executable, **place))
    rows = [
        "name,ra_deg,dec,priority,exposure_s,frames,filter",
        f"A; b,{ra_deg},5,100,1,2,r",
        f"C,{ra_deg},-5,100,1,1,g",
        f"Field,{ra_deg},0,1,open,,",  # gives every second a value, so that the policy never waits
    ]
    (empty.folder / "list.csv").write_text("\n".join(rows))
    empty.ok("targets", "import", "list.csv")
    empty.ok("solve", "--time-limit", "1")
    simulator.wait_until_ready()
    output = empty.folder / "run.log"

    with Observatory(empty.config) as observatory, ExitStack() as stack:

        def logged():
            entries = visits.entries(observatory, observatory.settings.site.night_of(now))
            return [(entry.event, entry.target) for entry in entries]

        def start():
            file = stack.enter_context(output.open("a"))
            process = subprocess.Popen([sys.executable, "-m", "scheduler", "run"], stdout=file, stderr=file)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def until(kind, name=None, count=1):
            wait_for(lambda: logged().count((kind, name)) >= count, run, output)

        assert "Would slew to" in empty.ok("run", "--dry-run")
        assert (logged(), simulator.get("telescope", "atpark")) == ([], True)

        run = start()
        until("done", "A; b")
        until("done", "C")
        steps = [kind for kind, name in logged() if name == "C"]
        assert steps == ["slewing", "arrived", "acquired", "exposing", "done"]
        assert "centred on A; b" in output.read_text()
        headers = [fits.getheader(path) for path in empty.folder.glob("images/*/*.fits")]
        seen = sorted((h["OBJECT"], h["FRAMENO"], h["FILTER"], h["NAXIS1"], h["NAXIS2"]) for h in headers)
        assert seen == [("A; b", 1, "r", 64, 48), ("A; b", 2, "r", 64, 48), ("C", 1, "g", 64, 48)]
        assert "Another `dawdle run`" in empty.run("run").err

        until("exposing", "Field")
        # Since 2000, precession has moved the equator's stars east by 46 arcseconds a year.
        moved_deg = (15 * simulator.get("telescope", "rightascension") - ra_deg) % 360
        assert moved_deg == pytest.approx((now.year + now.month / 12 - 2000) * 46.1 / 3600, abs=0.03)
        simulator.set_safe(False)
        until("closed")
        wait_for(lambda: simulator.get("telescope", "atpark"), run, output)
        simulator.set_safe(True)
        until("opened")
        until("exposing", "Field", 2)

        run.terminate()
        assert run.wait(60) == 0, output.read_text()
        assert simulator.get("telescope", "atpark")

        frame = (
            f"['{sys.executable}', '-c', 'import sys, time; print(*sys.argv[1:], flush=True); time.sleep(99)'"
        )
        empty.reconfigure(
            f'camera_address = "{simulator.address}"', f"expose_command = {frame}, 'took', '{{name}}']"
        )
        run = start()
        wait_for(lambda: "took Field" in output.read_text(), run, output)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 0, output.read_text()
        assert simulator.get("telescope", "atpark")

        run = start()
        until("exposing", "Field", 4)
        parkings = logged().count(("parked", None))
        simulator.kill()
        assert run.wait(60) == 1
        assert "THE MOUNT IS NOT PARKED" in output.read_text().splitlines()[-1]
        assert logged().count(("parked", None)) == parkings
