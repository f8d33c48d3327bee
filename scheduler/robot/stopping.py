"""Asking a run to stop: by a signal, or by a file, since Windows has no SIGTERM."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scheduler import signals
from scheduler.errors import OperationError
from scheduler.robot.devices import POLL_S
from scheduler.robot.lock import AnotherRunError, run_file, sole_run
from scheduler.robot.parking import NotParkedError
from scheduler.store.workspace import Workspace


@contextmanager
def stop_requests(workspace: Workspace) -> Iterator[Callable[[], bool]]:
    """Gives a test of whether the run should stop. Only a run that ends well takes the file away.

    A signal is only noted, so that no second Ctrl-C can interrupt the parking.
    """
    received: list[int] = []
    request = run_file(workspace, "stop")
    request.unlink(missing_ok=True)  # it was meant for an earlier run
    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
    ]
    wanted = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) is not signal.SIG_IGN]  # nohup
    with signals.handling(wanted, lambda number, _: received.append(number)):
        yield lambda: bool(received) or request.exists()
    request.unlink(missing_ok=True)


def stop(workspace: Workspace) -> None:
    """Ask the run that is under way to stop, and return once it has parked the mount."""
    if not _under_way(workspace):
        raise OperationError("No `dawdle run` is under way here, so the mount was not told to park.")
    request = run_file(workspace, "stop")
    try:
        request.touch()
    except OSError as error:
        raise OperationError(f"Cannot make {request} ({error.strerror}), so the run goes on.") from None
    while _under_way(workspace):
        time.sleep(POLL_S)
    if request.exists():
        raise NotParkedError("The run ended without confirming it; see its output.")


def _under_way(workspace: Workspace) -> bool:
    try:
        with sole_run(workspace):
            return False
    except AnotherRunError:
        return True
