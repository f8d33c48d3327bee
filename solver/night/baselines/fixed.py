"""The best fixed sequence: routes under several recipes and paddings, judged by rehearsing them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from solver.night.baselines.executor import Guess
from solver.night.baselines.routes import entries_of, padded, search_route
from solver.night.baselines.sequence import VisitSequence
from solver.night.baselines.training_nights import TrainingNights
from solver.night.search.order import COOL, WARM
from solver.night.search.route import Leg

SEARCHES = ((COOL, 1.0), (WARM, 1.0), (COOL, 0.8), (WARM, 1.25), (COOL, 1.1), (COOL, 0.4), (COOL, 1.6))
"""Recipes and paddings. Under 1, a list is overfull: some entries are gambles on quick moves."""
LEADS_S = (None, 0.0, 600.0)
SCREENING_NIGHTS = 40


class _Candidate(NamedTuple):
    score: float
    route: Sequence[Leg]
    sequence: VisitSequence


def best_sequence(
    training: TrainingNights, suggested: Sequence[Leg], progress: Callable[[float], None]
) -> VisitSequence:
    """`suggested` competes with the routes that are found, and the search starts from the best so far."""
    best = _rehearsed(training, suggested)
    for index, (recipe, padding) in enumerate(SEARCHES):
        progress(index / len(SEARCHES))
        opening = [leg.request for leg in best.route]
        route = search_route(padded(training.problem, padding), recipe, 1.0, [training.seed, index], opening)
        best = max(best, _rehearsed(training, route), key=lambda candidate: candidate.score)
    return best.sequence


def _rehearsed(training: TrainingNights, route: Sequence[Leg]) -> _Candidate:
    """The best way to carry out a route: when to wait, and whether to gamble on a window that is closing."""
    problem = training.problem

    def better(*scripts: VisitSequence) -> VisitSequence:
        return max(scripts, key=lambda sequence: training.score(sequence, SCREENING_NIGHTS))

    bold = better(
        *(VisitSequence(problem, entries_of(problem, route, s), Guess.quickest(problem)) for s in LEADS_S)
    )
    sequence = better(bold, VisitSequence(problem, bold.entries, Guess.mean(problem)))
    return _Candidate(training.score(sequence), route, sequence)
