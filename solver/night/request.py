"""What one target asks of a night. Times are seconds from any origin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Interval

NO_FIELD = -1


class Extra(NamedTuple):
    """How much longer a visit takes in one window."""

    pause_s: float = 0.0
    """Within its exposure."""
    overrun_s: float = 0.0
    """Usually, past its planned end. The window has allowed for the worst."""


@dataclass(frozen=True, eq=False)
class Request:
    """One target: when it may be observed, for how long, and what that earns.

    A visit is an acquisition and then one exposure, which lies inside one of `windows_s` and earns the
    integral of the rate. From arrival to the end of the exposure the telescope stays inside one of
    `reachable_s`, however long the calibration takes. The defaults ask for open-ended observing.
    """

    windows_s: tuple[Interval, ...]
    reachable_s: tuple[Interval, ...]
    rate_edges_s: Floats
    """Rising times. The rate is constant between neighbours, and zero outside."""
    rates_per_s: Floats
    shortest_s: float = 0.0
    longest_s: float = math.inf
    visits: int | None = None
    """How many are still owed, or None for as many as are useful."""
    gap_s: float = 0.0
    """The least time from the end of one exposure to the start of the next."""
    frame_s: float = 0.0
    """If given, it is a goal: a visit is whole frames, and all visits together last at most `longest_s`."""
    field: int = NO_FIELD
    """Within one pass, a move between requests of one field needs no acquisition."""
    setup: int = 0
    """Its filter, by number."""
    chores: tuple[int, ...] = ()
    """Those of the problem's that each visit needs."""
    bonus_per_s: float = 0.0
    """The part of its rate that is no score, and is there so that it is planned whenever it can be."""
    extras_s: tuple[Extra, ...] = ()
    """If given, there is one for each window, and a visit need only begin within reach.

    Windows may then overlap. A series that spans a flip is such a request, and so is a block.
    """
    inner_moves: int = 0
    """The acquisitions within a block. Its length allows for their mean."""

    def __post_init__(self) -> None:
        if len(self.rate_edges_s) != len(self.rates_per_s) + 1 or np.any(np.diff(self.rate_edges_s) <= 0):
            raise ValueError("rate_edges_s must rise, and hold one more entry than rates_per_s")
        if not np.all(np.isfinite(self.rates_per_s) & (self.rates_per_s >= 0)):
            raise ValueError("rates_per_s must be finite, and 0 or more")
        if not (0 <= self.shortest_s <= self.longest_s and self.longest_s > 0 and self.gap_s >= 0):
            raise ValueError("a request needs 0 <= shortest_s <= longest_s, longest_s > 0 and gap_s >= 0")
        for intervals in (() if self.extras_s else self.windows_s, self.reachable_s):
            edges = [edge for interval in intervals for edge in interval]
            if edges != sorted(edges):
                raise ValueError(f"intervals must be in order and must not overlap: {intervals}")

    @property
    def open_ended(self) -> bool:
        """Whether this is the paper's kind of target, which needs no memory of earlier visits."""
        return self.visits is None and self.shortest_s == self.gap_s == 0 and self.longest_s == math.inf

    @property
    def is_plain(self) -> bool:
        """Whether a table that knows only a stop and a time can keep its rules."""
        return not (self.frame_s or self.extras_s or self.bonus_per_s) and self.field == NO_FIELD

    @cached_property
    def scored(self) -> "Request":
        """The same without its bonus."""
        if not self.bonus_per_s:
            return self
        return replace(self, rates_per_s=np.maximum(self.rates_per_s - self.bonus_per_s, 0), bonus_per_s=0.0)

    @property
    def longest_pause_s(self) -> float:
        return max((extra.pause_s for extra in self.extras_s), default=0.0)

    def windows_with_extras(self) -> Iterator[tuple[Interval, Extra]]:
        return zip(self.windows_s, self.extras_s or repeat(Extra()), strict=False)

    def within(self, from_s: float, until_s: float) -> "Request":
        """The same with its windows cut to these times."""
        cut = [((max(a, from_s), min(b, until_s)), extra) for (a, b), extra in self.windows_with_extras()]
        kept = [row for row in cut if row[0][0] <= row[0][1]]
        windows_s, extras_s = tuple(row[0] for row in kept), tuple(row[1] for row in kept if self.extras_s)
        return self if windows_s == self.windows_s else replace(self, windows_s=windows_s, extras_s=extras_s)

    def in_windows(self, times_s: Floats) -> Flags:
        opens_s, closes_s = np.reshape(self.windows_s, (-1, 2)).T[:, :, None]
        return np.asarray(((opens_s <= times_s) & (times_s <= closes_s)).any(axis=0))

    def earned_by(self, times_s: Floats) -> Floats:
        """The integral of the rate up to each time."""
        return np.interp(times_s, self.rate_edges_s, self.earned_by_edges)

    @property
    def most_visits(self) -> float:
        """How many are still owed, which is infinite if there is no limit."""
        return math.inf if self.visits is None else self.visits

    @cached_property
    def earned_by_edges(self) -> Floats:
        """The integral of the rate up to each edge."""
        return np.concatenate(([0.0], np.cumsum(self.rates_per_s * np.diff(self.rate_edges_s))))

    def earned(self, start_s: float, end_s: float) -> float:
        """What an exposure earns."""
        before, after = self.earned_by(np.array([start_s, end_s]))
        return float(after - before)
