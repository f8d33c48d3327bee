"""What the timed moves say about the configured slew factors and calibration times."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from operator import mul
from typing import Annotated, Literal

import numpy as np

from scheduler.config.editing import Adoption
from scheduler.history.fitting import fitted
from scheduler.history.moves import ExclusionReason, TimedMove
from scheduler.results import Result
from scheduler.telescope import Telescope
from solver.arrays import Floats
from solver.distributions import Discrete, Distribution, condensed

FEWEST_MOVES = 20
SLEW_VALUES = 3
CALIBRATION_VALUES = 10
QUANTILES = {"p10": 0.1, "median": 0.5, "p90": 0.9, "p99": 0.99}
STANDARD_ERRORS = 3
"""A smaller difference may be chance."""
MATTERS = 0.05
"""The share of a mean move by which a mean must be wrong to matter. A spread must be wrong by twice that."""

Timing = Literal["arrived", "slewing", "done"]
FitVerdict = Literal["too few", "impossible", "agrees", "uncertain", "longer", "shorter", "spread"]


@dataclass
class Comparison(Result):
    """One key of the configuration against its measurements."""

    count: int
    configured: dict[str, float]
    measured: dict[str, float] | None
    fitted: Annotated[list[list[float]] | None, "As the configuration takes it."] = None
    verdict: FitVerdict = "too few"
    extra_s: Annotated[float | None, "How much longer than configured this makes the mean move."] = None


@dataclass
class CalibrationComparison(Comparison):
    """The calibration's comparison, with the roughest report from which any was counted."""

    timed_from: Timing = "arrived"


@dataclass
class Trend(Result):
    """The line that slews follow, when no one factor suits both short and long ones."""

    settle_s: float
    travel_factor: float


@dataclass
class OverheadFit(Result):
    """How long the log says that moves take, against the configuration."""

    nights: int
    used: int
    left_out: dict[ExclusionReason, int]
    slew_factors: Comparison
    calibration_s: CalibrationComparison
    trend: Trend | None
    adopted: Adoption | None = None

    def fits(self) -> dict[str, list[list[float]]]:
        """The keys that can be adopted."""
        both = {"slew_factors": self.slew_factors.fitted, "calibration_s": self.calibration_s.fitted}
        return {key: pairs for key, pairs in both.items() if pairs}


def fit_overheads(
    telescope: Telescope, moves: Sequence[TimedMove], flaws: Counter[ExclusionReason], nights: int
) -> OverheadFit:
    used, timed_from = _finest(moves)
    mean_slew_s = float(np.mean([move.modelled_s for move in used] or [0.0]))
    move_s = telescope.mean_move_s(mean_slew_s)
    slews = [move for move in used if move.factor is not None]
    factors = np.array([move.factor for move in slews])
    slew = _compared(telescope.slew_factors, factors, SLEW_VALUES, 3, mean_slew_s, move_s)

    mean_factor = sum(starmap(mul, slew.fitted)) if slew.fitted else telescope.slew_factors.mean
    delays_s = np.array([delay_s for move in used if (delay_s := move.delay_s(mean_factor)) is not None])
    calibration = _compared(telescope.calibration_s, delays_s, CALIBRATION_VALUES, 1, 1.0, move_s)
    left_out = flaws + Counter({ExclusionReason.COARSE: len(moves) - len(used)})
    trend = _trend(np.array([move.modelled_s for move in slews]), factors, telescope.settle_s)
    timed = CalibrationComparison(**vars(calibration), timed_from=timed_from)
    return OverheadFit(nights, len(used), dict(left_out.most_common()), slew, timed, trend)


def _finest(moves: Sequence[TimedMove]) -> tuple[list[TimedMove], Timing]:
    """Roughly timed moves are drawn on only while there are too few better ones."""
    used = [move for move in moves if move.whole_s is None]
    timed_from: Timing = "arrived"
    for from_done in (False, True):
        rougher = [move for move in moves if move.whole_s is not None and move.from_done == from_done]
        if rougher and sum(move.delay_s(1.0) is not None for move in used) < FEWEST_MOVES:
            used, timed_from = used + rougher, "done" if from_done else "slewing"
    return used, timed_from


def _compared(
    configured: Distribution, samples: Floats, most_values: int, decimals: int, unit_s: float, move_s: float
) -> Comparison:
    """One unit of the samples adds `unit_s` to a move, which as configured takes `move_s` on average."""
    found = Comparison(len(samples), _summary(condensed(configured, 100).mean, configured), None)
    if len(samples):
        found.measured = _summary(float(samples.mean()), Discrete.from_samples(samples.clip(min=0).tolist()))
    if len(samples) < FEWEST_MOVES:
        return found
    matters_s = MATTERS * move_s
    if samples.mean() * unit_s < -matters_s:
        return replace(found, verdict="impossible")
    levels = (np.arange(1000) + 0.5) / 1000
    expected = configured.quantile(levels)
    extra_s = float(samples.mean() - condensed(configured, 100).mean) * unit_s
    apart_s = float(np.abs(np.quantile(samples, levels, method="inverted_cdf") - expected).mean()) * unit_s
    chance_s = STANDARD_ERRORS * float(max(samples.std(), expected.std())) * unit_s / math.sqrt(len(samples))
    verdict: FitVerdict = "uncertain" if abs(extra_s) > matters_s else "agrees"
    if abs(extra_s) > max(matters_s, chance_s):
        verdict = "longer" if extra_s > 0 else "shorter"
    elif apart_s > max(2 * matters_s, chance_s):
        verdict = "spread"
    pairs = [[value, round(chance, 9)] for value, chance in fitted(samples, most_values, decimals)]
    return replace(found, fitted=pairs, verdict=verdict, extra_s=extra_s)


def _trend(modelled_s: Floats, factors: Floats, settle_s: float) -> Trend | None:
    """There is one if the shortest third of the slews and the longest third need different factors."""
    if len(factors) < FEWEST_MOVES or modelled_s.max() < 1.5 * modelled_s.min():
        return None
    ranked, third = factors[np.argsort(modelled_s)], len(factors) // 3
    short, long = ranked[:third], ranked[-third:]
    chance = STANDARD_ERRORS * math.sqrt((short.var(ddof=1) + long.var(ddof=1)) / third)
    if abs(short.mean() - long.mean()) <= max(chance, 2 * MATTERS * factors.mean()):
        return None
    slope, intercept_s = np.polyfit(modelled_s - settle_s, factors * modelled_s, 1, w=1 / modelled_s)
    return Trend(float(intercept_s), float(slope))


def _summary(mean: float, distribution: Distribution) -> dict[str, float]:
    values = distribution.quantile(np.array(list(QUANTILES.values()))).tolist()
    return {"mean": mean, **dict(zip(QUANTILES, values, strict=True))}
