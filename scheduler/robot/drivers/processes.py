"""Starting a program so that Ctrl-C reaches only us, and so that its children can be ended with it."""

import ctypes
import os
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

TERMINATE_S = 2.0
_STDERR = 2
_CTRL_BREAK = 1
_NEW_PROCESS_GROUP = 0x200
_SET_QUOTA_AND_TERMINATE = 0x101


class Family:
    """A process and its descendants: a session on POSIX, and a job object on Windows."""

    def __init__(self, words: list[str], folder: Path) -> None:
        windows = sys.platform == "win32"
        self.process = subprocess.Popen(
            words,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=_STDERR,
            start_new_session=not windows,
            creationflags=_NEW_PROCESS_GROUP if windows else 0,
        )
        self._endings = self._ways_to_end()

    def end(self) -> None:
        """Ask them to end, and then make them."""
        for ending in self._endings:
            with suppress(OSError, subprocess.TimeoutExpired):
                ending()
                self.process.wait(TERMINATE_S)

    def _ways_to_end(self) -> list[Callable[[], object]]:
        process = self.process
        if sys.platform == "win32":
            kernel, handle = ctypes.WinDLL("kernel32"), ctypes.c_void_p
            kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = handle
            job = handle(kernel.CreateJobObjectW(None, None))
            member = handle(kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, process.pid))
            kernel.AssignProcessToJobObject(job, member)
            kernel.CloseHandle(member)
            weakref.finalize(self, kernel.CloseHandle, job)
            return [
                # Not send_signal, which raises SystemError where there is no console.
                lambda: kernel.GenerateConsoleCtrlEvent(_CTRL_BREAK, process.pid),
                lambda: kernel.TerminateJobObject(job, 1),
                process.kill,  # in case Windows refused it a place in the job
            ]
        return [
            lambda: os.killpg(process.pid, signal.SIGTERM),
            lambda: os.killpg(process.pid, signal.SIGKILL),
        ]
