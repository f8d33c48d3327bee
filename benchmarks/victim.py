"""A process that is killed while it writes. It is forked from a warm one, so no kill falls in start-up."""

import os
import select
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random
from typing import Any

from scheduler.store.database import Database

PATIENCE_S = 180
BEGUN, ENDED = b"(", b")"
_MARKS = "marks"


def mark_writes() -> None:
    """Tell the killer when each of this process's writes begins and ends."""
    marks, writing = os.open(_MARKS, os.O_WRONLY), Database.writing

    @contextmanager
    def marked(database: Database, *, bump_version: bool = True) -> Iterator[Any]:
        with writing(database, bump_version=bump_version) as connection:
            os.write(marks, BEGUN if bump_version else b"")
            yield connection
        os.write(marks, ENDED if bump_version else b"")

    Database.writing = marked


def mark_writes_of_children() -> None:
    Path("sitecustomize.py").write_text("import victim; victim.mark_writes()")
    os.environ["PYTHONPATH"] = os.pathsep.join([str(Path.cwd()), str(Path(__file__).parent)])


class Victim:
    """Runs `life` in the current folder. Leaving the block kills it, if nothing else has."""

    def __init__(self, life: Callable[[], None]) -> None:
        os.mkfifo(_MARKS)
        self._marks = os.open(_MARKS, os.O_RDWR)
        output, into_output = os.pipe()
        sys.stdout.flush()
        self._pid = os.fork()
        if self._pid == 0:
            try:
                os.dup2(into_output, 1)
                os.dup2(os.open("errors", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
                life()
            except BaseException:
                traceback.print_exc()
            os._exit(1)
        os.close(into_output)
        self.output = os.fdopen(output)

    def __enter__(self) -> "Victim":
        return self

    def __exit__(self, *_: object) -> None:
        os.kill(self._pid, signal.SIGKILL)
        os.waitpid(self._pid, 0)
        self.output.close()
        os.close(self._marks)
        Path(_MARKS).unlink()

    def kill_in_a_write(self, random: Random) -> bool:
        """Time a write or two, and aim at the next or just after it. Gives whether it was cut short."""
        took_s = []
        for _ in range(random.randint(1, 2)):
            began = self._await(BEGUN)
            took_s.append(self._await(ENDED) - began)
        self._await(BEGUN)
        time.sleep(random.uniform(0, 1.2) * min(took_s))
        os.kill(self._pid, signal.SIGKILL)
        os.waitid(os.P_PID, self._pid, os.WEXITED | os.WNOWAIT)
        unread = os.read(self._marks, 4096) if select.select([self._marks], [], [], 0.02)[0] else b""
        return not unread.endswith(ENDED)

    def _await(self, mark: bytes) -> float:
        deadline = time.monotonic() + PATIENCE_S
        while not select.select([self._marks], [], [], 0.2)[0]:
            if time.monotonic() > deadline or os.waitid(
                os.P_PID, self._pid, os.WEXITED | os.WNOWAIT | os.WNOHANG
            ):
                raise RuntimeError(f"The victim stopped writing.\n{Path('errors').read_text()}")
        if os.read(self._marks, 1) != mark:
            raise RuntimeError(f"A write failed.\n{Path('errors').read_text()}")
        return time.monotonic()
