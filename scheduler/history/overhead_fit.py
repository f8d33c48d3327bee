"""What the timed moves say about the configured slew factors and calibration times."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from scheduler.history.fitting import fitted
from scheduler.history.moves import ExclusionReason, TimedMove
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
Verdict = Literal["too few", "impossible", "agrees", "uncertain", "longer", "shorter", "spread"]


@dataclass(frozen=True)
class Comparison:
    """One key of the configuration against its measurements."""

    configured: Distribution
    samples: Floats
    fit: Discrete | None = None
    verdict: Verdict = "too few"
    extra_s: float = 0.0
    """How much longer than configured this makes the mean move."""

    def configured_summary(self) -> dict[str, float]:
        return _summary(condensed(self.configured, 100).mean, self.configured)

    def measured_summary(self) -> dict[str, float] | None:
        if not len(self.samples):
            return None
        return _summary(float(self.samples.mean()), Discrete.from_samples(self.samples.clip(min=0).tolist()))

    def pairs(self) -> list[list[float]] | None:
        """The fit, as the configuration takes it."""
        return [[value, round(chance, 9)] for value, chance in self.fit] if self.fit else None

    def as_json(self) -> dict[str, Any]:
        return {
            "count": len(self.samples),
            "configured": self.configured_summary(),
            "measured": self.measured_summary(),
            "fitted": self.pairs(),
            "verdict": self.verdict,
            "extra_s": self.extra_s if self.fit else None,
        }


class Trend(NamedTuple):
    """The line that slews follow, when no one factor suits both short and long ones."""

    settle_s: float
    travel_factor: float


@dataclass(frozen=True)
class OverheadFit:
    nights: int
    used: int
    left_out: Counter[ExclusionReason]
    slew_factors: Comparison
    calibration_s: Comparison
    timed_from: Timing
    """The roughest start from which any calibration was counted."""
    trend: Trend | None

    def fits(self) -> dict[str, list[list[float]]]:
        """The keys that can be adopted."""
        both = {"slew_factors": self.slew_factors.pairs(), "calibration_s": self.calibration_s.pairs()}
        return {key: pairs for key, pairs in both.items() if pairs}

    def as_json(self) -> dict[str, Any]:
        return {
            "nights": self.nights,
            "used": self.used,
            "left_out": {flaw.value: count for flaw, count in self.left_out.most_common()},
            "slew_factors": self.slew_factors.as_json(),
            "calibration_s": self.calibration_s.as_json() | {"timed_from": self.timed_from},
            "trend": self.trend and self.trend._asdict(),
        }


def fit_overheads(
    telescope: Telescope, moves: Sequence[TimedMove], flaws: Counter[ExclusionReason], nights: int
) -> OverheadFit:
    used, timed_from = _finest(moves)
    mean_slew_s = float(np.mean([move.modelled_s for move in used] or [0.0]))
    move_s = telescope.mean_move_s(mean_slew_s)
    slews = [move for move in used if move.factor is not None]
    factors = np.array([move.factor for move in slews])
    slew = _compared(telescope.slew_factors, factors, SLEW_VALUES, 3, mean_slew_s, move_s)

    mean_factor = (slew.fit or telescope.slew_factors).mean
    delays_s = np.array([delay_s for move in used if (delay_s := move.delay_s(mean_factor)) is not None])
    calibration = _compared(telescope.calibration_s, delays_s, CALIBRATION_VALUES, 1, 1.0, move_s)
    left_out = flaws + Counter({ExclusionReason.COARSE: len(moves) - len(used)})
    trend = _trend(np.array([move.modelled_s for move in slews]), factors, telescope.settle_s)
    return OverheadFit(nights, len(used), left_out, slew, calibration, timed_from, trend)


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
    if len(samples) < FEWEST_MOVES:
        return Comparison(configured, samples)
    matters_s = MATTERS * move_s
    if samples.mean() * unit_s < -matters_s:
        return Comparison(configured, samples, verdict="impossible")
    levels = (np.arange(1000) + 0.5) / 1000
    expected = configured.quantile(levels)
    extra_s = float(samples.mean() - condensed(configured, 100).mean) * unit_s
    apart_s = float(np.abs(np.quantile(samples, levels, method="inverted_cdf") - expected).mean()) * unit_s
    chance_s = STANDARD_ERRORS * float(max(samples.std(), expected.std())) * unit_s / math.sqrt(len(samples))
    verdict: Verdict = "uncertain" if abs(extra_s) > matters_s else "agrees"
    if abs(extra_s) > max(matters_s, chance_s):
        verdict = "longer" if extra_s > 0 else "shorter"
    elif apart_s > max(2 * matters_s, chance_s):
        verdict = "spread"
    return Comparison(configured, samples, fitted(samples, most_values, decimals), verdict, extra_s)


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
