"""Blocks: linked visits that run back to back, and so are planned as one request."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Interval
from solver.night.request import NO_FIELD, Extra, Request

STEP_S = 240.0
NO_REQUEST = Request((), (), np.array([0.0, 1.0]), np.zeros(1))


class BlockPart(NamedTuple):
    """One exposure of a block, as it usually falls after the block's start."""

    choices: tuple[int, ...]
    """The requests that can make it, with the usual one first."""
    offset_s: float
    length_s: float


class Block(NamedTuple):
    """The visits that go with each visit to the request `anchor`, that one among them."""

    anchor: int
    parts: tuple[BlockPart, ...]
    windows_s: tuple[Interval, ...]
    """If it starts and usually ends inside one, every part fits whatever the delays."""
    overruns_s: tuple[float, ...] = ()
    """For each window, by how much the block's moves usually make it longer there."""

    @property
    def first(self) -> int:
        return self.parts[0].choices[0]

    @property
    def last(self) -> int:
        return self.parts[-1].choices[0]

    @property
    def length_s(self) -> float:
        return self.parts[-1].offset_s + self.parts[-1].length_s

    @property
    def members(self) -> list[int]:
        return [each for part in self.parts for each in part.choices]

    def renumbered(self, numbers: Mapping[int, int]) -> "Block":
        parts = (part._replace(choices=tuple(numbers[each] for each in part.choices)) for part in self.parts)
        return self._replace(anchor=numbers[self.anchor], parts=tuple(parts))


def merged_requests(requests: Sequence[Request], blocks: Sequence[Block]) -> tuple[Request, ...]:
    """Each block in the place of its anchor. The rows that serve it have no visits of their own."""
    merged = list(requests)
    for block in blocks:
        for member in block.members:
            merged[member] = NO_REQUEST
        merged[block.anchor] = _as_one(requests, block) if block.windows_s else NO_REQUEST
    return tuple(merged)


def _as_one(requests: Sequence[Request], block: Block) -> Request:
    """Each part's rate is spread over the block, about the time at which that part is made."""
    first_s, last_s = block.windows_s[0][0], block.windows_s[-1][1]
    edges_s = np.linspace(first_s, last_s, 2 + int((last_s - first_s) / STEP_S))
    middles_s, rates_per_s, bonus_per_s = (edges_s[:-1] + edges_s[1:]) / 2, np.zeros(len(edges_s) - 1), 0.0
    for (usual, *_), offset_s, length_s in block.parts:
        share, shift_s = length_s / block.length_s, offset_s + (length_s - block.length_s) / 2
        rates_per_s += share * _smooth_rates(requests[usual], middles_s + shift_s)
        bonus_per_s += share * requests[usual].bonus_per_s
    anchor, first = requests[block.anchor], requests[block.first]
    usuals = [requests[part.choices[0]] for part in block.parts]
    others_s = sum(part.length_s for part in block.parts if part.choices != (block.anchor,))
    return replace(
        first,
        windows_s=block.windows_s,
        extras_s=tuple(Extra(0.0, each_s) for each_s in block.overruns_s),
        # Which choice comes first depends on the time, and each window allows for its reach.
        reachable_s=first.reachable_s if len(block.parts[0].choices) == 1 else _joined(requests, block),
        rate_edges_s=edges_s,
        rates_per_s=rates_per_s,
        bonus_per_s=bonus_per_s,
        shortest_s=block.length_s,
        longest_s=block.length_s,
        visits=anchor.visits,
        gap_s=max(0.0, anchor.gap_s - others_s),
        field=NO_FIELD,
        inner_moves=sum(not a.field == b.field != NO_FIELD for a, b in pairwise(usuals)),
    )


def _joined(requests: Sequence[Request], block: Block) -> tuple[Interval, ...]:
    passes = [stay for each in block.parts[0].choices for stay in requests[each].reachable_s]
    return ((min(passes)[0], max(sets_s for _, sets_s in passes)),) if passes else ()


def _smooth_rates(request: Request, times_s: Floats) -> Floats:
    """Its rates, carried on level outside its windows."""
    middles_s = (request.rate_edges_s[:-1] + request.rate_edges_s[1:]) / 2
    used = request.in_windows(middles_s)
    return np.interp(times_s, middles_s[used], request.rates_per_s[used]) if used.any() else 0 * times_s
