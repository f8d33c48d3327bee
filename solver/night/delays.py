"""Random delays that are the same for every player of a night."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.problem import Problem

POOL = 1 << 18
"""Draws that all nights share. The pool's own sampling error is that of so many nights."""
LEVELS = 1 << 12
STRIDE = 1009
"""Each request's moves take successive draws, and this many lie between one request's and the next's."""

Delays = Callable[[int], tuple[float, float]]
"""Gives the slew factor and the calibration time for the next move to a request."""


class DelayDraws(NamedTuple):
    """The delays of some nights. The k-th move to a request takes the same time whoever makes it."""

    factors: Floats
    calibrations_s: Floats
    offsets: Ints
    """[night]: where in the pool its draws begin."""
    late_s: float = 0.0
    """A policy hears that an exposure has ended up to this long afterwards, evenly. Rivals hear at once."""
    calm: float = 0.0
    """The share of the way to their means that these delays, and chores with them, have been taken."""

    def delays(self, night: int) -> Delays:
        """One night from its beginning."""
        moves, offset = Counter[int](), self.offsets.item(night)

        def draw(request: int) -> tuple[float, float]:
            index = draw_index(offset, request, moves[request], len(self.factors))
            moves[request] += 1
            return self.factors.item(index), self.calibrations_s.item(index)

        return draw

    def first(self, nights: int) -> "DelayDraws":
        return self._replace(offsets=self.offsets[:nights])

    def toward_mean(self, share: float) -> "DelayDraws":
        """The same nights, with each delay this share of the way to its mean."""
        factors, calibrations_s = (pool + share * (pool.mean() - pool) for pool in self[:2])
        return self._replace(factors=factors, calibrations_s=calibrations_s, calm=float(share))


def draw_index(offset: int, request: int, move: int, pool: int) -> int:
    return (offset + request * STRIDE + move) % pool


def random_draws(problem: Problem, nights: int, seed: int) -> DelayDraws:
    """More nights from one seed begin with the same ones."""
    random, levels = np.random.default_rng(seed), (np.arange(LEVELS) + 0.5) / LEVELS
    factors, calibrations_s = (
        delay.quantile(levels)[random.permutation(POOL) % LEVELS]
        for delay in (problem.slew_factors, problem.calibration_s)
    )
    return DelayDraws(factors, calibrations_s, random.integers(POOL, size=nights))


def steady_draws(factor: float, calibration_s: float) -> DelayDraws:
    """One night, on which every move is alike."""
    return DelayDraws(
        np.array([factor], float), np.array([calibration_s], float), np.zeros(1, np.int64), calm=1.0
    )
