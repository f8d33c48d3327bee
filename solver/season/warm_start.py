"""What one pricing of a season leaves for the next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints, Singles
from solver.season.problem import SeasonProblem


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Rents by day number and cell, and subsidies by programme name. It says nothing of any request."""

    days: Ints
    cells: Ints
    """Counted as `SeasonProblem.first_cell` is."""
    rents_per_s: Singles
    """`[night, class, cell]`"""
    programmes: NDArray[np.str_]
    subsidies_per_s: Floats
    """For each programme, and last for requests that have none."""

    @classmethod
    def of(cls, problem: SeasonProblem, rents_per_s: Floats, subsidies_per_s: Floats) -> "WarmStart":
        cells = problem.first_cell + np.arange(problem.seconds.shape[1])
        names = np.array([programme.name for programme in problem.programmes], dtype=np.str_)
        return cls(problem.days, cells, rents_per_s.astype(np.float32), names, subsidies_per_s)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "WarmStart":
        return cls(**arrays)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, which `numpy.savez` stores without pickling."""
        return dict(vars(self))

    def suits(self, problem: SeasonProblem) -> bool:
        """Whether it has the same classes of sky, and knows most of the nights."""
        known = np.isin(problem.days, self.days).mean() > 0.5
        return bool(known and self.rents_per_s.size and self.rents_per_s.shape[1] == len(problem.sky.chances))

    def rents_for(self, problem: SeasonProblem) -> Floats:
        """A night or a cell that is new takes the rent of a neighbour."""
        nights = np.searchsorted(self.days, problem.days).clip(max=len(self.days) - 1)
        cells = problem.first_cell - self.cells[0] + np.arange(problem.seconds.shape[1])
        return np.ascontiguousarray(
            self.rents_per_s[nights].take(cells, axis=2, mode="clip"), dtype=np.float64
        )

    def subsidies_for(self, problem: SeasonProblem) -> Floats:
        known = dict(zip(self.programmes.tolist(), self.subsidies_per_s[:-1], strict=True))
        return np.array([*(known.get(own.name, 0.0) for own in problem.programmes), self.subsidies_per_s[-1]])
