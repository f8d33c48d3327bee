"""The worker process: tasks come in on standard input, and their outcomes leave on standard output."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import BinaryIO

from catalog.errors import InputError
from scheduler import signals
from scheduler.errors import OperationError

NICENESS = 10
LARGEST_KEPT_BYTES = 2**30
_PR_SET_PDEATHSIG = 1


def main() -> None:
    requests, replies = _private_pipes()
    _defer_to_parent()
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))

    while True:
        try:
            outcome = True, pickle.loads(tasks.get())(lambda: reply("compiling"))
        except (InputError, OperationError) as error:
            outcome = False, str(error)
        except Exception as error:
            traceback.print_exc()
            outcome = False, f"Unexpected {type(error).__name__}: {error}".partition("\n")[0]
        staying = outcome[0] and _peak_bytes() < LARGEST_KEPT_BYTES
        reply((*outcome, "staying" if staying else "leaving"))
        if not staying:
            os._exit(0)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The pipes from and to the parent, moved off the standard streams so that no library meets them.

    On Windows, loading numpy touches standard input, and hangs if a thread is reading it. A stray print would
    be taken for a reply.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    return requests, replies


def _defer_to_parent() -> None:
    # systemd, or a Windows console, may signal every process, and it is for the parent to end this one.
    for number in signals.STOPS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(NICENESS)
    if sys.platform == "linux":  # this works even when stuck code holds the interpreter lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _receive(requests: BinaryIO, tasks: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, and this process ends with it."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    main()
