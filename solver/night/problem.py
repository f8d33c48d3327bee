"""What a night asks of the solver. Times are seconds from any origin; requests are known by index."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.arrays import Floats, Ints, Singles
from solver.distributions import Discrete, Distribution
from solver.night.blocks import Block, merged_requests
from solver.night.chores import Chore, longest_delay_s, planned_delay_s
from solver.night.request import NO_FIELD, Request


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
    blocks: tuple[Block, ...] = ()
    chores: tuple[Chore, ...] = ()
    change_s: float = 0.0
    """A change of filter within a field, with the chores that are sure to follow it."""
    held: tuple[int, int, float] = (NO_FIELD, 0, 0.0)
    """The field that is acquired at the start, its setup, and the end of its pass."""
    stand_ins: tuple[Request, ...] = ()
    """Aggregates of requests that are not planned, for which the bound must still allow."""
    least_slew_s: float = 0.0
    """To or from any of those."""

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
        return planned_delay_s(self.calibration_s, self.chores, self.requests)

    @cached_property
    def longest_calibration_s(self) -> float:
        return longest_delay_s(self.calibration_s, self.chores)

    @cached_property
    def is_plain(self) -> bool:
        """Whether tables can be followed as they stand. Any other night is answered by looking ahead."""
        return not (self.blocks or self.chores) and all(request.is_plain for request in self.requests)

    @cached_property
    def merged(self) -> "Problem":
        """The night that is planned, in which a block is one request with two ends."""
        if not self.blocks:
            return self
        firsts, lasts = np.tile(np.arange(len(self.requests)), (2, 1))
        for block in self.blocks:
            firsts[block.anchor], lasts[block.anchor] = block.first, block.last
        return replace(self._between(lasts, firsts), requests=merged_requests(self.requests, self.blocks))

    def change_within_field_s(self, origin: int, request: int) -> float | None:
        """What a move takes that needs no acquisition, or None unless the two share a field."""
        left, asked = self.requests[origin], self.requests[request]
        return self.change_s * (left.setup != asked.setup) if left.field == asked.field != NO_FIELD else None

    @property
    def places(self) -> int:
        return int(self.approaches.seconds.shape[1])

    def only(self, kept: Ints) -> "Problem":
        """The same night with these requests alone, renumbered in the order given."""
        numbers = {request: number for number, request in enumerate(kept.tolist())}
        blocks = tuple(block.renumbered(numbers) for block in self.blocks if block.anchor in numbers)
        return replace(self._between(kept, kept), blocks=blocks)

    def _between(self, origins: Ints, kept: Ints) -> "Problem":
        return replace(
            self,
            requests=tuple(self.requests[index] for index in kept),
            slews=replace(self.slews, seconds=self.slews.seconds[:, origins[:, None], kept]),
            blocks=(),
            approaches=replace(self.approaches, seconds=self.approaches.seconds[:, :, kept]),
        )
