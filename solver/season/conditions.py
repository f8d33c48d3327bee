"""How seeing and transparency persist, and what that does to an exposure. It needs no compiler.

Each is a rank in the site's usual distribution, whose normal score forgets with two correlation times. The
two are independent. Changes are counted from hour to hour, as in the records that gave those times, so
within an hour the chance of a change grows evenly.
"""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from solver.arrays import Flags, Floats
from solver.distributions import Discrete
from solver.season.problem import SkyClasses

HOUR_S = 3600.0
MEMORY_S = (1.5 * HOUR_S, 45 * HOUR_S)
"""Measured for seeing at Kitt Peak, with equal weights. Transparency is taken to be the same."""
STEPS_S = HOUR_S * np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 24])
"""The ages of a reading at which a chance steps. It changes fastest at first."""
RANKS = 200
"""Normal scores are summed at this many ranks, which gives chances to about 0.01."""
LEAST_CHANCE = 0.02
"""A sky that the site's distribution rules out is given this chance, since it may yet be reported."""


@dataclass(frozen=True)
class SiteSky:
    """A site's usual seeing and transparency. A limit on one that is not given costs nothing."""

    seeing_arcsec: Discrete | None = None
    transparency: Discrete | None = None

    def classes(self, max_seeing_arcsec: Floats, min_transparency: Floats) -> SkyClasses:
        """The classes that requests with these limits tell apart. No limit is infinity, or 0."""
        seeing = _classes(self.seeing_arcsec, 1, max_seeing_arcsec)
        clarity = _classes(self.transparency, -1, min_transparency)
        accepted = seeing.accepted[:, :, None] & clarity.accepted[:, None, :]
        chances = np.kron(seeing.chances, clarity.chances).astype(np.float64)
        hourly = np.kron(seeing.hourly, clarity.hourly).astype(np.float64)
        return SkyClasses(chances, hourly, accepted.reshape(-1, len(chances)))

    def exposure_chances(
        self,
        length_s: float,
        *,
        max_seeing_arcsec: float = math.inf,
        min_transparency: float = 0.0,
        seeing_arcsec: float | None = None,
        transparency: float | None = None,
        seeing_at_s: float = 0.0,
        transparency_at_s: float = 0.0,
    ) -> tuple[Floats, Floats]:
        """The chance that an exposure can start and is not spoiled, as a step function of its start.

        It returns rising times, and one more chance than times: before the first, and from each on. A
        reading's time is the last at which it is known to hold. An exposure of open length cannot be spoiled.
        """
        length_s = length_s if math.isfinite(length_s) else 0.0
        parts = (
            (seeing_at_s, _chances(self.seeing_arcsec, 1, max_seeing_arcsec, seeing_arcsec, length_s)),
            (transparency_at_s, _chances(self.transparency, -1, min_transparency, transparency, length_s)),
        )
        steps = [(at_s + STEPS_S[1 : len(chances)], np.array(chances)) for at_s, chances in parts]
        changes_s = np.union1d(steps[0][0], steps[1][0])
        from_s = np.append(-np.inf, changes_s)
        seeing, clarity = (chances[np.searchsorted(own_s, from_s, "right")] for own_s, chances in steps)
        return changes_s, seeing * clarity


def discounted(
    rate_edges_s: Floats, rates_per_s: Floats, changes_s: Floats, chances: Floats
) -> tuple[Floats, Floats]:
    """The edges and rates of a request's steps, multiplied by the result of `exposure_chances`."""
    edges_s = np.union1d(rate_edges_s, np.clip(changes_s, rate_edges_s[0], rate_edges_s[-1]))
    rates = rates_per_s[np.searchsorted(rate_edges_s, edges_s[:-1], "right") - 1]
    return edges_s, rates * chances[np.searchsorted(changes_s, edges_s[:-1], "right")]


def unspoiled(hourly: Floats, accepted: Flags, lengths_s: Floats) -> Floats:
    """`[request, class]`: the chance that an exposure which starts in that class ends in an accepted sky."""
    chances, hours = accepted.astype(np.float64), lengths_s[:, None] / HOUR_S
    for hour in range(math.ceil(min(hours.max(initial=0), 24))):
        chances += np.clip(hours - hour, 0, 1) * (accepted * (chances @ hourly.T) - chances)
    return chances


def _classes(usual: Discrete | None, sign: int, limits: Floats) -> SkyClasses:
    """For one quantity, of which less is better once multiplied by `sign`."""
    if usual is None:
        return SkyClasses.single(len(limits))
    ranks = _ranks(usual, sign, sign * np.asarray(limits, dtype=np.float64))
    tops = np.union1d(ranks[ranks > 0], [1.0])
    return SkyClasses(np.diff(tops, prepend=0), _changes(tuple(tops), HOUR_S), ranks[:, None] >= tops)


def _ranks(usual: Discrete, sign: int, limits: Floats) -> Floats:
    """The share of the time that is within each limit."""
    within = sign * np.array(usual.values) <= limits[:, None] + 1e-9
    return np.asarray(np.round(within @ np.array(usual.probabilities), 6))


@cache
def _chances(
    usual: Discrete | None, sign: int, limit: float, reading: float | None, length_s: float
) -> tuple[float, ...]:
    """For one quantity: a chance for each of `STEPS_S`, or one for all time."""
    holds = reading is None or sign * reading <= sign * limit
    if usual is None:
        return (float(holds),)
    values = sign * np.array(usual.values)
    rank = max(float(_ranks(usual, sign, np.array([sign * limit]))[0]), LEAST_CHANCE)
    if rank == 1 and holds:
        return (1.0,)
    rank = min(rank, 1 - LEAST_CHANCE) if rank == 1 else rank
    tops = np.union1d(_ranks(usual, sign, values), [rank, 1.0])
    tops = tops[tops > 0]
    accepted = tops <= rank
    lasts = unspoiled(_changes(tuple(tops), HOUR_S), accepted[None], np.array([length_s]))[0]
    if reading is None:
        return (float(np.diff(tops, prepend=0) @ lasts),)
    # The reading takes the nearest usual value's class, on its own side of the limit.
    nearest = _ranks(usual, sign, values[[np.abs(values - sign * reading).argmin()]])[0]
    now = int(np.where(accepted == holds, np.abs(tops - nearest), np.inf).argmin())
    return tuple(float(_changes(tuple(tops), age_s)[now] @ lasts) for age_s in STEPS_S)


@cache
def _changes(tops: tuple[float, ...], lag_s: float) -> Floats:
    """`[class, class]`: the chance of the second, some time after the first. Classes end at these ranks."""
    if lag_s < HOUR_S:
        return np.eye(len(tops)) + lag_s / HOUR_S * (_changes(tops, HOUR_S) - np.eye(len(tops)))
    edges = np.arange(RANKS + 1) / RANKS
    parts = np.diff(np.clip(edges, np.array([0, *tops[:-1]])[:, None], np.array(tops)[:, None]))
    joint = parts @ _joint(lag_s) @ parts.T
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


@cache
def _joint(lag_s: float) -> Floats:
    """The density of two ranks that are this far apart in time."""
    correlation = float(np.mean(np.exp(-lag_s / np.array(MEMORY_S))))
    scores = np.array([NormalDist().inv_cdf((rank + 0.5) / RANKS) for rank in range(RANKS)])
    squares = correlation**2 * np.add.outer(scores**2, scores**2)
    density = np.exp((2 * correlation * np.outer(scores, scores) - squares) / (2 - 2 * correlation**2))
    scale = np.ones(RANKS)
    for _ in range(30):  # evens out the sums, so that the usual distribution is preserved
        scale = np.sqrt(scale / (density @ scale))
    return np.asarray(density * np.outer(scale, scale))
