"""The best fixed sequence: routes under several recipes and paddings, judged by rehearsing them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from solver.night.rivals.observer import Guess
from solver.night.rivals.rehearsal import Rehearsal
from solver.night.rivals.routes import entries_of, padded, search_route
from solver.night.rivals.script import Script
from solver.night.search.order import COOL, WARM
from solver.night.search.route import Leg

SEARCHES = ((COOL, 1.0), (WARM, 1.0), (COOL, 0.8), (WARM, 1.25), (COOL, 1.1), (COOL, 0.4), (COOL, 1.6))
"""Recipes and paddings. Under 1, a list is overfull: some entries are gambles on quick moves."""
LEADS_S = (None, 0.0, 600.0)
SCREENING_NIGHTS = 40


class _Candidate(NamedTuple):
    score: float
    route: Sequence[Leg]
    script: Script


def best_sequence(
    rehearsal: Rehearsal, suggested: Sequence[Leg], progress: Callable[[float], None]
) -> Script:
    """`suggested` competes with the routes that are found, and the search starts from the best so far."""
    best = _rehearsed(rehearsal, suggested)
    for index, (recipe, padding) in enumerate(SEARCHES):
        progress(index / len(SEARCHES))
        opening = [leg.request for leg in best.route]
        route = search_route(
            padded(rehearsal.problem, padding), recipe, 1.0, [rehearsal.seed, index], opening
        )
        best = max(best, _rehearsed(rehearsal, route), key=lambda candidate: candidate.score)
    return best.script


def _rehearsed(rehearsal: Rehearsal, route: Sequence[Leg]) -> _Candidate:
    """The best way to carry out a route: when to wait, and whether to gamble on a window that is closing."""
    problem = rehearsal.problem

    def better(*scripts: Script) -> Script:
        return max(scripts, key=lambda script: rehearsal.score(script, SCREENING_NIGHTS))

    bold = better(*(Script(problem, entries_of(problem, route, s), Guess.quickest(problem)) for s in LEADS_S))
    script = better(bold, Script(problem, bold.entries, Guess.mean(problem)))
    return _Candidate(rehearsal.score(script), route, script)
