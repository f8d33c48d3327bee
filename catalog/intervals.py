"""Sets of time intervals for many targets at once."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Spans = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Intervals:
    """Disjoint intervals for each of `count` owners, in flat arrays sorted by owner and then by time."""

    count: int
    owner: Indices
    start_s: Floats
    end_s: Floats

    @classmethod
    def from_rows(cls, start_s: Floats, end_s: Floats) -> Self:
        """From arrays with a row for each owner. Intervals of no length are dropped."""
        kept = start_s < end_s
        return cls(len(start_s), np.nonzero(kept)[0], start_s[kept], end_s[kept])

    @classmethod
    def shared(cls, spans: Spans, count: int) -> Self:
        """The same intervals for every owner."""
        start_s, end_s = np.reshape(spans, (-1, 2)).T
        return cls.from_rows(np.tile(start_s, (count, 1)), np.tile(end_s, (count, 1)))

    @classmethod
    def union(cls, count: int, owner: Indices, start_s: Floats, end_s: Floats) -> Self:
        """From intervals in any order, which may overlap."""
        kept = start_s < end_s
        return cls(count, owner[kept], start_s[kept], end_s[kept]) | cls.shared((), count)

    def __and__(self, other: Self) -> Self:
        return self._covered(other, depth=2)

    def __or__(self, other: Self) -> Self:
        return self._covered(other, depth=1)

    def narrowed(self, margin_s: float, duration_s: float) -> Self:
        """Cut to [0, duration_s], with every edge inside that span moved inwards by a margin."""
        start_s = np.where(self.start_s > 0, self.start_s + margin_s, 0.0)
        end_s = np.where(self.end_s < duration_s, self.end_s - margin_s, duration_s)
        kept = start_s < end_s
        return type(self)(self.count, self.owner[kept], start_s[kept], end_s[kept])

    def gaps(self, duration_s: float) -> Self:
        """The rest of [0, duration_s]."""
        everyone = np.arange(self.count)
        first, beyond = (np.searchsorted(self.owner, everyone, side) for side in ("left", "right"))
        start_s = np.insert(self.end_s, first, 0).clip(min=0)
        end_s = np.insert(self.start_s, beyond, duration_s).clip(max=duration_s)
        kept = start_s < end_s
        return type(self)(
            self.count, np.insert(self.owner, first, everyone)[kept], start_s[kept], end_s[kept]
        )

    def or_always(self, bound: Indices, duration_s: float) -> Self:
        """With all of [0, duration_s] for every owner who is not among `bound`."""
        end_s = np.full((self.count, 1), duration_s)
        end_s[bound] = 0
        return self | self.from_rows(np.zeros_like(end_s), end_s)

    def longest_s(self) -> Floats:
        """The length of each owner's longest interval, or 0."""
        longest_s = np.zeros(self.count)
        np.maximum.at(longest_s, self.owner, self.end_s - self.start_s)
        return longest_s

    def nonempty(self) -> NDArray[np.bool_]:
        return np.bincount(self.owner, minlength=self.count) > 0

    def spans(self) -> list[Spans]:
        """Each owner's (start_s, end_s) pairs."""
        pairs = list(zip(self.start_s.tolist(), self.end_s.tolist(), strict=True))
        return [tuple(pairs[part]) for part in slices_by_owner(self.owner, self.count)]

    def _covered(self, other: Self, depth: int) -> Self:
        """The times that lie in at least `depth` of the two sets."""
        owner = np.concatenate([self.owner, self.owner, other.owner, other.owner])
        time_s = np.concatenate([self.start_s, self.end_s, other.start_s, other.end_s])
        change = np.repeat([1, -1, 1, -1], [len(self.owner)] * 2 + [len(other.owner)] * 2)
        order = np.lexsort((-change, time_s, owner))  # rises before falls, so intervals that touch are joined
        owner, time_s = owner[order], time_s[order]
        flips = np.flatnonzero(np.diff(np.cumsum(change[order]) >= depth, prepend=False))
        opens, closes = flips[0::2], flips[1::2]
        kept = time_s[opens] < time_s[closes]
        return type(self)(self.count, owner[opens[kept]], time_s[opens[kept]], time_s[closes[kept]])


def slices_by_owner(owner: Indices, count: int) -> list[slice]:
    """Each owner's part of flat arrays that are sorted by owner."""
    return [slice(*bounds) for bounds in pairwise(np.searchsorted(owner, np.arange(count + 1)).tolist())]
