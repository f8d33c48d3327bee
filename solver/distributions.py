"""Distributions of durations and arrival times."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats

PROBABILITY_SLACK = 1e-9


@dataclass(frozen=True, init=False)
class Discrete:
    """Finitely many values, from `(value, probability)` pairs. Values are kept in rising order."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __init__(self, pairs: Iterable[tuple[float, float]]) -> None:
        mass: defaultdict[float, float] = defaultdict(float)
        for value, probability in pairs:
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

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.values, self.probabilities, strict=True)

    @property
    def mean(self) -> float:
        return math.fsum(value * probability for value, probability in self)

    def quantile(self, levels: Floats) -> Floats:
        """The values at these cumulative probabilities; uniform draws give samples."""
        found = np.searchsorted(np.cumsum(self.probabilities[:-1]), levels, side="right")
        return np.array(self.values)[found]
