"""Playing a stored policy and its rivals through random nights. Importing this loads numba."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.next.current_plan import CurrentPlan
from scheduler.solve.problem import problem_of
from solver.night.baselines.compare import PlayedScores, contest
from solver.night.budget import OnProgress
from solver.night.search.route import Leg


class ScoreStatistics(NamedTuple):
    """How one way of running the night did."""

    mean: float
    spread: float
    """The standard deviation of one night's score."""
    standard_error: float
    open_shutter_share: float
    """Of the dark time that was left when the night was solved."""


class Rival(NamedTuple):
    showing: ScoreStatistics
    difference: float
    """Its score less the policy's on the same night, on average."""
    difference_standard_error: float


@dataclass(frozen=True)
class Simulation:
    nights: int
    policy: ScoreStatistics
    rivals: dict[str, Rival]
    chances: dict[str, float]
    """Of being observed under the policy, for every usable target, likeliest first."""


def simulate(plan: CurrentPlan, nights: int, seed: int, progress: OnProgress) -> Simulation:
    """Play two or more nights, with the targets as they were when the policy was solved."""
    solved = plan.solved
    problem = problem_of(solved, plan.settings)
    numbers = {key: request for request, key in enumerate(solved.request_targets)}
    timeline = [Leg(numbers[step.target_id], step.start_s, step.end_s) for step in solved.timeline]
    played, others = contest(problem, solved.policy, timeline, nights, seed, progress)
    own, observed = PlayedScores(played.scores, played.exposed_s), played.chances(len(numbers)).tolist()
    dark_s = sum(max(0.0, end_s - max(start_s, problem.start_s)) for start_s, end_s in solved.dark_s)

    def showing(record: PlayedScores) -> ScoreStatistics:
        spread = float(record.scores.std(ddof=1))
        share = float(record.exposed_s.mean()) / dark_s if dark_s else 0.0
        return ScoreStatistics(float(record.scores.mean()), spread, spread / math.sqrt(nights), share)

    def rival(record: PlayedScores) -> Rival:
        paired = record.scores - own.scores
        return Rival(showing(record), float(paired.mean()), float(paired.std(ddof=1)) / math.sqrt(nights))

    requests = sorted(range(len(problem.requests)), key=lambda request: -observed[request])
    chances = {
        plan.candidate(solved.request_targets[request]).target.name: observed[request] for request in requests
    }
    return Simulation(nights, showing(own), {name: rival(record) for name, record in others.items()}, chances)
