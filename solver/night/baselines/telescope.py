"""The clock and the pointing during one night that a rival plays."""

import math
from bisect import bisect_right
from collections.abc import Callable
from functools import cache

from solver.distributions import Distribution, condensed
from solver.night.chores import PLANNED_VALUES
from solver.night.delays import Delays
from solver.night.lookahead.travel import SAME_PASS_S
from solver.night.play import PlayedNight, PlayedVisit
from solver.night.problem import Problem
from solver.night.request import NO_FIELD, Request

Rival = Callable[[Delays], PlayedNight]


class PlayedTelescope:
    """It moves and exposes as it is told, and keeps the score."""

    def __init__(self, problem: Problem, delays: Delays) -> None:
        self.problem, self._delays = problem, delays
        self.time_s = self._departed_s = problem.start_s
        self.pointing: int | None = None
        self.night = PlayedNight([])
        self._held = problem.held
        recurring = (chore.every_s < math.inf or chore.after_change for chore in problem.chores)
        self.chores_due_s = [-math.inf if recurs else math.inf for recurs in recurring]

    def change_s(self, request: int, sets_s: float) -> float | None:
        """What the move to a request takes in this pass, if it needs no acquisition."""
        asked, (field, setup, until_s) = self.problem.requests[request], self._held
        held = asked.field == field != NO_FIELD and abs(sets_s - until_s) < SAME_PASS_S
        return self.problem.change_s * (asked.setup != setup) if held else None

    def acquire(self, request: int, depart_s: float, sets_s: float) -> None:
        """Move there, and do the chores that are then due in their mean times."""
        problem, asked, move_s = self.problem, self.problem.requests[request], self.change_s(request, sets_s)
        if move_s is None:
            slews = problem.approaches if self.pointing is None else problem.slews
            factor, calibration_s = self._delays(request)
            move_s = factor * slews.at(self.pointing or 0, request, depart_s) + calibration_s
        self.time_s, changed = depart_s + move_s, self.pointing is not None and asked.setup != self._held[1]
        for number, chore in enumerate(problem.chores):
            sure = number in asked.chores or (changed and chore.after_change)
            if sure or self.chores_due_s[number] <= self.time_s:
                self.time_s += _mean_s(chore.duration_s) - sure * chore.least_s
                self.chores_due_s[number] = self.time_s + chore.every_s
        self.pointing, self._departed_s, self._held = request, depart_s, (asked.field, asked.setup, sets_s)

    def expose(self, start_s: float, end_s: float, overrun_s: float = 0.0) -> None:
        assert self.pointing is not None
        asked = self.problem.requests[self.pointing]
        score = _earned(asked.scored, start_s, end_s)
        self.night.visits.append(PlayedVisit(self.pointing, self._departed_s, start_s, end_s, score))
        end_s += overrun_s
        for _ in range(asked.inner_moves):
            end_s += self._delays(self.pointing)[1] - _mean_s(self.problem.calibration_s)
        self.time_s = self._departed_s = end_s


@cache
def _mean_s(duration_s: Distribution) -> float:
    return condensed(duration_s, PLANNED_VALUES).mean


def _earned(request: Request, start_s: float, end_s: float) -> float:
    """As `Request.earned`, without the calls to numpy that would take longer than the rest of a visit."""
    edges_s, rates_per_s = request.rate_edges_s.data, request.rates_per_s.data
    step, score = bisect_right(edges_s, start_s), 0.0
    if step == 0:
        step, start_s = 1, edges_s[0]
    while start_s < end_s and step < len(edges_s):
        edge_s = edges_s[step]
        score += rates_per_s[step - 1] * ((edge_s if edge_s < end_s else end_s) - start_s)
        step, start_s = step + 1, edge_s
    return score
