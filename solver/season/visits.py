"""Where each request's visits fit in the season, laid out for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Ints
from solver.jit import no_alloc
from solver.season.conditions import unspoiled
from solver.season.problem import CELL_S, OPEN_VISIT_S, Qualities, SeasonProblem

MOST_STEPS = 40
"""Beyond this many visits, in all or in a night, they are priced in batches. Work grows as its square."""
FIRST, END, FIT = range(3)


class VisitTable(NamedTuple):
    """The visits that each request could make. Arrays are by request, and then as noted."""

    start_qualities: Qualities
    """`[night, cell]`: the mean quality of a visit that starts there, or 0 if none can."""
    nights: NDArray[np.int16]
    """`[night, 3]`: the `FIRST` cell to start in, the `END` of those cells, and how many visits `FIT`."""
    free_nights: NDArray[np.int16]
    """`[night]`: the next night that the cadence allows after a visit on this one."""
    most_visits: Floats
    """How many could be made if no time were lost to weather or to other requests, whatever is owed."""
    lengths_s: Floats
    shortest_s: Floats
    spans: Ints
    """The number of cells over which a visit's time is spread."""
    unspoiled: Floats
    """`[class]`: the chance that an exposure lasts. It is 0 in a class that is not accepted."""
    costs_s: Floats
    """`[class]`: the time spent for each visit that succeeds."""
    batches: Ints
    """How many visits are priced as one."""
    states: Ints
    """How many batches are owed."""
    steps: Ints
    """How many fewer are owed after one: 1, or 0 if more is owed than can ever fit."""
    begun: Ints
    """1 if the request has had a visit tonight."""


def visit_table(problem: SeasonProblem) -> VisitTable:
    asked, days = problem.requests, problem.days
    lengths_s = np.where(asked.open_ended, OPEN_VISIT_S, asked.lengths_s)
    # An open-ended visit can be cut to whatever fits.
    shortest_s = np.where(asked.open_ended, 0.0, np.minimum(asked.shortest_s, lengths_s))
    spans = np.maximum(shortest_s // CELL_S, 1).astype(np.int64)
    lasts = unspoiled(problem.sky.hourly, problem.sky.accepted, shortest_s)
    # A spoiled exposure is given up half way, on average.
    costs_s = (asked.overheads_s[:, None] + lengths_s[:, None] * (1 + lasts) / 2) / np.maximum(lasts, 1e-9)

    per_night = np.where(asked.divisible, np.inf, asked.visits_per_night)
    allowed = np.repeat(np.minimum(per_night, np.iinfo(np.int16).max)[:, None], len(days), axis=1)
    allowed[:, 0] = np.maximum(allowed[:, 0] - asked.visits_tonight, 0)
    waited = asked.nights_since[:, None] + days - days[0]
    allowed *= (waited == 0) | (waited >= asked.gap_nights[:, None])
    allowed *= (lasts.any(axis=1) & (asked.owed > 0))[:, None]
    free_nights = np.searchsorted(days, days + np.maximum(asked.gap_nights, 1)[:, None]).astype(np.int16)
    starts, nights = np.zeros_like(problem.qualities), np.zeros((*allowed.shape, 3), dtype=np.int16)
    between_s = np.maximum(asked.gaps_s, asked.least_overheads_s)
    _find_starts(
        problem.qualities, problem.seconds, shortest_s, lengths_s, between_s, spans, allowed, starts, nights
    )

    most, rows = np.zeros((len(asked), len(days) + 1)), np.arange(len(asked))
    for night in reversed(range(len(days))):
        most[:, night] = np.maximum(
            most[:, night + 1], nights[:, night, FIT] + most[rows, free_nights[:, night]]
        )
    owed = np.ceil(asked.owed)
    counted = owed <= most[:, 0]
    nightly = np.minimum(nights[:, :, FIT].max(axis=1), owed)
    batches = np.ceil(np.where(counted, owed, nightly) / MOST_STEPS).clip(1, np.maximum(nightly, 1))
    states = np.where(counted, np.ceil(owed / batches), 1)
    whole = (numbers.astype(np.int64) for numbers in (batches, states, counted, asked.nights_since == 0))
    return VisitTable(
        starts, nights, free_nights, most[:, 0], lengths_s, shortest_s, spans, lasts, costs_s, *whole
    )


@no_alloc
def _find_starts(
    qualities: Qualities,
    seconds: Floats,
    shortest_s: Floats,
    lengths_s: Floats,
    between_s: Floats,
    spans: Ints,
    allowed: Floats,
    starts: Qualities,
    nights: NDArray[np.int16],
) -> None:
    cells = seconds.shape[1]
    for request in range(len(qualities)):
        span, cycle_s = spans[request], lengths_s[request] + between_s[request]
        spare_s = cycle_s - shortest_s[request] + 1e-6
        for night in range(len(seconds)):
            if allowed[request, night] < 1:
                continue
            quality, first, end, fit, run, run_s = qualities[request, night], cells, 0, 0, 0, 0.0
            for cell in range(cells + 1):
                if cell < cells and quality[cell] and seconds[night, cell] > 0:
                    run, run_s = run + 1, run_s + seconds[night, cell]
                    continue
                if run and run_s >= shortest_s[request] - 1e-6:
                    first, end = min(first, cell - run), cell - span + 1
                    fit += int((run_s + spare_s) / cycle_s)
                    for start in range(cell - run, end):
                        total = span // 2
                        for inside in range(start, start + span):
                            total += quality[inside]
                        starts[request, night, start] = total // span
                run, run_s = 0, 0.0
            if fit:
                # A gap also reaches from one run of cells into the next.
                fit = min(fit, int(((end + span - 1 - first) * CELL_S + spare_s) / cycle_s))
                found = nights[request, night]
                found[FIRST], found[END], found[FIT] = first, end, min(fit, int(allowed[request, night]))
