"""Dividing whole moves into travel and a fixed overhead, when nobody reported where a slew ended.

The rate is the one that leaves no rank correlation between a move's length and the rest of its time. Ranks
are hardly moved by a long tail, and their correlation has a known spread whatever the delays are like.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np

from scheduler.history.fitting import MATTERS, STANDARD_ERRORS
from scheduler.history.moves import TimedMove
from scheduler.results import Result
from scheduler.telescope import Drive, Pointing, Telescope
from solver.arrays import Floats
from solver.distributions import Discrete

MOST_WRONG = 50.0
"""The true rate is sought within this factor of the configured one."""
HALVINGS = 16
"""They find it to a part in ten thousand."""
QUICKEST_SHARE = 0.05
"""No calibration is negative, so `settle_s` must leave room for all but this share of the moves."""
MAD_TO_SIGMA = 1.4826

Rate = float | dict[str, float]


@dataclass
class MotionFit(Result):
    """The travel and the fixed overhead that whole moves show."""

    slew_rate_deg_s: Annotated[Rate, "Measured. The axes keep their configured ratio."]
    configured_deg_s: Rate
    fixed_s: Annotated[float, "The median move less its travel. Between shutter times, with the readout."]
    sigma: Annotated[float, "Of the logarithm of true over fitted time, from its median deviation."]
    over_twice: Annotated[float, "The share of moves that took over twice the fitted time."]
    verdict: Literal["agrees", "longer", "shorter"]
    fitted: Annotated[dict[str, Any], "The keys that must change, as the configuration takes them."]


def fit_motion(telescope: Telescope, moves: Sequence[TimedMove]) -> tuple[MotionFit, Telescope] | None:
    """The fit and the telescope that it describes, or None if these moves do not show a rate."""
    origins, destinations = _ends(moves)
    whole_s, readouts_s = np.array([(move.whole_s, move.readout_s) for move in moves]).T
    lengths = _ranks(telescope.mount.travel_s(origins, destinations))

    def travel_s(speed: float) -> Floats:
        return np.asarray(_faster(telescope, speed).slew_s(origins, destinations) - telescope.settle_s)

    def unexplained(speed: float) -> float:
        """In standard errors, how much the rest of a move's time still grows with its length."""
        return float(_ranks(whole_s - travel_s(speed)) @ lengths) * math.sqrt(len(moves) - 1)

    slow, fast = 1 / MOST_WRONG, MOST_WRONG
    if min(-unexplained(slow), unexplained(fast)) < STANDARD_ERRORS:
        return None
    for _ in range(HALVINGS):
        speed = math.sqrt(slow * fast)
        slow, fast = (slow, speed) if unexplained(speed) > 0 else (speed, fast)
    fixed_s = float(np.median(whole_s - travel_s(speed)))
    ratios = np.log(whole_s.clip(min=0.1) / (fixed_s + travel_s(speed)).clip(min=0.1))
    found = MotionFit(
        slew_rate_deg_s=_rate(_faster(telescope, speed)),
        configured_deg_s=_rate(telescope),
        fixed_s=fixed_s,
        sigma=MAD_TO_SIGMA * float(np.median(np.abs(ratios))),
        over_twice=float(np.mean(ratios > math.log(2))),
        verdict="agrees",
        fitted={},
    )
    if abs(speed - 1) > MATTERS and abs(unexplained(1.0)) > STANDARD_ERRORS:
        found.verdict = "longer" if speed < 1 else "shorter"
        found.fitted["slew_rate_deg_s"] = found.slew_rate_deg_s
    else:
        speed = 1.0
    room_s = round(float(np.quantile(whole_s - readouts_s - travel_s(speed), QUICKEST_SHARE)))
    if (settle_s := min(telescope.settle_s, max(room_s, 0))) < telescope.settle_s:
        found.fitted["settle_s"] = settle_s
    if telescope.slew_factors != (steady := Discrete.certain(1.0)):
        found.fitted["slew_factors"] = [[1.0, 1.0]]  # their spread is in the calibration's now
    return found, replace(_faster(telescope, speed), settle_s=settle_s, slew_factors=steady)


def _ends(moves: Sequence[TimedMove]) -> tuple[Pointing, Pointing]:
    numbers: dict[object, int] = {}
    rows = [[(*end[:2], numbers.setdefault(end.filter, len(numbers))) for end in move.path] for move in moves]
    origins, destinations = np.array(rows).transpose(1, 2, 0)
    return Pointing(*origins), Pointing(*destinations)


def _ranks(values: Floats) -> Floats:
    """Centred and of unit length, so that the product of two is Spearman's correlation. Ties share a rank."""
    _, which, counts = np.unique(values.round(6), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[which] - len(values) / 2
    return np.asarray(ranks / (np.linalg.norm(ranks) or 1.0))


def _drives(telescope: Telescope) -> dict[str, Drive]:
    """By the names that the configuration gives the axes."""
    return {axis: drive for axis, drive in vars(telescope.mount).items() if isinstance(drive, Drive)}


def _faster(telescope: Telescope, speed: float) -> Telescope:
    mount: Any = telescope.mount
    drives = {axis: replace(d, rate_deg_s=d.rate_deg_s * speed) for axis, d in _drives(telescope).items()}
    return replace(telescope, mount=replace(mount, **drives))


def _rate(telescope: Telescope) -> Rate:
    rates = {axis: float(f"{drive.rate_deg_s:.3g}") for axis, drive in _drives(telescope).items()}
    return rates if len(set(rates.values())) > 1 else max(rates.values())
