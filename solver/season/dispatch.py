"""A quick stand-in for the night's planner: it plays one night on the cells, a visit at a time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats
from solver.jit import inlined, kernel
from solver.season.problem import CELL_S, FULL_QUALITY, Qualities
from solver.season.visits import END, FIRST, VisitTable

SHUT = -1
LATER_SHARE = 0.9
"""How far a request counts on a better start later in the night, which others may want too."""
CRUMB = 1e-6
"""Less than this much of a visit is rounding."""

Skies = NDArray[np.int8]


class NightToPlay(NamedTuple):
    """One night's time and weather, and each request's terms."""

    night: int
    seconds: Floats
    skies: Skies
    """`[cell]`: the class of sky, or `SHUT`."""
    rents_per_s: Floats
    """`[class, cell]`"""
    overheads_s: Floats
    allowed: Floats
    """How many visits each request may have."""
    gaps_s: Floats
    open_ended: NDArray[np.bool_]
    rates_per_s: Floats
    """Weighted. With the next two, these are its `NightTerms`."""
    prices_per_s: Floats
    floors_per_s: Floats


@kernel
def dispatch(qualities: Qualities, table: VisitTable, night: NightToPlay) -> Floats:
    """`[3, request]`: the visits made, their seconds of exposure, and those seconds weighted by quality.

    It starts whichever visit gains most for its time, less what that request could gain later in the night.
    """
    cells, made = len(night.seconds), np.zeros((3, len(qualities)))
    # A part cell is shortened to its seconds, so that it adjoins both neighbours.
    edges_s = np.zeros(cells + 1)
    for cell in range(cells):
        edges_s[cell + 1] = edges_s[cell] + (night.seconds[cell] or CELL_S)
    wanting = np.flatnonzero(night.allowed > CRUMB)
    rested_s, later = np.zeros(len(qualities)), _later_gains(table, night, wanting)
    now_s, cell = 0.0, 0
    while cell < cells:
        sky, best, best_index, best_s, best_earned_s = night.skies[cell], -1, -math.inf, 0.0, 0.0
        best_start_s = now_s
        for row in range(len(wanting) if sky != SHUT and night.seconds[cell] else 0):
            request = wanting[row]
            left, lasts = night.allowed[request] - made[0, request], table.unspoiled[request, sky]
            # The last scrap of divisible work would really go with the visit before it.
            overhead_s = night.overheads_s[request] * min(left, 1.0)
            start_s = now_s + overhead_s
            if left <= CRUMB or not lasts or start_s < rested_s[request]:
                continue
            length_s = table.lengths_s[request] * min(left, 1.0)
            fit_s, earned_s = _expose(qualities, request, night, edges_s, cell, start_s, length_s)
            if fit_s <= 1e-6 or fit_s < min(table.shortest_s[request], length_s) - 1e-6:
                continue
            weighted = night.rates_per_s[request] * earned_s
            gain, floor = weighted - night.prices_per_s[request] * fit_s, night.floors_per_s[request] * fit_s
            if left < 2:
                gain -= LATER_SHARE * later[row, sky, cell]
            gain = gain + floor if gain >= 0 else floor**2 / (floor - gain)  # as in `planned_rates`
            index = lasts * gain / (overhead_s + fit_s)
            if index > best_index:
                best, best_index, best_start_s, best_s, best_earned_s = (
                    request,
                    index,
                    start_s,
                    fit_s,
                    earned_s,
                )
        start_s = best_start_s
        now_s = edges_s[cell + 1] if best < 0 else start_s + best_s
        while cell < cells and edges_s[cell + 1] <= now_s + 1e-6:
            cell += 1
            if best < 0 or edges_s[cell] >= now_s - 1e-6:
                continue
            if night.skies[cell] == SHUT or not table.unspoiled[best, night.skies[cell]]:
                now_s = edges_s[cell]
                if table.shortest_s[best] < table.lengths_s[best] and now_s > start_s:
                    best_s, best_earned_s = _expose(
                        qualities, best, night, edges_s, 0, start_s, now_s - start_s
                    )
                else:
                    best = -1
        if best >= 0:
            whole = night.open_ended[best] or table.shortest_s[best] == table.lengths_s[best]
            made[0, best] += 1 if whole else best_s / table.lengths_s[best]
            made[1, best] += best_s
            made[2, best] += best_earned_s
            rested_s[best] = now_s + night.gaps_s[best]
    return made


@inlined
def _expose(
    qualities: Qualities,
    request: int,
    night: NightToPlay,
    edges_s: Floats,
    first: int,
    start_s: float,
    length_s: float,
) -> tuple[float, float]:
    """How much of an exposure fits, and that time weighted by quality."""
    fit_s, earned_s = 0.0, 0.0
    for cell in range(first, len(night.seconds)):
        part_s = min(edges_s[cell + 1], start_s + length_s) - max(edges_s[cell], start_s)
        if edges_s[cell + 1] <= start_s:
            continue
        quality = qualities[request, night.night, cell]
        if part_s <= 1e-9 or not quality or not night.seconds[cell]:
            break
        fit_s, earned_s = fit_s + part_s, earned_s + part_s * quality / FULL_QUALITY
    return fit_s, earned_s


@kernel
def _later_gains(table: VisitTable, night: NightToPlay, wanting: NDArray[np.intp]) -> NDArray[np.float32]:
    """`[row, class, cell]`: the most that a visit which starts after that cell gains over its rent."""
    classes, cells = night.rents_per_s.shape
    later = np.zeros((len(wanting), classes, cells), np.float32)
    for row, request in enumerate(wanting):
        length_s, span = table.lengths_s[request], table.spans[request]
        first, end = table.nights[request, night.night, FIRST], table.nights[request, night.night, END]
        for sky in range(classes):
            lasts, best = table.unspoiled[request, sky], 0.0
            for cell in range(end - 1 if lasts else 0, max(first - 2, 0), -1):
                quality, rent = table.start_qualities[request, night.night, cell] / FULL_QUALITY, 0.0
                for inside in range(cell, cell + span):
                    rent += night.rents_per_s[sky, inside]
                if quality:
                    gain = length_s * (night.rates_per_s[request] * quality - night.prices_per_s[request])
                    best = max(best, lasts * gain - rent / span * (length_s + night.overheads_s[request]))
                later[row, sky, cell - 1] = best
    return later
