"""What a policy really earns, where it was planned on other rates, and what no policy could earn."""

import math
import time
from dataclasses import replace

import numpy as np

from solver.night.bound.certificate import upper_bound
from solver.night.budget import Budget
from solver.night.delays import random_draws
from solver.night.planner import PlannedNight
from solver.night.play import PlayedNight, Player
from solver.night.playing import END, START
from solver.night.problem import Problem, Request
from solver.night.selection import nights_to_play
from solver.night.slots import Slot, windows_s
from solver.night.time_prices import price_time

BOUND_EFFORT = 0.3
"""This bound is only shown. The gap that proves the plan good is that of the planned rates."""


def at_true_rates(
    found: PlannedNight, planned: Problem, true: tuple[Request, ...], seed: int, time_limit_s: float | None
) -> PlannedNight:
    """The same policy, with its scores and its bound at the rates of `true`, which differ in nothing else."""
    deadline = math.inf if time_limit_s is None else time.monotonic() + time_limit_s
    problem = replace(planned, requests=true)
    useful = [i for i, asked in enumerate(true) if asked.rates_per_s.any() and windows_s(problem, Slot(i))]
    if not useful:
        return found
    nights = nights_to_play(planned, len(found.likely.visits), found.policy.method, BOUND_EFFORT, deadline)
    played = Player(planned).play(found.policy, random_draws(planned, nights, seed + 1))
    earned = np.zeros(len(played.rows))
    for request in np.unique(played.requests).tolist():
        own = played.requests == request
        earned[own] = true[request].earned_by(played.rows[own, END]) - true[request].earned_by(
            played.rows[own, START]
        )
    scores, night = played.by_night(earned), problem.only(np.array(useful))
    bound = upper_bound(night, price_time(night), BOUND_EFFORT, Budget(deadline))
    visits = [v._replace(score=true[v.request].earned(v.start_s, v.end_s)) for v in found.likely.visits]
    return replace(
        found,
        expected_score=min(float(scores.mean()), bound),  # as in `plan`, the sample would be too high
        standard_error=float(scores.std() / math.sqrt(max(nights - 1, 1))),
        upper_bound=bound,
        likely=PlayedNight(visits),
    )
