"""Choosing among policies by playing them through the same random nights."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from solver.arrays import Floats
from solver.night.delays import DelayDraws
from solver.night.play import Player
from solver.night.policy import Method, Policy
from solver.night.problem import Problem

PLAYED_VISITS = 20_000
"""A score is the mean of nights that hold about this many visits, or ten times more if tables decide them."""
FEWEST_VISITS = 2000
"""Even past a deadline, since fewer would leave the score several percent out."""
NIGHTS = 24, 20_000
PILOT_NIGHTS = 32
SCORING, CHOOSING = (5e-4, 200), (1e-3, 64)
"""The standard error that is enough for each, as a share of the score, and the fewest nights."""
MANY_REPEATS, FEWEST_NIGHTS = 200, 6
"""Each look ahead weighs every request that repeats, so beyond this many, fewer nights are played."""
VISIT_S = 1e-4
"""A cautious time for looking ahead once, used only to fit play into a time limit."""
LATENESS = (0.0, 0.75), (30.0, 0.15), (120.0, 0.1)
"""How late a night's reports can be, and what such nights count for, so that cheap insurance is bought."""
DOUBT, INDIFFERENT = 1.7, 1e-4
"""A policy stays in while, within so many standard errors, it may lead by this share of the score."""
WORTH_LOOKING_AHEAD = 0.002
"""Tables answer far sooner than the look-ahead, which must gain this share of the score to replace them."""


def nights_to_play(problem: Problem, visits: int, method: Method, effort: float, deadline: float) -> int:
    """How many nights of about so many visits give a score its usual precision, or fit in the time left."""
    in_time = max(0.2 * (deadline - time.monotonic()) / VISIT_S, FEWEST_VISITS)
    allowed = min(PLAYED_VISITS * min(max(effort, 0.25), 1), in_time)
    speed = 1 if method in (Method.ORDER, Method.RENTS) else 10
    crowding = max(sum(request.visits != 1 for request in problem.requests) / MANY_REPEATS, 1)
    fewest = max(NIGHTS[0] / crowding, FEWEST_NIGHTS)
    return int(np.clip(speed * allowed / crowding / max(visits, 1), fewest, NIGHTS[1]))


def enough(player: Player, policy: Policy, draws: DelayDraws, precision: float, fewest: int) -> DelayDraws:
    """As many of these nights as a look-ahead's score needs. Goals absorb delays, and so need few."""
    if policy.method not in (Method.ORDER, Method.RENTS) or len(draws.offsets) <= 2 * fewest:
        return draws
    scores = player.play(policy, draws.first(PILOT_NIGHTS)).scores
    needed = (scores.std() / max(precision * scores.mean(), 1e-300)) ** 2
    return draws.first(int(np.clip(needed, fewest, len(draws.offsets))))


def best_played(
    player: Player,
    policies: Sequence[Policy],
    draws: DelayDraws,
    progress: Callable[[float], None],
    deadline: float,
) -> Policy:
    """Each round doubles the nights played. A policy drops out once it is unlikely to pass the leader.

    So do all those that the rounds left could not tell apart. At the deadline the leader is taken.
    """
    left, played = list(policies), 0
    draws = enough(player, left[0], draws, *CHOOSING) if left[1:] else draws
    worths = {policy: [np.empty(0) for _ in LATENESS] for policy in left}
    rounds = max((len(left) - 1).bit_length(), (len(draws.offsets) // PILOT_NIGHTS).bit_length())
    while len(left) > 1 and not (played and time.monotonic() > deadline):
        progress(played / len(draws.offsets))
        rounds -= 1
        until = max(played + 1, len(draws.offsets) >> rounds)
        prompt = draws._replace(offsets=draws.offsets[played:until])
        for kind, (late_s, _) in enumerate(LATENESS):
            if late_s and time.monotonic() > deadline:
                break
            nights = prompt.first(1 + (until - played) // 3)._replace(late_s=late_s) if late_s else prompt
            for policy in left:
                record = player.play(_with_log(policy) if late_s else policy, nights)
                favour = WORTH_LOOKING_AHEAD if policy.method is Method.TABLES_FIRST else 0.0
                worths[policy][kind] = np.append(worths[policy][kind], record.worths * (1 + favour))
        leader, *others = sorted(left, key=lambda policy: -_weighed(worths[policy])[0])
        hopeful = [p for p in others if until < PILOT_NIGHTS or _may_lead(worths[p], worths[leader])]
        left, played = [leader, *hopeful][: 1 << rounds], until
    return left[0]


def _weighed(worths: Sequence[Floats]) -> tuple[float, float]:
    """The mean over nights of each lateness, and its standard error."""
    kinds = [(weight, each) for (_, weight), each in zip(LATENESS, worths, strict=True) if len(each)]
    variance = sum(weight**2 * each.var() / len(each) for weight, each in kinds)
    return sum(weight * each.mean() for weight, each in kinds), math.sqrt(variance)


def _may_lead(own: Sequence[Floats], leader: Sequence[Floats]) -> bool:
    ahead, error = _weighed([mine - theirs for mine, theirs in zip(own, leader, strict=True)])
    return ahead + DOUBT * error > INDIFFERENT * _weighed(leader)[0]


def _with_log(policy: Policy) -> Policy:
    """Where reports come late there is a log, so an order's tables have the look-ahead behind them."""
    return policy.using(Method.TABLES_FIRST) if policy.method is Method.TABLES else policy
