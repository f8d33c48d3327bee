"""Distributions of durations and arrival times."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.checks import is_number

PROBABILITY_SLACK = 1e-9


class Cell(NamedTuple):
    """With this probability, the value is somewhere from `low` to `high`."""

    low: float
    high: float
    probability: float


@dataclass(frozen=True, init=False)
class Discrete:
    """Finitely many values, from `(value, probability)` pairs. Values are kept in rising order."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __init__(self, pairs: Iterable[tuple[float, float]]) -> None:
        mass: defaultdict[float, float] = defaultdict(float)
        for pair in pairs:
            if np.shape(pair) != (2,) or not all(map(is_number, pair)):
                raise ValueError(f"a Discrete takes (value, probability) pairs of numbers, not {pair!r:.60}")
            value, probability = pair
            if not (math.isfinite(value) and probability >= 0):
                raise ValueError(
                    f"({value}, {probability}) is not a finite value with a probability of 0 or more"
                )
            if probability > 0:
                mass[float(value)] += probability
        total = math.fsum(mass.values())
        if abs(total - 1) > PROBABILITY_SLACK:
            raise ValueError(f"the probabilities sum to {total:.12g}; make them sum to 1")
        values = tuple(sorted(mass))
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "probabilities", tuple(mass[value] / total for value in values))

    @classmethod
    def certain(cls, value: float) -> "Discrete":
        """Always `value`."""
        return cls([(value, 1.0)])

    @classmethod
    def from_samples(cls, samples: Iterable[float]) -> "Discrete":
        """Each measurement equally likely."""
        counts = Counter(samples)
        if not (total := counts.total()):
            raise ValueError("at least one sample is needed")
        return cls((value, count / total) for value, count in counts.items())

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.values, self.probabilities, strict=True)

    @property
    def mean(self) -> float:
        return math.fsum(value * probability for value, probability in self)

    def quantile(self, levels: Floats) -> Floats:
        """The values at these cumulative probabilities; uniform draws give samples."""
        found = np.searchsorted(np.cumsum(self.probabilities[:-1]), levels, side="right")
        return np.array(self.values)[found]

    def cells(self, count: int) -> list[Cell]:
        """The values themselves, however many are asked for."""
        return [Cell(value, value, probability) for value, probability in self]


@dataclass(frozen=True)
class Continuous:
    """Any distribution, given by its quantile function on arrays of probabilities from 0 to 1 inclusive."""

    quantile: Callable[[Floats], Floats]

    def __post_init__(self) -> None:
        self.cells(16)

    @classmethod
    def uniform(cls, low: float, high: float) -> "Continuous":
        if not -math.inf < low <= high < math.inf:
            raise ValueError(f"a uniform distribution needs finite ends in order, not {low} and {high}")
        return cls.from_quantiles([(0.0, low), (1.0, high)])

    @classmethod
    def lognormal(cls, median: float, sigma: float) -> "Continuous":
        """`sigma` is the standard deviation of the natural logarithm."""
        if not (0 < median < math.inf and 0 < sigma < math.inf):
            raise ValueError(f"a lognormal needs a median and a sigma above 0, not {median} and {sigma}")
        return cls(_Lognormal(float(median), float(sigma)))

    @classmethod
    def from_quantiles(cls, pairs: Iterable[tuple[float, float]]) -> "Continuous":
        """Uniform between `(cumulative probability, value)` pairs, which run from 0 to 1."""
        levels, values = np.array(list(pairs), dtype=np.float64).reshape(-1, 2).T
        if len(levels) < 2 or levels[0] != 0 or levels[-1] != 1 or not np.all(np.diff(levels) > 0):
            raise ValueError("the cumulative probabilities must rise from exactly 0 to exactly 1")
        if not (np.isfinite(values).all() and np.all(np.diff(values) >= 0)):
            raise ValueError("the values must be finite, and must not fall")
        return cls(_Interpolated(tuple(levels.tolist()), tuple(values.tolist())))

    def cells(self, count: int) -> list[Cell]:
        """Equally likely ranges that cover it. Doubling the count halves each."""
        edges = np.asarray(self.quantile(np.linspace(0, 1, count + 1)), dtype=np.float64)
        if edges.shape != (count + 1,):
            raise ValueError("a quantile function must take an array, and return a value for each entry")
        if not (np.isfinite(edges[:-1]).all() and np.all(np.diff(edges) >= 0)):
            raise ValueError("a quantile function must not fall, and only at 1 may it be infinite")
        return [Cell(low, high, 1 / count) for low, high in pairwise(edges.tolist())]


@dataclass(frozen=True)
class _Lognormal:
    median: float
    sigma: float

    def __call__(self, levels: Floats) -> Floats:
        from statistics import NormalDist  # slow to import, and most who load this module never need it

        inverse = NormalDist().inv_cdf
        normal = np.vectorize(lambda p: inverse(p) if 0 < p < 1 else (p - 0.5) * math.inf)
        return np.asarray(self.median * np.exp(self.sigma * normal(levels)))


@dataclass(frozen=True)
class _Interpolated:
    levels: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, levels: Floats) -> Floats:
        return np.interp(levels, self.levels, self.values)


Distribution = Discrete | Continuous


def condensed(distribution: Distribution, count: int) -> Discrete:
    """At most this many values, each the mean of a range of the distribution, so the mean is kept.

    The ranges narrow toward the top, because it is the rare long delays that break a plan.
    """
    if isinstance(distribution, Discrete) and len(distribution.values) <= count:
        return distribution
    levels = 1 - np.linspace(1, 0, count + 1) ** 2
    if isinstance(distribution, Discrete):
        reached = np.cumsum([0, *distribution.probabilities])
        partial_means = np.cumsum([0, *(value * probability for value, probability in distribution)])
        means = np.diff(np.interp(levels, reached, partial_means)) / np.diff(levels)
    else:
        inside = levels[:-1, None] + np.diff(levels)[:, None] * (np.arange(64) + 0.5) / 64
        means = distribution.quantile(inside.ravel()).reshape(inside.shape).mean(axis=1)
    return Discrete(zip(means.round(9).tolist(), np.diff(levels).tolist(), strict=True))


def longest(distribution: Distribution) -> float:
    """The largest value or, where there is none, the one exceeded once in a thousand."""
    largest, rare = distribution.quantile(np.array([1.0, 0.999])).tolist()
    return float(largest if math.isfinite(largest) else rare)
