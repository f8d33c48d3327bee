"""Debian's INDI simulators, in a network namespace of their own, since indiserver listens on every address.

`in_namespace` starts a test's function there, and `Simulators` refuses to start anywhere else.
"""

import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

SERVER = "127.0.0.1:7624"
MOUNT, CAMERA, WHEEL, WEATHER = (f"{kind} Simulator" for kind in ("Telescope", "CCD", "Filter", "Weather"))
DRIVERS = [f"indi_simulator_{kind}" for kind in ("telescope", "ccd", "wheel", "weather")]
_SET_FLAGS, _UP = 0x8914, 1


def _unshare():
    return ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]


def _network():
    return str(Path("/proc/self/ns/net").readlink())


def obstacle():
    """Why the simulators cannot run here, or ""."""
    if not (find_spec("indipyclient") and all(map(shutil.which, ["indiserver", *DRIVERS]))):
        return "indipyclient or INDI's simulators (Debian: indi-bin) are not installed"
    if not shutil.which("unshare") or subprocess.run([*_unshare(), "true"], capture_output=True).returncode:
        return "this machine makes no network namespace, which indiserver needs to be kept in"
    return ""


def in_namespace(module, function, folder, timeout_s=300):
    words = [*_unshare(), sys.executable, "-m", __name__, module, function, str(folder)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3]), "OUTER_NETWORK": _network()}
    with (folder / "namespace.log").open("w+") as log:
        process = subprocess.Popen(words, stdout=log, stderr=log, env=environment, start_new_session=True)
        try:
            process.wait(timeout_s)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        log.seek(0)
        assert process.returncode == 0, log.read()


class Simulators:
    """They are read and set with INDI's own tools, so that nothing here rests on our client."""

    def __init__(self, folder):
        if os.environ.get("OUTER_NETWORK") in (None, _network()):
            raise RuntimeError("This is not a network namespace of its own.")
        import fcntl  # which Windows lacks

        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))
        self.log = folder / "indiserver.log"
        with self.log.open("w") as log:
            words = ["indiserver", "-p", "7624", "-u", "dawdle-test", "-r", "0", *DRIVERS]
            self.process = subprocess.Popen(words, stderr=log, env=os.environ | {"HOME": str(folder)})

    def get(self, device, name):
        words = ["indi_getprop", "-h", "127.0.0.1", "-t", "20", "-1", f"{device}.{name}"]
        return subprocess.run(words, capture_output=True, text=True).stdout.strip()

    def set(self, device, *settings):
        for setting in settings:
            subprocess.run(["indi_setprop", "-h", "127.0.0.1", "-t", "20", f"{device}.{setting}"], check=True)

    def kill(self):
        self.process.kill()
        self.process.wait()


if __name__ == "__main__":
    getattr(import_module(sys.argv[1]), sys.argv[2])(Path(sys.argv[3]))
