"""Coordinates, commands, files and refusals."""

import ctypes
import json
import subprocess
import sys
import time
from unittest.mock import MagicMock

import numpy as np
import pytest
from astropy.coordinates import FK4, FK5, TETE, SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.utils import iers

from catalog.site import Site
from scheduler.errors import OperationError
from scheduler.next.answer import ObservingCommand
from scheduler.observatory import Observatory
from scheduler.robot.devices import FrameRequest, StepError
from scheduler.robot.drivers import images
from scheduler.robot.drivers.commands import Command
from scheduler.robot.lock import sole_run
from scheduler.robot.pointing_checks import System, coordinates
from tests.scheduler.dome import CONFIG
from tests.scheduler.robot.fakes import at

AIM = ObservingCommand(83.82, -5.39, "r", 1, 60.0)
ECHO = "import json, sys; json.dump(sys.argv[1:], open('out', 'w'))"


@pytest.mark.parametrize("system", list(System))
def test_coordinates_agree_with_astropy(system):
    instant = at("21:00").replace(year=2020)
    with iers.conf.set_temp("auto_download", False):
        when = Time(instant)
        frame = {
            System.TOPOCENTRIC: TETE(obstime=when),
            System.J2000: FK5(),
            System.J2050: FK5(equinox="J2050"),
            System.B1950: FK4(equinox="B1950", obstime=when),
        }[system]
        wanted = SkyCoord(AIM.ra_deg, AIM.dec_deg, unit="deg").transform_to(frame)
    ra_h, dec_deg = coordinates(AIM, system, instant)
    assert (15 * ra_h, dec_deg) == pytest.approx((wanted.ra.deg, wanted.dec.deg), abs=0.5 / 3600)


def finish(job):
    while not job.finished():
        time.sleep(0.02)


def test_a_name_is_one_argument_and_nothing_more(tmp_path):
    name = "M 42; $(echo x) {filter} 'a' *"
    words = sys.executable, "-c", ECHO, "{name}", "{dec_deg}", "{exposure_s}"
    finish(Command("expose_command", words, tmp_path).start(FrameRequest(name, AIM, 1, 60.0)))
    assert json.loads((tmp_path / "out").read_text()) == [name, "-5.390000", "60"]


def test_a_name_never_becomes_an_option(tmp_path):
    def filled(*words):
        return Command("expose_command", (sys.executable, *words), tmp_path).arguments(
            FrameRequest("-12 34", AIM)
        )[1:]

    assert filled("--name={name}", "--", "{name}") == ["--name=-12 34", "--", "-12 34"]
    with pytest.raises(StepError, match="for an option"):
        filled("{name}")


def test_a_command_can_fail_or_be_cancelled(tmp_path):
    def started(code):
        return Command("expose_command", (sys.executable, "-c", code), tmp_path).start(
            FrameRequest("M42", AIM)
        )

    with pytest.raises(StepError, match="status 3"):
        finish(started("raise SystemExit(3)"))
    sleeper = started("import time; time.sleep(60)")
    sleeper.cancel()
    with pytest.raises(StepError, match="status"):
        finish(sleeper)


def test_a_python_script_needs_no_interpreter_line(tmp_path):
    (tmp_path / "snap.py").write_text(ECHO)
    finish(Command("expose_command", ("snap.py", "{name}"), tmp_path).start(FrameRequest("M42", AIM)))
    assert json.loads((tmp_path / "out").read_text()) == ["M42"]


def test_on_windows_a_command_is_ended_with_its_whole_job(tmp_path, monkeypatch):
    command, kernel, popen = Command("expose_command", (sys.executable,), tmp_path), MagicMock(), MagicMock()
    kernel.CreateJobObjectW.return_value, kernel.OpenProcess.return_value = 11, 22
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(ctypes, "WinDLL", lambda _: kernel, raising=False)
        patch.setattr(subprocess, "Popen", popen)
        command.start(FrameRequest("M42", AIM)).cancel()
    assert popen.call_args.kwargs["creationflags"] == 0x200  # CREATE_NEW_PROCESS_GROUP
    assert [handle.value for handle in kernel.AssignProcessToJobObject.call_args.args] == [11, 22]
    kernel.GenerateConsoleCtrlEvent.assert_called_once_with(1, popen.return_value.pid)
    assert kernel.TerminateJobObject.call_args.args[0].value == 11


def test_frames_stay_in_their_folder_and_are_never_replaced(tmp_path):
    site, shot = Site("Teide", 28.3, -16.5, 0, "UTC"), FrameRequest("../é/x", AIM, 1, 60.0)
    pixels = np.arange(6).reshape(3, 2)
    paths = [images.save(tmp_path, site, shot, at("21:00"), pixels + more, {}) for more in (0, 70000)]
    assert {path.parent for path in paths} == {tmp_path / "2026-03-26"}
    assert [fits.getdata(path)[1, 2] for path in paths] == [5, 70005]
    assert fits.getval(paths[0], "DATE-OBS") == "2026-03-26T21:00:00.000"


def test_a_second_run_is_refused_until_the_first_ends(dome):
    with Observatory(dome.config) as observatory:
        for _ in range(2):
            with sole_run(observatory), pytest.raises(OperationError, match="Another"), sole_run(observatory):
                pass


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ('mount_address = "dome"', "HOST:PORT"),
        ('expose_command = "snap {name}"', "each argument"),
        ('expose_command = ["snap", "{name.__class__}"]', "unknown placeholder"),
        ('calibrate_command = ["{name}"]', "program's name"),
        ('expose_command = ["snap.BAT"]', "shell"),
        ("calm_s = -1", "calm_s"),
    ],
)
def test_a_bad_section_is_explained(dome, line, cure):
    dome.config.write_text(f"{CONFIG}[robot]\n{line}\n")
    assert cure in dome.refused("targets", "list")


def test_there_is_no_default_mount(dome):
    pytest.importorskip("requests")
    assert "mount_address" in dome.refused("run")


def test_one_line_says_how_to_install_the_extra(dome, monkeypatch):
    monkeypatch.setitem(sys.modules, "requests", None)
    assert dome.run("run") == (1, "", "`dawdle run` needs an extra: pip install 'dawdle[alpaca]'\n")
