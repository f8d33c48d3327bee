"""What the timed moves say about the configured slew factors and calibration times."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import starmap
from operator import mul
from typing import Annotated, Any, Literal

import numpy as np

from scheduler.config.editing import Adoption
from scheduler.history.fitting import FEWEST_MOVES, MATTERS, STANDARD_ERRORS, fitted
from scheduler.history.motion_fit import MotionFit, fit_motion
from scheduler.history.moves import ExclusionReason, TimedMove, Timing
from scheduler.history.shutter_moves import ShutterTimes
from scheduler.results import Result
from scheduler.telescope import Telescope
from solver.arrays import Floats
from solver.distributions import Discrete, Distribution, condensed

SLEW_VALUES = 3
CALIBRATION_VALUES = 10
QUANTILES = {"p10": 0.1, "median": 0.5, "p90": 0.9, "p99": 0.99}
STEADY = 0.2
"""The most that the middle half of true readouts spans, as a share of their median."""
SHUTTER_MAJORITY = 2
"""Reports tell waits from delays, so imports must time this many times more moves to be preferred."""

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
    motion: MotionFit | None
    readout_s: Annotated[float | None, "The median gap between imported frames of one target and filter."]
    adopted: Adoption | None = None

    def fits(self) -> dict[str, Any]:
        """The keys that can be adopted."""
        both = {"slew_factors": self.slew_factors.fitted, "calibration_s": self.calibration_s.fitted}
        # A rate goes only with the calibrations that were measured against it.
        motion = self.motion.fitted if self.motion and self.calibration_s.fitted else {}
        return motion | {key: pairs for key, pairs in both.items() if pairs}


def fit_overheads(
    telescope: Telescope,
    moves: Sequence[TimedMove],
    flaws: Counter[ExclusionReason],
    imported: ShutterTimes,
    nights: int,
) -> OverheadFit:
    """Reports and imported exposures may tell of the same moves, so only one of the two is used."""
    used, timed_from = _finest(moves)
    reported = len(used) * SHUTTER_MAJORITY if len(used) >= FEWEST_MOVES else len(used)
    if len(imported.moves) > reported:
        used, timed_from, flaws = imported.moves, "shutter", imported.left_out
    elif used or flaws:
        flaws = flaws + Counter({ExclusionReason.COARSE: len(moves) - len(used)})
    else:
        flaws = imported.left_out
    # A filter change that is configured wrongly would pass for a delay.
    if len(plain := [move for move in used if not move.changes_filter]) >= max(FEWEST_MOVES, len(used) / 10):
        used, flaws = plain, flaws + Counter({ExclusionReason.FILTER_CHANGED: len(used) - len(plain)})
    mean_slew_s = float(np.mean([move.modelled_s for move in used] or [0.0]))
    move_s = telescope.mean_move_s(mean_slew_s)
    slews = [move for move in used if move.factor is not None]
    factors = np.array([move.factor for move in slews])
    slew = _compared(telescope.slew_factors, factors, SLEW_VALUES, 3, mean_slew_s, move_s)

    motion, whole = None, [move for move in used if move.whole_s is not None]
    if not slew.fitted and len(whole) >= FEWEST_MOVES and (found := fit_motion(telescope, whole)):
        motion, telescope = found
        used = [move.modelled_by(telescope) for move in used]
    mean_factor = sum(starmap(mul, slew.fitted)) if slew.fitted else telescope.slew_factors.mean
    delays_s = np.array([delay_s for move in used if (delay_s := move.delay_s(mean_factor)) is not None])
    calibration = _compared(telescope.calibration_s, delays_s, CALIBRATION_VALUES, 1, 1.0, move_s)
    readout_s = _readout_s(imported.repeats_s)
    trend = _trend(np.array([move.modelled_s for move in slews]), factors, telescope.settle_s)
    timed = CalibrationComparison(**vars(calibration), timed_from=timed_from)
    return OverheadFit(nights, len(used), dict(flaws.most_common()), slew, timed, trend, motion, readout_s)


def _readout_s(repeats_s: Sequence[float]) -> float | None:
    """The usual gap between frames, if it is steady. Where frames are seldom repeated, it is for a reason."""
    if len(repeats_s) < FEWEST_MOVES:
        return None
    low_s, usual_s, high_s = np.quantile(repeats_s, [0.25, 0.5, 0.75]).tolist()
    return usual_s if high_s - low_s <= max(1.0, STEADY * usual_s) else None


def _finest(moves: Sequence[TimedMove]) -> tuple[list[TimedMove], Timing]:
    """Roughly timed moves are drawn on only while there are too few better ones."""
    used = [move for move in moves if move.whole_s is None]
    timed_from: Timing = "arrived"
    for timing in ("slewing", "done"):
        rougher = [move for move in moves if move.timed_from == timing]
        if rougher and sum(move.delay_s(1.0) is not None for move in used) < FEWEST_MOVES:
            used, timed_from = used + rougher, rougher[0].timed_from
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
