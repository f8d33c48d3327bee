"""The policy's tables as rows of cells, in the order in which an observer meets them."""

import math
from typing import NamedTuple

from scheduler.planning.solved import SolvedNight
from solver.night.policy import EXPOSE, PARK


class Row(NamedTuple):
    """A state in which the telescope is free to choose."""

    state: int
    target_id: int | None
    """The target that it is on, or None if it is parked."""
    likely_s: float | None
    """When the likely night comes here, or None if it does not."""
    from_s: float
    until_s: float
    """The state does not arise outside these times."""


class Cell(NamedTuple):
    start_s: float
    end_s: float
    target_id: int | None
    """The next to be exposed, or None to park."""
    waits: bool
    stays: bool


def rows_of(solved: SolvedNight) -> list[Row]:
    """The start, the end of each likely visit, and the spare targets that some nights have instead."""
    policy, start = solved.policy, solved.start
    requests = {key: request for request, key in enumerate(solved.request_targets)}
    visits: list[tuple[int, float | None]] = []
    for step in solved.timeline:
        stop = policy.stop_of(requests[step.target_id], (step.start_s + step.end_s) / 2)
        assert stop is not None  # the timeline was played from this policy
        visits.append((stop, step.end_s))
    spares = solved.chances.keys() - {step.target_id for step in solved.timeline}
    for stop, (request, *_) in enumerate(policy.stops):
        if solved.request_targets[request] in spares and math.isfinite(solved.earliest_s[stop]):
            before = [index for index, (other, _) in enumerate(visits) if other < stop]
            visits.insert(max(before, default=-1) + 1, (stop, None))
    first_s = solved.timeline[0].depart_s if solved.timeline else start.time_s
    first = Row(0, start.place.target_id if start.place else None, first_s, start.time_s, math.inf)
    return [first, *(_after(solved, *visit) for visit in visits)]


def cells_of(solved: SolvedNight, row: Row, start_s: float, end_s: float) -> list[Cell]:
    """What a row's state leads to between two times. Neighbours that say the same are joined."""
    policy, cells = solved.policy, list[Cell]()
    time_s, end_s = max(start_s, row.from_s), min(end_s, row.until_s)
    for until_s, action, begin_s, _ in policy.table(row.state).rules.tolist():
        if action in (PARK, EXPOSE):
            target_id = None if action == PARK else row.target_id
        else:
            target_id = solved.request_targets[policy.stops[int(action)].request]
        for edge_s, waits in ((min(begin_s, until_s), action != PARK), (until_s, False)):
            if (edge_s := min(edge_s, end_s)) > time_s:
                cell = Cell(time_s, edge_s, target_id, waits, action == EXPOSE)
                if cells and cells[-1][2:] == cell[2:]:
                    cell = cells.pop()._replace(end_s=edge_s)
                cells.append(cell)
                time_s = edge_s
    return cells


def _after(solved: SolvedNight, stop: int, likely_s: float | None) -> Row:
    policy = solved.policy
    request, owns_until_s, shortest_s, _ = policy.stops[stop]
    from_s = float(solved.earliest_s[stop]) + shortest_s
    last = policy.stop_of(request, math.inf) == stop
    # A visit belongs to the stop that owns its middle.
    until_s = math.inf if last else owns_until_s + shortest_s / 2
    return Row(policy.after(stop), solved.request_targets[request], likely_s, from_s, until_s)
