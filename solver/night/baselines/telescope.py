"""The clock and the pointing during one night that a rival plays."""

from bisect import bisect_right
from collections.abc import Callable

from solver.night.delays import Delays
from solver.night.play import PlayedNight, PlayedVisit
from solver.night.problem import Problem, Request

Rival = Callable[[Delays], PlayedNight]


class PlayedTelescope:
    """It moves and exposes as it is told, and keeps the score."""

    def __init__(self, problem: Problem, delays: Delays) -> None:
        self.problem, self._delays = problem, delays
        self.time_s = self._departed_s = problem.start_s
        self.pointing: int | None = None
        self.night = PlayedNight([])

    def acquire(self, request: int, depart_s: float) -> None:
        slews = self.problem.approaches if self.pointing is None else self.problem.slews
        factor, calibration_s = self._delays(request)
        self.time_s = depart_s + factor * slews.at(self.pointing or 0, request, depart_s) + calibration_s
        self.pointing, self._departed_s = request, depart_s

    def expose(self, start_s: float, end_s: float) -> None:
        assert self.pointing is not None
        score = _earned(self.problem.requests[self.pointing], start_s, end_s)
        self.night.visits.append(PlayedVisit(self.pointing, self._departed_s, start_s, end_s, score))
        self.time_s = self._departed_s = end_s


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
