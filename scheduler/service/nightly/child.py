"""The worker process: tasks come in on standard input, and their outcomes leave on standard output."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import traceback

from catalog.errors import InputError
from scheduler.errors import OperationError

NICENESS = 10
LARGEST_KEPT_BYTES = 2**30
_PR_SET_PDEATHSIG = 1


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # so that a stray print is not taken for a reply
    _defer_to_parent()
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(tasks,), daemon=True).start()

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


def _defer_to_parent() -> None:
    # systemd may signal every process of a service, and it is for the parent to end this one.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(NICENESS)
    if sys.platform == "linux":  # this works even when stuck code holds the interpreter lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _receive(tasks: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, and this process ends with it."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    main()
