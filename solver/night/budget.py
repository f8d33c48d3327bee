"""How far along a stage is, by its iterations or by the clock, whichever is further."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar


class AbandonedError(Exception):
    """The solve was interrupted, so its threads should stop."""


@dataclass
class Budget:
    """Without a deadline, only iterations count, so that the result does not depend on the machine."""

    deadline: float = math.inf
    abandoned: threading.Event = field(default_factory=threading.Event)
    _span: tuple[float, float] = (0.0, 1.0)
    _done: list[float] = field(default_factory=lambda: [0.0])

    @property
    def done(self) -> float:
        """The fraction of the whole budget's work that is finished, whichever part is asked."""
        return self._done[0]

    @property
    def left_s(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def part(self, share: float, work_share: float | None = None) -> "Budget":
        """This share of the time that remains, and the same or another share of the work."""
        end = self.done + (work_share or share) * (self._span[1] - self.done)
        return Budget(time.monotonic() + share * self.left_s, self.abandoned, (self.done, end), self._done)

    def check(self) -> None:
        if self.abandoned.is_set():
            raise AbandonedError

    def rounds(self, count: int, at_least: int = 1) -> Iterator[float]:
        """Yield the fraction done before each of up to `count` rounds."""
        began, allowed_s = time.monotonic(), max(self.left_s, 1e-9)
        first = self.done
        for index in range(max(count, at_least)):
            self.check()
            fraction = max(index / max(count, 1), (time.monotonic() - began) / allowed_s)
            if fraction >= 1 and index >= at_least:
                break
            self._done[0] = first + min(fraction, 1) * (self._span[1] - first)
            yield min(fraction, 1.0)
        self._done[0] = self._span[1]


OnProgress = Callable[[str, float], None]


Result = TypeVar("Result")


@contextmanager
def in_background(
    progress: OnProgress, stage: str, deadline: float, *lanes: Callable[[Budget], Result]
) -> Iterator[Callable[[], list[Result]]]:
    """Start each lane on a thread, and yield a function that waits for their results.

    Each lane has its own work, so the number of cores changes only the speed.
    """
    abandoned = threading.Event()
    budgets = [Budget(deadline, abandoned) for _ in lanes]

    def results() -> list[Result]:
        while pending := [future for future in futures if not future.done()]:
            progress(stage, sum(budget.done for budget in budgets) / len(budgets))
            for future in wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION).done:
                future.result()
        return [future.result() for future in futures]

    with ThreadPoolExecutor(len(lanes)) as pool:
        try:
            futures = [pool.submit(lane, budget) for lane, budget in zip(lanes, budgets, strict=True)]
            yield results
        finally:
            abandoned.set()


def side_by_side(
    progress: OnProgress, stage: str, deadline: float, *lanes: Callable[[Budget], Result]
) -> list[Result]:
    with in_background(progress, stage, deadline, *lanes) as results:
        return results()
