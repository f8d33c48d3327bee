"""With very many targets, those that are planned, and what stands in for the rest in the bound."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from catalog.errors import InputError
from scheduler.night.blocks import on_fields
from scheduler.night.requests import RequestMaker, track_of
from scheduler.solve.problem import Asked, is_priced, net_request
from solver.arrays import Interval
from solver.night.blocks import merged_requests
from solver.night.bound.aggregation import aggregated
from solver.night.request import NO_FIELD, Request
from solver.night.shortlist import FEWEST, shortlist

LONGEST_WHOLE = 3 * FEWEST // 2
"""A night with no more usable targets than this plans them all."""
MOST_PLANNED = 10_000  # their slew table takes 400 MB


class LeftOut(NamedTuple):
    """The usable targets that are not planned, and their aggregates at true and at net rates."""

    keys: frozenset[int] = frozenset()
    stand_ins: tuple[Request, ...] = ()
    net_stand_ins: tuple[Request, ...] = ()


def shortlisted(night: Asked, dark_s: Sequence[Interval], also: Collection[int]) -> tuple[Asked, LeftOut]:
    """The night with only its most promising targets, those of `also`, and their blocks and fields."""
    if len(night.wanted) <= LONGEST_WHOLE or night.start.time_s >= dark_s[-1][1]:
        return night, LeftOut()
    span_s = (night.start.time_s, dark_s[-1][1])
    maker, keys = RequestMaker(night.settings, night.clock), list(night.wanted)
    linked = {key for block in night.blocks.values() for key in block.members}
    numbers = {key: number for number, key in enumerate(keys)}
    true = [
        maker.request(seen, *seen.rates, key in linked).within(due.from_s, math.inf)
        for (key, seen), due in zip(night.wanted.items(), night.dues, strict=True)
    ]
    net = (
        [net_request(night, maker, *pair) for pair in zip(keys, true, strict=True)]
        if is_priced(night)
        else true
    )
    merged = merged_requests(net, [block.renumbered(numbers) for block in night.blocks.values()])
    best = shortlist(merged, span_s, night.settings.telescope.usual_move_s)
    kept = {keys[number] for number in best.tolist()} | set(also)

    fields: dict[Hashable, set[int]] = defaultdict(set)
    for key, request in zip(keys, true, strict=True):
        if request.field != NO_FIELD:
            fields[request.field].add(key)
    blocks = {anchor: block for anchor, block in night.blocks.items() if anchor in kept}
    members = {key for block in blocks.values() for key in block.members}
    kept = (kept - linked).union(members, *(field for field in fields.values() if field & kept))
    if len(kept) > MOST_PLANNED:
        raise InputError(
            f"{len(kept):,} targets would have to be planned together, and the limit is {MOST_PLANNED:,}. "
            "Make fewer of them required, or disable those that matter least."
        )

    def stand_ins(requests: Sequence[Request]) -> tuple[Request, ...]:
        # A standard that is kept may serve a target that is not, and a block's parts may share a field.
        out = [
            replace(r, field=0) if key in joined else r
            for key, r in zip(keys, requests, strict=True)
            if key not in kept or key in spare
        ]
        return tuple(aggregated(out, span_s))

    joined = {
        k
        for b in night.blocks.values()
        for k in on_fields(
            maker,
            b,
            {m: true[numbers[m]] for m in b.members},
            {m: track_of(night.wanted[m]) for m in b.members},
        )
    }
    spare = {key for anchor, block in night.blocks.items() if anchor not in kept for key in block.members}
    left_out = LeftOut(frozenset(keys) - kept, stand_ins(true))
    shorter = night._replace(
        wanted={key: seen for key, seen in night.wanted.items() if key in kept},
        dues=[due for key, due in zip(keys, night.dues, strict=True) if key in kept],
        blocks=blocks,
    )
    return shorter, left_out._replace(net_stand_ins=left_out.stand_ins if net is true else stand_ins(net))
