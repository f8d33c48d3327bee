"""`alpaca-simulators`, on the loopback and with a star catalogue of its own, so that it needs no network."""

import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import httpx

ABILITIES = "canpark", "canunpark", "canslew", "canslewasync", "cansettracking"
DEVICES = {
    "telescope": dict.fromkeys(ABILITIES, True)
    | {"atpark": True, "equatorialsystem": 1, "slew_rate": 200.0, "rightascension": 0.0, "declination": 89.0},
    "camera": {"cameraxsize": 64, "cameraysize": 48, "numx": 64, "numy": 48, "canabortexposure": True},
    "filterwheel": {"names": ["g", "r"], "focusoffsets": [0, 0], "position": 0},
    "safetymonitor": {"issafe": True},
    "focuser": {"position": 10000},
}


def find_program():
    beside_python = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which(os.environ.get("DAWDLE_ALPACA_SIMULATOR") or "alpaca-simulators", path=beside_python)


def wait_for(condition, process, log, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert process.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)


class Simulator:
    def __init__(self, program, folder):
        stars, config, self._log = (
            folder / "stars.sqlite",
            folder / "simulator.yaml",
            folder / "simulator.log",
        )
        with closing(sqlite3.connect(stars)) as database, database:
            database.execute("CREATE TABLE gaia_sources (ra, dec, pmra, pmdec, phot_g_mean_mag)")
            database.execute("INSERT INTO gaia_sources VALUES (10.0, 10.0, 0.0, 0.0, 10.0)")
        devices = "".join(
            f"  {kind}:\n    0: {json.dumps(state | {'name': kind})}\n" for kind, state in DEVICES.items()
        )
        config.write_text(f"tap_source: {json.dumps(str(stars))}\ndevices:\n{devices}")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.address = f"127.0.0.1:{port}"
        self._client = httpx.Client(base_url=f"http://{self.address}/api/v1", trust_env=False, timeout=30)
        with self._log.open("w") as log:
            words = program, "--host", "127.0.0.1", "--port", str(port), "--config", config
            self._process = subprocess.Popen(words, cwd=folder, stdout=log, stderr=log)

    def wait_until_ready(self):
        wait_for(lambda: "Uvicorn running" in self._log.read_text(), self._process, self._log)

    def get(self, device, name):
        return self._client.get(f"/{device}/0/{name}").json()["Value"]

    def set_safe(self, safe):
        self._client.put("/safetymonitor/0/issafe", data={"IsSafe": safe}).raise_for_status()

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._client.close()
