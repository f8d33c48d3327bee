"""The night to show as a policy's timeline: one that it really can have, and that has its likely visits."""

import numpy as np

from solver.arrays import Ints
from solver.distributions import condensed
from solver.night.chores import PLANNED_VALUES
from solver.night.delays import DelayDraws, steady_draws
from solver.night.play import PlayedNight, PlayedNights, Player
from solver.night.policy import Policy

CALM = 0.7
"""Nights with delays this far toward their means have timelines that are easier to read."""
CALM_SHARE = 5
"""One calm night is tried for this many random ones."""
PREFERENCE = 0.15
"""A rougher night is shown only if it agrees with the chances by this much of a visit more."""


def likely_night(player: Player, policy: Policy, draws: DelayDraws, played: PlayedNights) -> PlayedNight:
    """Of the night with mean delays, calm nights and those `played`, the one most like all of those played.

    A night gains for each visit that most nights have, and loses for each that most do not.
    """
    problem = player.problem
    keys, counts = np.unique(_keys(played), return_counts=True)
    mean = player.play(
        policy, steady_draws(problem.slew_factors.mean, condensed(problem.calibration_s, PLANNED_VALUES).mean)
    )
    calm = player.play(policy, draws.first(1 + played.count // CALM_SHARE).toward_mean(CALM))
    best, most = mean[0], -np.inf
    for nights in (mean, calm, played):
        own = _keys(nights)
        found = np.minimum(np.searchsorted(keys, own), len(keys) - 1)
        chances = np.where(keys[found] == own, counts[found] / played.count, 0) if len(keys) else 0.0 * own
        agreement = nights.by_night(chances - 0.5)
        # Of nights that agree equally, the one whose score is nearest to the mean is taken.
        night = int(np.lexsort((abs(nights.scores - played.scores.mean()), -agreement.round(6)))[0])
        if agreement[night] > most + PREFERENCE:
            best, most = nights[night], agreement[night]
    return best


def _keys(nights: PlayedNights) -> Ints:
    """A number for each visit that tells its request, and which of that night's visits to it this is."""
    order = np.lexsort((nights.requests, nights.nights))
    requests = nights.requests[order]
    begins = (np.diff(requests, prepend=-1) != 0) | (np.diff(nights.nights[order], prepend=-1) != 0)
    places = np.arange(len(order))
    keys = np.empty_like(order)
    keys[order] = (requests << 32) + places - np.maximum.accumulate(places * begins)
    return keys
