"""Real services, on the real clock."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from scheduler import times
from tests.scheduler.nightly.processes import children, eventually, needs_proc, running

pytestmark = needs_proc


@pytest.fixture
def afternoon(empty):
    """A site on the equator where it is now about 15:00, so that no test meets dusk or dawn."""
    east_h = (15 - times.now().hour + 12) % 24 - 12
    empty.config.write_text(
        f'[site]\nlatitude_deg = 0\nlongitude_deg = {15 * east_h}\ntimezone = "Etc/GMT{-east_h:+}"\n'
        "[service]\nsolve_time_limit_s = 5\n"
    )
    empty.load(*(f"T{ra},{ra},0,1,600,," for ra in (0, 120, 240)))
    return empty


@pytest.fixture
def serve():
    started = []

    def start(*options):
        command = [sys.executable, "-m", "scheduler", "serve", "--port", "0", "--json", *options]
        pipe = subprocess.PIPE
        started.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
        return started[-1]

    yield start
    for service in started:
        service.kill()
        service.communicate()


def url_of(service):
    return json.loads(service.stdout.readline())["url"]


def stopped(service, number):
    service.send_signal(number)
    _, log = service.communicate(timeout=30)
    assert (service.returncode, "Traceback" in log) == (0, False), log
    return log


def settled(dome, version):
    def look():
        shown = dome.json("status")
        assert shown["healthy"], shown
        return shown["policy"] and shown["policy"]["version"] >= version and not shown["solving"] and shown

    return eventually(look)


def test_two_services_solve_once_and_again_after_each_change(afternoon, serve):
    services = [serve(), serve()]
    urls = [url_of(service) for service in services]
    assert {each["url"] for each in settled(afternoon, 1)["services"]} == set(urls)
    afternoon.ok("targets", "edit", "T120", "--priority", "3")
    assert settled(afternoon, 2)["policy"]["stale"] is False
    afternoon.reconfigure("[service]", "[telescope]\nsettle_s = 33\n[service]")
    assert settled(afternoon, 3)["policy"]["stale"] is False
    assert "version 3, current" in afternoon.ok("status")
    for service, url in zip(services, urls, strict=True):
        assert httpx.get(f"{url}/api/v1/next", trust_env=False).json()["stale"] is False
        libraries = Path(f"/proc/{service.pid}/maps").read_text()
        assert [name for name in ("/numpy/", "/astropy/", "/numba/") if name in libraries] == ["/numpy/"]
    log = stopped(services[0], signal.SIGTERM) + stopped(services[1], signal.SIGINT)
    assert (log.count("Solving "), log.count("Solved ")) == (3, 3), log
    assert "not running" in afternoon.ok("status")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_during_start_up_is_clean(afternoon, serve, number):
    service = serve()
    eventually(lambda: "/numpy/" in Path(f"/proc/{service.pid}/maps").read_text())  # amid its imports
    stopped(service, number)
    assert afternoon.json("status")["healthy"]


def test_a_locked_database_does_not_hold_up_a_stop(afternoon, serve):
    service = serve("--no-schedule")
    httpx.get(f"{url_of(service)}/healthz", trust_env=False, timeout=30)
    with closing(sqlite3.connect("dawdle.db", timeout=30)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        assert "Stopped." not in stopped(service, signal.SIGTERM)


def test_the_unit_carries_the_options(empty):
    unit = empty.ok("serve", "--systemd-unit", "--host", "::", "--port", "9000", "--no-schedule")
    assert "/dawdle serve --host :: --port 9000 --no-schedule\n" in unit
    assert "not an address" in empty.refused("serve", "--systemd-unit", "--host", "a\nUser=root")


def test_a_lost_worker_shows_in_the_health_check_and_a_stop_does_not_wait_for_a_solve(afternoon, serve):
    service = serve("--no-schedule")
    with httpx.Client(base_url=url_of(service), trust_env=False, timeout=30) as client:
        assert client.get("/healthz").status_code == 200
        token = (afternoon.folder / "dawdle.token").read_text().strip()
        client.headers["Authorization"] = f"Bearer {token}"
        assert client.post("/api/v1/solve").is_success
        os.kill(*eventually(lambda: children(service.pid)), signal.SIGKILL)
        eventually(lambda: client.get("/healthz").status_code == 503)
        assert "killed by signal 9" in afternoon.ok("status")
        assert client.post("/api/v1/solve").is_success
    [worker] = eventually(lambda: children(service.pid))
    os.kill(worker, signal.SIGSTOP)
    assert token not in stopped(service, signal.SIGTERM)
    assert not running(worker)
    assert afternoon.json("status")["services"] == []


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(empty):
    unit = empty.folder / "dawdle.service"
    unit.write_text(empty.ok("serve", "--systemd-unit").replace("/opt/dawdle/bin/dawdle", sys.executable))
    checked = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (checked.returncode, "dawdle.service" in checked.stderr) == (0, False), checked.stderr
