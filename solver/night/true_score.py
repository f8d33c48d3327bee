"""What a policy really earns, where it was planned on other rates, and what no policy could earn."""

import math
import time
from dataclasses import replace

from solver.night.budget import Budget
from solver.night.delays import random_draws
from solver.night.planner import PlannedNight, bound_given
from solver.night.play import PlayedNight, Player
from solver.night.problem import Problem
from solver.night.selection import SCORING, enough, nights_to_play
from solver.night.slots import useful_requests

BOUND_EFFORT = 0.3
"""This bound is only shown. The gap that proves the plan good is that of the planned rates."""


def at_true_rates(
    found: PlannedNight, planned: Problem, problem: Problem, seed: int, time_limit_s: float | None
) -> PlannedNight:
    """The same policy, with its scores and its bound for `problem`, which differs only in its rates."""
    deadline = math.inf if time_limit_s is None else time.monotonic() + time_limit_s
    if not useful_requests(problem.merged):
        return found
    nights = nights_to_play(planned, len(found.likely.visits), found.policy.method, BOUND_EFFORT, deadline)
    player = Player(planned)
    played = player.play(
        found.policy, enough(player, found.policy, random_draws(planned, nights, seed + 1), *SCORING)
    )
    scored = {index: request.scored for index, request in enumerate(problem.merged.requests)}
    scores = played.by_night(played.scores_at(scored))
    bound = bound_given(problem, played, BOUND_EFFORT, Budget(deadline))
    visits = [v._replace(score=scored[v.request].earned(v.start_s, v.end_s)) for v in found.likely.visits]
    return replace(
        found,
        expected_score=min(float(scores.mean()), bound),  # as in `plan`, the sample would be too high
        standard_error=float(scores.std() / math.sqrt(max(played.count - 1, 1))),
        upper_bound=bound,
        likely=PlayedNight(visits),
    )
