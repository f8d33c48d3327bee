"""From what the sky offers to the numbers that the solver takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catalog.errors import InputError
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.blocks import on_fields
from scheduler.night.conditions import ANY_SKY, NO_READINGS
from scheduler.night.fingerprints import same_settings
from scheduler.night.progress import VisitsAllowed
from scheduler.night.rates import net_rates
from scheduler.night.requests import RequestMaker, track_of, with_bonus
from scheduler.night.solved import SolvedNight, StartState, VisitPrice
from scheduler.night.visibility import Division, StoredVisibility, from_time
from scheduler.telescope import slew_tables
from solver.arrays import Interval
from solver.night.blocks import Block
from solver.night.chores import Chore, sure_s
from solver.night.problem import Problem, Slews
from solver.night.request import Request
from solver.season.conditions import SiteSky


class Asked(NamedTuple):
    """What a night's problem is made from. `dues` are in the order of `wanted`."""

    settings: Settings
    clock: NightClock
    start: StartState
    wanted: Mapping[int, StoredVisibility]
    dues: Sequence[VisitsAllowed]
    blocks: Mapping[int, Block]
    prices: Mapping[int, VisitPrice]


def problem_of(solved: SolvedNight, settings: Settings) -> Problem:
    """The problem that a policy was solved for, whatever has happened to the targets or the log since."""
    if not same_settings(solved.settings_fingerprint, settings):
        raise InputError(
            f"The configuration has changed since the night of {solved.night} was solved. "
            f"Run `dawdle solve --night {solved.night}`."
        )
    wanted = {key: solved.visibilities[key] for key in solved.request_targets}
    night = Asked(settings, solved.clock, solved.start, wanted, solved.dues, solved.blocks, solved.prices)
    return with_bonuses(
        at_net_rates(build_problem(night, solved.dark_s), night), wanted, solved.bonuses_per_s
    )


def is_priced(night: Asked) -> bool:
    """Whether anything is priced by the season, or limited by conditions of which something is known."""
    sky_known = night.settings.conditions != SiteSky() or night.start.sky != NO_READINGS
    return bool(night.prices) or (sky_known and any(s.sky_limits != ANY_SKY for s in night.wanted.values()))


def at_net_rates(problem: Problem, night: Asked) -> Problem:
    """The problem that is optimised. It is the same object unless the night is priced."""
    if not is_priced(night):
        return problem
    maker, pairs = RequestMaker(night.settings, night.clock), zip(night.wanted, problem.requests, strict=True)
    return replace(problem, requests=tuple(net_request(night, maker, *pair) for pair in pairs))


def net_request(night: Asked, maker: RequestMaker, key: int, request: Request) -> Request:
    seen, start, terms = night.wanted[key], night.start, night.prices[key].terms if night.prices else None
    rates = net_rates(seen, seen.priority, terms, night.settings.conditions, start.sky, start.time_s)
    net = maker.request(seen, *rates)
    return replace(request, rate_edges_s=net.rate_edges_s, rates_per_s=net.rates_per_s)


def with_bonuses(
    problem: Problem, wanted: Mapping[int, StoredVisibility], bonuses_per_s: Mapping[int, float]
) -> Problem:
    if not bonuses_per_s:
        return problem
    pairs = zip(problem.requests, wanted.items(), strict=True)
    return replace(
        problem, requests=tuple(with_bonus(r, bonuses_per_s.get(key, 0.0), seen) for r, (key, seen) in pairs)
    )


def build_problem(night: Asked, dark_s: Sequence[Interval]) -> Problem:
    """Place 0 is where the telescope starts, and the last place is the park position. They may be one."""
    settings, clock, start, wanted = night.settings, night.clock, night.start, night.wanted
    span_s = (start.time_s, max(start.time_s, dark_s[-1][1] if dark_s else 0.0))
    telescope, tracks, place = settings.telescope, [track_of(s) for s in wanted.values()], start.place
    between = slew_tables.between_targets(telescope, clock, span_s, tracks)
    origin = (track_of(place), place.since_s) if place else (None, 0.0)
    approaches = slew_tables.approaches(telescope, clock, span_s, tracks, *origin)

    maker, numbers = RequestMaker(settings, clock), {key: number for number, key in enumerate(wanted)}
    linked = {key for block in night.blocks.values() for key in block.members}
    made = {key: maker.request(seen, *seen.rates, key in linked) for key, seen in wanted.items()}
    for block in night.blocks.values():
        made |= on_fields(maker, block, made, {key: tracks[numbers[key]] for key in block.members})
    requests = []
    for (key, seen), due in zip(wanted.items(), night.dues, strict=True):
        asked, index = _as_due(made[key], seen, due), numbers[key]
        if (retry_s := start.retry_s.get(key, -math.inf)) > start.time_s:
            # A request can limit only arrivals. Nobody who arrives this late has left during the rest.
            longest_s = float(max(table.seconds[:, :, index].max() for table in (between, approaches)))
            arrival_s = retry_s + (longest_s + 1) * telescope.slew_factors.values[0]
            asked = replace(
                asked.within(arrival_s, math.inf), reachable_s=from_time(asked.reachable_s, arrival_s)
            )
        requests.append(asked)
    if maker.chores:
        _add_sure_chores(maker.chores, requests, between, approaches, telescope.slew_factors.mean)
    return Problem(
        requests=tuple(requests),
        slews=between,
        approaches=approaches,
        start_s=span_s[0],
        end_s=span_s[1],
        calibration_s=telescope.calibration_s,
        slew_factors=telescope.slew_factors,
        blocks=tuple(block.renumbered(numbers) for block in night.blocks.values() if block.windows_s),
        least_slew_s=telescope.settle_s,
        chores=maker.chores,
        change_s=maker.change_s,
        held=maker.held(track_of(place), place.since_s) if place else Problem.held,
    )


def _as_due(request: Request, seen: StoredVisibility, due: VisitsAllowed) -> Request:
    """With the visits or the frames that it is still owed. A goal in a block has visits of one length."""
    request, visits, left_s = (
        request.within(due.from_s, math.inf),
        due.visits,
        due.frames * (seen.frame_s or 1),
    )
    if request.frame_s:
        request = replace(request, shortest_s=min(request.shortest_s, left_s), longest_s=left_s)
    elif seen.division == Division.GOAL:
        visits = min(visits, math.ceil(left_s / request.shortest_s - 1e-9))
    return replace(request, visits=None if visits == math.inf else int(visits))


def _add_sure_chores(
    chores: Sequence[Chore], requests: Sequence[Request], between: Slews, approaches: Slews, factor: float
) -> None:
    setups = np.array([request.setup for request in requests])
    same_s, changed_s = (
        np.array([sure_s(chores, changes, r.chores) for r in requests]) for changes in (False, True)
    )
    between.seconds[:] += np.where(setups[:, None] == setups, same_s, changed_s) / factor
    approaches.seconds[:] += same_s / factor
