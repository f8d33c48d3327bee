"""Routes for a whole night or the rest of one, and the entries that carry them out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.distributions import Discrete
from solver.night.baselines.executor import Guess, ListedVisit, entries_for
from solver.night.blocks import NO_REQUEST
from solver.night.budget import Budget
from solver.night.play import PlayedVisit
from solver.night.problem import Problem, Slews
from solver.night.search.grid_problem import discretise
from solver.night.search.route import Leg, Recipe, find_route
from solver.night.slots import useful_requests
from solver.night.time_prices import price_time

MOST_REQUESTS = 600
"""Beyond this many, routes are made from the most appealing."""
NOTICEABLE_S = 1.0


def padded(problem: Problem, padding: float) -> Problem:
    """The night on which every move takes its mean time multiplied by `padding`."""
    mean = Guess.mean(problem)
    return replace(
        problem,
        calibration_s=Discrete.certain(padding * mean.calibration_s),
        slew_factors=Discrete.certain(padding * mean.slew_factor),
        chores=(),
    )


def rest_of(problem: Problem, done: Sequence[PlayedVisit], time_s: float) -> Problem:
    """What is left at this time, with the telescope where the last of these visits left it."""
    requests = list(problem.requests)
    for visit in done:
        asked = requests[visit.request]
        left_s = asked.longest_s - (visit.end_s - visit.start_s) * bool(asked.frame_s)
        if asked.visits == 1 or left_s < max(asked.shortest_s - 1e-6, 1e-6):
            requests[visit.request] = NO_REQUEST
            continue
        asked = replace(
            asked, visits=asked.visits and asked.visits - 1, longest_s=max(left_s, asked.shortest_s)
        )
        requests[visit.request] = asked.within(visit.end_s + asked.gap_s, problem.end_s)
    slews = problem.slews
    approaches = Slews(slews.seconds[:, [done[-1].request]], slews.changes_s) if done else problem.approaches
    return replace(
        problem, requests=tuple(requests), approaches=approaches, start_s=min(time_s, problem.end_s)
    )


def search_route(
    problem: Problem, recipe: Recipe, effort: float, seed: Sequence[int], begin_with: Sequence[int]
) -> list[Leg]:
    """The best that annealing finds. At an effort of 1 it takes about half a second for 70 requests."""
    kept = useful_requests(problem)
    if not kept:
        return []
    if len(kept) > MOST_REQUESTS:
        value_ratio = price_time(problem.only(np.array(kept))).value_ratio
        kept = [kept[i] for i in np.argsort(-value_ratio, kind="stable")[:MOST_REQUESTS]]
    night, renumbered = problem.only(np.array(kept)), {request: i for i, request in enumerate(kept)}
    opening = [Leg(renumbered[request]) for request in begin_with if request in renumbered]
    # A step costs more on a longer route.
    steps = round(
        effort * np.interp(len(kept), [0, 70, 300], [0, 1.2e6, 2e6]) * 55 / (20 + max(len(opening), 35))
    )
    legs = find_route(
        night, discretise(night, price_time(night)), recipe, steps, seed, Budget(), opening, True
    )
    return [leg._replace(request=kept[leg.request]) for leg in legs]


def entries_of(problem: Problem, route: Sequence[Leg], lead_s: float | None) -> list[ListedVisit]:
    """No exposure starts more than `lead_s` before its planned time.

    With None, the only ones held back are those for which the route itself waits.
    """
    entries: list[ListedVisit] = []
    guess, free_s = Guess.mean(problem), problem.start_s
    for leg in route:
        entry = next((e for e in entries_for(problem, leg.request) if _holds(e, leg)), None)
        if entry is None:
            continue
        slews, origin = (problem.slews, entries[-1].request) if entries else (problem.approaches, 0)
        move_s = guess.slew_factor * slews.at(origin, leg.request, free_s) + guess.calibration_s
        waits = leg.start_s > free_s + 2 * move_s + NOTICEABLE_S
        held_s = leg.start_s - (lead_s if lead_s is not None else 0.0 if waits else math.inf)
        entry = entry._replace(opens_s=max(entry.opens_s, min(held_s, entry.closes_s - entry.shortest_s)))
        if leg.end_s - leg.start_s < entry.longest_s - NOTICEABLE_S:
            # Ending on time absorbs delays. Without a least length, an entry whose time has gone is dropped.
            closes_s = entry.closes_s if problem.requests[leg.request].shortest_s else leg.end_s
            entry = entry._replace(aim_s=leg.end_s, closes_s=min(closes_s, entry.closes_s))
        entries.append(entry)
        free_s = leg.end_s
    return entries


def _holds(entry: ListedVisit, leg: Leg) -> bool:
    """Where windows overlap, the start tells which is meant."""
    begins_in_time = (
        leg.start_s <= entry.closes_s - entry.shortest_s + NOTICEABLE_S + (leg.end_s - leg.start_s) / 100
    )
    return begins_in_time and entry.opens_s <= (leg.start_s + leg.end_s) / 2 <= entry.closes_s
