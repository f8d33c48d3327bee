"""A child process that runs one task at a time, and can be killed when it overruns."""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from scheduler import times
from scheduler.service.auto_solve.auto_solver import SolveOutcome

COMPILING_S = 900.0
if sys.platform == "win32":  # which has neither sessions nor `nice`
    _CREATION_FLAGS = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
else:
    _CREATION_FLAGS = 0

Task = Callable[[Callable[[], None]], str]
"""Must pickle. It calls its argument if it has to compile, and returns a line for the log."""


class Worker:
    """The process is started on first need and kept, with the solver loaded, unless it has grown large."""

    def __init__(self, on_end: Callable[[], None]) -> None:
        self._on_end = on_end
        self._child: _Child | None = None
        self._failure: SolveOutcome | None = None
        self._began = self._allowed_s = 0.0

    def start(self, task: Task, allowed_s: float) -> None:
        # The monotonic clock ignores clock changes, and on Linux and macOS time spent suspended.
        self._began, self._allowed_s, self._failure = time.monotonic(), allowed_s, None
        if self._child:
            self._child.outcome, self._child.compiling = None, False
            if self._child.process.poll() is not None:
                self.stop()
        try:
            self._child = self._child or _Child(self._on_end)
        except OSError as error:
            self.stop()
            self._failure = SolveOutcome(
                False, f"The worker process could not be started ({error.strerror})."
            )
            return
        # If it has just died, its listener will say how. Windows calls a broken pipe an invalid argument.
        with suppress(OSError):
            self._child.send(task)

    def outcome(self) -> SolveOutcome | None:
        child = self._child
        if child is None:
            return self._failure
        if child.outcome:
            return child.outcome
        spent_s = time.monotonic() - self._began
        if spent_s > self._allowed_s + COMPILING_S * child.compiling:
            self.stop()
            self._failure = SolveOutcome(
                False,
                f"It was stopped after {times.duration_in_words(spent_s)}. "
                "Raise [service] solve_time_limit_s, or disable some targets.",
            )
        return self._failure

    def stop(self) -> None:
        """Safe at any moment, because a policy is stored in one transaction."""
        if self._child:
            self._child.kill()
            self._child = None


class _Child:
    def __init__(self, on_end: Callable[[], None]) -> None:
        self.outcome: SolveOutcome | None = None
        self.compiling = False
        # -P keeps the current folder off the import path, and a session of its own keeps Ctrl-C from it.
        command = [sys.executable, "-P", "-m", "scheduler.service.auto_solve.child"]
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=_CREATION_FLAGS,
        )
        self._listener = threading.Thread(target=self._listen, args=(on_end,), daemon=True)
        self._listener.start()

    def send(self, task: Task) -> None:
        assert self.process.stdin
        # Pickled twice, so that a failure to load it is the task's.
        pickle.dump(pickle.dumps(task), self.process.stdin)
        self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self._listener.join()
        with suppress(OSError):
            self.process.stdin.close()

    def _listen(self, on_end: Callable[[], None]) -> None:
        assert self.process.stdout
        last = None
        with self.process.stdout as replies, suppress(EOFError, pickle.UnpicklingError):
            while last is None:
                match pickle.load(replies):
                    case "compiling":
                        self.compiling = True
                    case (succeeded, message, "leaving"):
                        last = SolveOutcome(succeeded, message)
                    case (succeeded, message, "staying"):
                        self.outcome = SolveOutcome(succeeded, message)
                        on_end()
        code = self.process.wait()
        self.outcome = last or self.outcome or SolveOutcome(False, _death(code))
        on_end()


def _death(code: int) -> str:
    if code >= 0:
        return f"The worker process ended with status {code}. See the service's log."
    return f"The worker process was killed by signal {-code}{', perhaps for lack of memory' * (code == -9)}."
