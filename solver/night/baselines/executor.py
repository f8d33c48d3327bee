"""Making one visit by the rules. Every rival observes through this, so none can break one."""

import math
from typing import NamedTuple

from solver.night.baselines.telescope import PlayedTelescope
from solver.night.delays import Delays
from solver.night.lookahead.exposures import OPEN_FRAME_S, cut_s
from solver.night.problem import Problem
from solver.night.request import NO_FIELD
from solver.night.slots import Slot, durations_s, windows_s

ROUNDING_S = 1e-7


class ListedVisit(NamedTuple):
    """A visit to be made in one window, during one pass of the target through the mount's reach."""

    request: int
    opens_s: float
    closes_s: float
    rises_s: float
    sets_s: float
    pause_s: float
    overrun_s: float
    shortest_s: float
    longest_s: float
    aim_s: float = math.inf
    """The exposure ends as near to this as its durations and its window allow."""


def entries_for(problem: Problem, request: int) -> list[ListedVisit]:
    """One for each window that is long enough, or none if the request earns nothing."""
    asked = problem.requests[request]
    return [
        ListedVisit(request, *window, *(length_s + window.pause_s for length_s in durations_s(asked)))
        for window in windows_s(problem, Slot(request))
        if asked.earned(window.opens_s, window.closes_s) > 0
    ]


class Guess(NamedTuple):
    """What a move is assumed to take, in judging whether a visit still fits."""

    slew_factor: float
    calibration_s: float

    @classmethod
    def mean(cls, problem: Problem) -> "Guess":
        return cls(problem.slew_factors.mean, problem.planned_calibration_s.mean)

    @classmethod
    def quickest(cls, problem: Problem) -> "Guess":
        return cls(problem.slew_factors.values[0], problem.planned_calibration_s.values[0])


class Executor(PlayedTelescope):
    """A telescope that remembers what it has observed."""

    def __init__(self, problem: Problem, delays: Delays, guess: Guess) -> None:
        super().__init__(problem, delays)
        self._guess, self._cut_from_s = guess, -math.inf
        self._made: dict[int, int] = {}
        self.due_s: dict[int, float] = {}
        """When each request that has been observed may be exposed again; infinite once it is finished."""
        self.left_s = {
            index: asked.longest_s for index, asked in enumerate(problem.requests) if asked.frame_s
        }
        """Of each goal."""

    def can_carry_on(self, entry: ListedVisit) -> bool:
        """Whether this only lengthens the open-ended exposure just made. Any new visit is acquired."""
        asked, last = self.problem.requests[entry.request], self.night.visits[-1:]
        just_made = bool(last) and last[0].request == entry.request and last[0].end_s == self.time_s
        endless = asked.longest_s == math.inf and asked.field == NO_FIELD
        return just_made and endless and entry.opens_s < self.time_s < entry.closes_s

    def attempt(self, entry: ListedVisit) -> bool:
        """Go there if the visit should fit, and expose if it then does. Returns whether it was made."""
        made = self._attempt(entry)
        while made and self._cut_from_s > self.time_s:  # it was cut for a chore
            if not self._attempt(entry._replace(aim_s=self._cut_from_s)):
                break
        return made

    def _attempt(self, entry: ListedVisit) -> bool:
        request, asked, self._cut_from_s = entry.request, self.problem.requests[entry.request], -math.inf
        if asked.frame_s:
            left_s = self.left_s[request]
            entry = entry._replace(
                shortest_s=min(entry.shortest_s, left_s), longest_s=min(entry.longest_s, left_s)
            )
        carries_on = self.can_carry_on(entry)
        opens_s = self.time_s if carries_on else max(entry.opens_s, self.due_s.get(request, -math.inf))
        last_start_s = entry.closes_s - entry.shortest_s + ROUNDING_S
        if opens_s > last_start_s:
            return False
        if not carries_on:
            depart_s = self._departure_s(entry, last_start_s)
            if depart_s is None:
                return False
            self.acquire(request, depart_s, entry.sets_s)
        start_s = max(self.time_s, opens_s)
        if start_s > last_start_s:
            return False
        end_s = min(max(entry.aim_s, start_s + entry.shortest_s), start_s + entry.longest_s, entry.closes_s)
        if carries_on:
            _, self._departed_s, start_s, _, _ = self.night.visits.pop()
            self.time_s = start_s
        if asked.field != NO_FIELD or asked.frame_s:
            frame_s = asked.frame_s or OPEN_FRAME_S
            end_s = whole_s = (
                start_s + frame_s * ((end_s - start_s + ROUNDING_S) // frame_s) if asked.frame_s else end_s
            )
            if asked.field != NO_FIELD:
                end_s = cut_s(
                    start_s, end_s, min(self.chores_due_s, default=math.inf), frame_s, asked.shortest_s
                )
            self._cut_from_s = whole_s if end_s < whole_s else -math.inf
        self.expose(start_s, end_s, entry.overrun_s)
        made = self._made[request] = self._made.get(request, 0) + (not carries_on)
        if asked.frame_s:
            self.left_s[request] -= end_s - start_s
        over = made == asked.visits or self.left_s.get(request, math.inf) < asked.frame_s / 2
        self.due_s[request] = math.inf if over else end_s + asked.gap_s
        return True

    def _departure_s(self, entry: ListedVisit, last_start_s: float) -> float | None:
        """The first time to leave that keeps the mount in reach whatever is drawn, if that is soon enough."""
        problem, factors = self.problem, self.problem.slew_factors.values
        slews = problem.approaches if self.pointing is None else problem.slews
        depart_s = self.time_s
        if (change_s := self.change_s(entry.request, entry.sets_s)) is not None:
            return depart_s if depart_s + change_s <= last_start_s else None
        while True:
            slew_s = slews.at(self.pointing or 0, entry.request, depart_s)
            soonest_s = entry.rises_s - factors[0] * slew_s
            if depart_s >= soonest_s:
                break
            depart_s = soonest_s
        safe = depart_s + factors[-1] * slew_s + problem.longest_calibration_s <= entry.sets_s
        ready_s = depart_s + self._guess.slew_factor * slew_s + self._guess.calibration_s
        return depart_s if safe and ready_s <= last_start_s else None
