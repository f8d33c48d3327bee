"""The paper's telescope model (section 4.2), for a night on which every target is open-ended.

The states are "off" and the targets, and the dawdling rate is the scientific value. Nothing needs
remembering, so value iteration solves it exactly. A target that the mount must let go of and pick up again
is one state for each pass.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats, Interval, Ints
from solver.night import rules
from solver.night.moves import EPOCH_SEAM_S, departure_value, earned_within
from solver.night.ordered import solve_in_order
from solver.night.policy import EXPOSE, PARK, Policy, StateTable, Stop
from solver.night.problem import Problem, Slews
from solver.night.slots import overlap
from solver.piecewise.function import Envelope, Piecewise, total
from solver.tmdp.engine.iterate import iterate
from solver.tmdp.engine.tables import NONE, Tables, pooled
from solver.tmdp.engine.zero_time_cycles import find_instants

BRIEFEST_S = 1e-3
"""An exposure with less than this still to run is over, so that a rounded clock cannot restart it."""
SEAM_S = 1.0
"""A pass owns this long after its end, so that rounding cannot make it the next one."""
INSTANT_TOLL = 1e-9
"""Where moves can take no time, each costs this, so that the policy never goes round in circles."""


class _Pass:
    """One stretch for which the telescope can stay on a request."""

    def __init__(self, problem: Problem, request: int, stay_s: Interval) -> None:
        asked = problem.requests[request]
        self.request, self.stay_s = request, stay_s
        self.windows_s = overlap(overlap(asked.windows_s, *stay_s), problem.start_s, problem.end_s)
        self.earned = total(
            [Piecewise.constant(0.0), *(earned_within(asked, *window) for window in self.windows_s)]
        )
        self.landing_s = stay_s[0], min(stay_s[1] - problem.longest_calibration_s, problem.end_s)


def solve_open_ended(
    problem: Problem, requests: Sequence[int] | None = None, checkpoint: Callable[[], None] = lambda: None
) -> tuple[Policy, float]:
    """The optimal policy and its expected score, using these requests or all of them."""
    chosen = range(len(problem.requests)) if requests is None else requests
    every = (_Pass(problem, i, stay) for i in chosen for stay in problem.requests[i].reachable_s)
    passes = [
        stay for stay in every if stay.earned(problem.end_s) > 0 and stay.landing_s[0] <= stay.landing_s[1]
    ]
    if not passes:
        return solve_in_order(problem, [])
    tables, destinations = _tables(problem, passes)
    instants = find_instants(tables)
    toll = INSTANT_TOLL if len(instants.sure_moves) else 0.0
    tables.rewards[: len(destinations)] = -toll
    solved = iterate(tables, instants, max_sweeps=100_000, checkpoint=checkpoint)
    if len(solved.unsettled):
        raise ArithmeticError("value iteration did not settle; give the moves a duration above zero")

    def leaving_now(slews: Slews, origin: int, stops: Ints) -> Envelope:
        checkpoint()
        envelope = Envelope(0.0, PARK)
        for stop in stops.tolist():
            envelope.offer(departure_value(problem, slews, origin, passes[stop].request, landed[stop]), stop)
        return envelope

    landed = [
        solved.value(len(passes) + stop).restrict(*stay.landing_s) - toll for stop, stay in enumerate(passes)
    ]
    states, score = [], 0.0
    for place in range(problem.places):
        envelope = leaving_now(problem.approaches, place, np.arange(len(passes)))
        off = envelope.best.future_max()
        states.append(StateTable(rules.closed(rules.leaving_rules(problem, envelope)), off.corners()))
        score = score if place else off(problem.start_s)
    for stop, stay in enumerate(passes):
        moves = slice(tables.first_move[stop], tables.first_move[stop + 1])
        envelope = leaving_now(
            problem.slews, stay.request, np.unique(destinations[moves][solved.useful[moves]])
        )
        states += 2 * [
            StateTable(rules.closed(_dawdling_rules(problem, stay, envelope)), solved.value(stop).corners())
        ]
    return Policy.from_tables(
        [Stop(stay.request, stay.stay_s[1] + SEAM_S, 0.0, np.inf) for stay in passes], states
    ), score


def _dawdling_rules(problem: Problem, stay: _Pass, leaving_now: Envelope) -> Floats:
    """Wait as the leaving rules say, and expose for as much of the wait as lies in a window."""
    leaving = rules.leaving_rules(problem, leaving_now, stay.earned)
    opens_s, closes_s = np.array([*stay.windows_s, (np.inf, np.inf)]).T
    ends_s = np.concatenate([leaving[:, 2], closes_s])
    until_s, inside_s = rules.intervals(leaving[:-1, 0], ends_s[np.isfinite(ends_s)] - BRIEFEST_S)
    table = rules.rows_at(leaving, inside_s)
    window = np.searchsorted(closes_s - BRIEFEST_S, inside_s)
    end_s = np.minimum(closes_s[window], np.where(table[:, 1] == PARK, np.inf, table[:, 2]))
    exposes = np.maximum(inside_s, opens_s[window]) < end_s - BRIEFEST_S
    table[exposes, 1:] = np.column_stack([np.full_like(end_s, EXPOSE), opens_s[window], end_s])[exposes]
    table[:, 0] = until_s
    return rules.merged(table)


def _tables(problem: Problem, passes: list[_Pass]) -> tuple[Tables, Ints]:
    """Node k is pass k, and node len(passes) + k is calibrating on it. Also returns each move's pass.

    A slew that varies has one move for each epoch: outcomes whose likelihoods are 0 or 1 by the time.
    """
    count, factors, calibration_s = len(passes), problem.slew_factors, problem.planned_calibration_s
    slewing = [_slews_from(problem, passes, origin) for origin in range(count)]
    starts_s, ends_s, seconds, destinations = np.concatenate(slewing, axis=1)
    destinations, every = destinations.astype(np.int64), np.arange(count)

    def by_move(for_slews: Floats | Ints | float, for_calibrations: Floats | Ints | float) -> Any:
        return np.concatenate(
            [np.broadcast_to(for_slews, len(seconds)), np.broadcast_to(for_calibrations, count)]
        )

    def by_branch(for_slews: ArrayLike, for_calibrations: ArrayLike) -> Any:
        slews = np.broadcast_to(for_slews, (len(seconds), len(factors.values)))
        calibrations = np.broadcast_to(for_calibrations, (count, len(calibration_s.values)))
        return np.concatenate([slews.ravel(), calibrations.ravel()])

    stop_branch = np.cumsum(by_move(len(factors.values), len(calibration_s.values)))
    delays_s = by_branch(np.outer(seconds, factors.values), calibration_s.values)
    knots, first_knot = pooled([*(stay.earned.knots for stay in passes), Piecewise.constant(0.0).knots])
    tables = Tables(
        start=float(problem.start_s),
        end=float(problem.end_s),
        knots=knots,
        first_knot=first_knot,
        idle=np.full(2 * count, count),  # going "off" is always open, and worth nothing
        dawdled=np.concatenate([every, np.full(count, NONE)]),
        first_move=np.cumsum([0, *(moves.shape[1] for moves in slewing), *[1] * count]),
        starts=by_move(starts_s, problem.start_s),
        ends=by_move(ends_s, problem.end_s),
        open_ends=by_move(0, 0),
        rewards=by_move(0.0, 0.0),
        reward_functions=by_move(NONE, NONE),
        first_branch=np.concatenate([[0], stop_branch[:-1]]),
        stop_branch=stop_branch,
        nodes=by_branch(count + destinations[:, None], every[:, None]),
        chances=by_branch(factors.probabilities, calibration_s.probabilities),
        lows=delays_s,
        highs=delays_s,
        absolute=by_branch(0, 0),
    )
    return tables, destinations


def _slews_from(problem: Problem, passes: list[_Pass], origin: int) -> Floats:
    """Columns of (first departure, last departure, slew time, destination) for the slews that end safely."""
    seconds = problem.slews.seconds[:, passes[origin].request, [stay.request for stay in passes]].T
    edges_s = np.array([-np.inf, *problem.slews.changes_s])
    destinations, epochs = np.nonzero(np.diff(seconds, prepend=-1))
    slews_s, starts_s = seconds[destinations, epochs].astype(np.float64), edges_s[epochs]
    ends_s = np.where(np.diff(destinations, append=-1), np.inf, np.roll(starts_s, -1) - EPOCH_SEAM_S)
    first_s, last_s = np.array([stay.landing_s for stay in passes])[destinations].T
    factors = problem.slew_factors.values
    starts_s = np.maximum(np.maximum(starts_s, first_s - factors[0] * slews_s), problem.start_s)
    ends_s = np.minimum(ends_s, last_s - factors[-1] * slews_s)
    return np.array([starts_s, ends_s, slews_s, destinations])[
        :, (starts_s <= ends_s) & (destinations != origin)
    ]
