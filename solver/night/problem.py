"""What a night asks of the solver. Times are seconds from any origin; requests are known by index."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Interval, Ints, Singles
from solver.distributions import Discrete, Distribution, condensed, longest

PLANNED_VALUES = 10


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

    def __post_init__(self) -> None:
        if len(self.rate_edges_s) != len(self.rates_per_s) + 1 or np.any(np.diff(self.rate_edges_s) <= 0):
            raise ValueError("rate_edges_s must rise, and hold one more entry than rates_per_s")
        if not np.all(np.isfinite(self.rates_per_s) & (self.rates_per_s >= 0)):
            raise ValueError("rates_per_s must be finite, and 0 or more")
        if not (0 <= self.shortest_s <= self.longest_s and self.longest_s > 0 and self.gap_s >= 0):
            raise ValueError("a request needs 0 <= shortest_s <= longest_s, longest_s > 0 and gap_s >= 0")
        for intervals in (self.windows_s, self.reachable_s):
            edges = [edge for interval in intervals for edge in interval]
            if edges != sorted(edges):
                raise ValueError(f"intervals must be in order and must not overlap: {intervals}")

    @property
    def open_ended(self) -> bool:
        """Whether this is the paper's kind of target, which needs no memory of earlier visits."""
        return self.visits is None and self.shortest_s == self.gap_s == 0 and self.longest_s == math.inf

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


@dataclass(frozen=True, eq=False)
class Slews:
    """Slew times as `seconds[epoch, origin, request]`, by the epoch in which the slew begins.

    Epoch e starts at `changes_s[e - 1]`; the first and the last are unbounded.
    """

    seconds: Singles | Floats
    changes_s: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.seconds.ndim != 3 or len(self.seconds) != len(self.changes_s) + 1:
            raise ValueError("seconds must be [epoch, origin, request], with one more epoch than changes_s")
        if self.seconds.size and not (self.seconds.min() >= 0 and self.seconds.max() < math.inf):
            raise ValueError("slew times must be finite, and 0 or more")

    def at(self, origin: int, request: int, time_s: float) -> float:
        return float(self.seconds[bisect_right(self.changes_s, time_s), origin, request])


@dataclass(frozen=True, eq=False)
class Problem:
    """A night. A move takes the slew time multiplied by a draw of `slew_factors`, then a calibration."""

    requests: tuple[Request, ...]
    slews: Slews
    """Between requests. The diagonal is the time to come back to the same target."""
    approaches: Slews
    """From places that are not requests, such as the park position. The night starts at place 0."""
    start_s: float
    end_s: float
    calibration_s: Distribution = field(default_factory=lambda: Discrete.certain(0.0))
    slew_factors: Discrete = field(default_factory=lambda: Discrete.certain(1.0))

    def __post_init__(self) -> None:
        count = len(self.requests)
        if self.slews.seconds.shape[1:] != (count, count) or self.approaches.seconds.shape[2] != count:
            raise ValueError(f"slews and approaches must each have a column for all {count} requests")
        if not self.start_s <= self.end_s:
            raise ValueError("the night must not end before it starts")
        if self.calibration_s.cells(1)[0].low < 0 or self.slew_factors.values[0] < 0:
            raise ValueError("calibration times and slew factors must be 0 or more")

    @cached_property
    def planned_calibration_s(self) -> Discrete:
        """The calibration time with few enough values to plan with. Scores and bounds use the real one."""
        return condensed(self.calibration_s, PLANNED_VALUES)

    @cached_property
    def longest_calibration_s(self) -> float:
        return longest(self.calibration_s)

    @property
    def places(self) -> int:
        return int(self.approaches.seconds.shape[1])

    def only(self, kept: Ints) -> "Problem":
        """The same night with these requests alone, renumbered in the order given."""
        return replace(
            self,
            requests=tuple(self.requests[index] for index in kept),
            slews=replace(self.slews, seconds=self.slews.seconds[:, kept[:, None], kept]),
            approaches=replace(self.approaches, seconds=self.approaches.seconds[:, :, kept]),
        )
