"""When a block can be begun so that it is sure to be finished, and why not if it never can."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, pairwise, product
from statistics import fmean

from catalog.links import Part
from catalog.target import Target
from scheduler.night.chains import Chain, Chains, Pace
from scheduler.night.requests import RequestMaker, place_of
from scheduler.telescope.track import Track
from solver.night.blocks import Block, BlockPart
from solver.night.request import Request

PROBE_S, EDGE_S = 600.0, 4.0
"""Starts are tried this far apart, and the edges between good and bad ones are then found to this."""
GRADE_S = 90.0
"""A block's length is told apart in such steps. It is not begun when over a slew longer than it can be."""


def planned_block(chains: Chains, anchor: int, parts: Sequence[Part], longest_slew_s: float) -> Block:
    """The block, by targets' ids. It has no windows if it cannot be made."""
    parts = [part._replace(choices=tuple(filter(chains.windows, part.choices))) for part in parts]
    if not all(part.choices for part in parts):
        return Block(anchor, (), ())
    tried = {start_s: usual_chain(chains, parts, start_s) for start_s in _probes_s(chains, anchor, parts)}
    if not (lengths_s := [_length_s(chain) for chain in tried.values() if chain]):
        return Block(anchor, (), ())
    least_s = min(lengths_s)

    def grade(start_s: float) -> int | None:
        """By how many steps the block is longer than its least from this start, unless it is no good."""
        if start_s not in tried:
            tried[start_s] = usual_chain(chains, parts, start_s)
        excess_s = _length_s(chain) - least_s if (chain := tried[start_s]) else math.inf
        return int(max(excess_s, 0) // GRADE_S) if excess_s <= longest_slew_s + GRADE_S else None

    for before_s, after_s in pairwise(sorted(tried)):
        while grade(before_s) != grade(after_s) and after_s - before_s > EDGE_S:
            middle_s = (before_s + after_s) / 2
            before_s, after_s = (
                (middle_s, after_s) if grade(middle_s) == grade(before_s) else (before_s, middle_s)
            )
    quickest = [chain for start_s, chain in tried.items() if chain and grade(start_s) == 0]
    usual = tuple(_usual_part(part, index, quickest) for index, part in enumerate(parts))
    length_s, runs = usual[-1].offset_s + usual[-1].length_s, list[list[float]]()
    follows = False
    for found, starts_s in groupby(sorted(tried), grade):
        if found is not None:
            # A block that is sure at both ends of a stretch is taken to be so between them.
            runs.append([*(runs[-1][-1:] if runs and follows else ()), *starts_s])
        follows = found is not None
    means_s = (fmean(_length_s(chain) for start_s in run if (chain := tried[start_s])) for run in runs)
    overruns_s = tuple(max(0.0, mean_s - length_s) for mean_s in means_s)
    return Block(anchor, usual, tuple((run[0], run[-1] + length_s) for run in runs), overruns_s)


def usual_chain(chains: Chains, parts: Sequence[Part], start_s: float) -> Chain | None:
    """How a block usually goes from this start, if it is sure to be finished."""
    for step in chains.openings(parts, start_s):
        if chains.is_sure(parts, {}, 0, step):
            return chains.after(parts, {}, 0, step, Pace.USUAL)
    return None


def on_fields(
    maker: RequestMaker, block: Block, requests: Mapping[int, Request], tracks: Mapping[int, Track]
) -> dict[int, Request]:
    """The requests of those parts that follow one another at one place, and so need no acquisition."""
    pairs = (pair for one, other in pairwise(block.parts) for pair in product(one.choices, other.choices))
    joined = {key for a, b in pairs if place_of(tracks[a]) == place_of(tracks[b]) for key in (a, b)}
    return {key: maker.on_one_field(requests[key], tracks[key]) for key in sorted(joined)}


def why_not(
    targets: Mapping[int, Target], anchor: int, parts: Sequence[Part], trouble: Callable[[int], str]
) -> str:
    """Why a block has no windows, as words that follow its anchor's name. `trouble` is that of one target."""
    for part in parts:
        if part.choices != (anchor,) and all(map(trouble, part.choices)):
            first, others = part.choices[0], len(part.choices) - 1
            label = f"one of {targets[first].one_of}, and none is usable: " if others else ""
            return f"needs {label}{targets[first].name}{'' if others else ', which'} {trouble(first)}"
    serving = [targets[part.choices[0]] for part in parts if part.choices != (anchor,)]
    names = ", ".join(dict.fromkeys(each.one_of or each.name for each in serving))
    limit_s = min((each.within_s for each in serving if each.within_s), default=0)
    limit = f" and within {limit_s:g} s" if limit_s else ""
    return f"cannot be observed back to back with {names}{limit}, allowing for the slowest acquisition"


def _probes_s(chains: Chains, anchor: int, parts: Sequence[Part]) -> set[float]:
    """Even steps, and the starts that put a part at the edge of a window, which may be its only time."""
    lengths_s = [max(chains.rows[key].request.shortest_s for key in part.choices) for part in parts]
    before = next(index for index, part in enumerate(parts) if part.choices == (anchor,))
    windows = chains.windows(anchor)
    limits_s = [max(chains.rows[key].within_s for key in part.choices) for part in parts[:before]]
    lead_s = sum(lengths_s[:before]) + sum(
        limit_s if limit_s < math.inf else 2 * PROBE_S for limit_s in limits_s
    )
    first_s, last_s = windows[0].opens_s - lead_s, windows[-1].closes_s - sum(lengths_s[: before + 1])
    probes_s = {first_s + PROBE_S * step for step in range(-1, 2 + math.ceil((last_s - first_s) / PROBE_S))}
    for index, part in enumerate(parts):
        moves_s = (0.0,) if index == 0 else [index * PROBE_S * step / 8 for step in range(9)]
        for key in part.choices if index == 0 or len(part.choices) == 1 else ():
            for window in chains.windows(key):
                latest_s = window.closes_s - window.pause_s - chains.rows[key].request.shortest_s
                edges_s = [edge_s - sum(lengths_s[:index]) for edge_s in (window.opens_s, latest_s)]
                narrow = latest_s - window.opens_s < 2 * PROBE_S
                probes_s |= {
                    edge_s - move_s for edge_s in edges_s for move_s in (moves_s if narrow else moves_s[:1])
                }
    return {probe_s for probe_s in probes_s if first_s - PROBE_S <= probe_s <= last_s + 2 * PROBE_S}


def _length_s(chain: Chain) -> float:
    return chain[len(chain) - 1].end_s - chain[0].start_s


def _usual_part(part: Part, index: int, good: Sequence[Chain]) -> BlockPart:
    [(usual, _)] = Counter(chain[index].target_id for chain in good).most_common(1)
    choices = (usual, *(key for key in part.choices if key != usual))
    offset_s = fmean(chain[index].start_s - chain[0].start_s for chain in good)
    return BlockPart(choices, offset_s, fmean(chain[index].end_s - chain[index].start_s for chain in good))
