"""Playing a stored policy and its rivals through random nights."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from catalog.errors import InputError
from scheduler.next.current_plan import CurrentPlan
from scheduler.plan.timeline import SolveSummary, summary_of
from scheduler.results import INLINE, Result
from scheduler.solve.problem import problem_of
from solver.night.budget import OnProgress

MOST_NIGHTS = 100_000


@dataclass
class ScoreStatistics(Result):
    """How one way of running the night did."""

    mean: float
    spread: Annotated[float, "The standard deviation of one night's score."]
    standard_error: float
    open_shutter_share: Annotated[float, "Of the dark time that was left when the night was solved."]


@dataclass
class Rival(ScoreStatistics):
    """Another way of running the night, against the policy."""

    difference: Annotated[float, "Its score less the policy's on the same night, on average."]
    difference_standard_error: float


@dataclass
class Simulation(SolveSummary):
    """A policy and its rivals, played through the same random nights."""

    stale: bool
    nights: int
    policy: ScoreStatistics = field(metadata=INLINE)
    chances: Annotated[dict[str, float], "Of being observed, for every usable target, likeliest first."]
    rivals: dict[str, Rival]


def check_nights(nights: int) -> None:
    if not 2 <= nights <= MOST_NIGHTS:
        raise InputError(f"--nights is {nights:,}. Give a number from 2 to {MOST_NIGHTS:,}.")


def simulate(plan: CurrentPlan, version: int, nights: int, seed: int, progress: OnProgress) -> Simulation:
    """Play two or more nights, with the targets as they were when the policy was solved."""
    from scheduler.solve.night import by_target  # numba
    from solver.night.baselines.compare import PlayedScores, contest
    from solver.night.search.route import Leg

    solved = plan.solved
    problem = problem_of(solved, plan.settings)
    numbers = {key: request for request, key in enumerate(solved.request_targets)}
    timeline = [Leg(numbers[step.target_id], step.start_s, step.end_s) for step in solved.timeline]
    played, others = contest(problem, solved.policy, timeline, nights, seed, progress)
    own, observed = PlayedScores(played.scores, played.exposed_s), played.chances(len(numbers))
    dark_s = sum(max(0.0, end_s - max(start_s, problem.start_s)) for start_s, end_s in solved.dark_s)

    def statistics(record: PlayedScores) -> ScoreStatistics:
        spread = float(record.scores.std(ddof=1))
        share = float(record.exposed_s.mean()) / dark_s if dark_s else 0.0
        return ScoreStatistics(float(record.scores.mean()), spread, spread / math.sqrt(nights), share)

    def rival(record: PlayedScores) -> Rival:
        paired = record.scores - own.scores
        error = float(paired.std(ddof=1)) / math.sqrt(nights)
        return Rival(
            **vars(statistics(record)), difference=float(paired.mean()), difference_standard_error=error
        )

    by_id = by_target(observed, solved.request_targets, solved.blocks, solved.timeline)
    by_id |= {key: 0.0 for key in (*solved.request_targets, *sorted(solved.left_out)) if key not in by_id}
    chances = {plan.candidate(key).target.name: chance for key, chance in by_id.items()}
    return Simulation(
        **summary_of(plan, version),
        stale=plan.inputs_changed,
        nights=nights,
        policy=statistics(own),
        chances=chances,
        rivals={name: rival(record) for name, record in others.items()},
    )
