"""Tonight's price for each target, and holding a programme to the time that it has left."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.solved import PlannedVisit, StartState, VisitPrice
from scheduler.night.visibility import from_time
from scheduler.season.pricing import NumberedSeason, SeasonInputs, numbered
from solver.night.budget import OnProgress
from solver.season.night_rates import NightTerms
from solver.season.problem import CELL_S, NO_PROGRAMME, SeasonProblem, SeasonRequests, SkyClasses
from solver.season.warm_start import WarmStart

if TYPE_CHECKING:
    from solver.season.prices import SeasonPrices

PRICING_SHARES = 0.15, 1.0
"""Of a time limit: with rents to start from, and without. Poor prices cost more than a hurried night."""
LIKELY_VISITS = 0.25
"""A target is counted on from the first night by which this much of a visit is expected."""
DARKER_BY = 0.3
"""In the Moon's lit share, for a later night to be called dark."""
SERVING_WEIGHT = 1e-4
"""Of the least weight: too little for a standard to draw a block that is saved for later."""


class ShortClaim(NamedTuple):
    """A programme that has less than a night's time left."""

    target_ids: frozenset[int]
    left_s: float


class TonightsPrices(NamedTuple):
    """Each enabled target's price, and the rents to start from next time."""

    by_target: Mapping[int, VisitPrice] = {}
    warm: WarmStart | None = None
    short: tuple[ShortClaim, ...] = ()
    served_s: Mapping[int, float] = {}
    """The time that the rest of its block adds to a target's visit."""

    def trimmed(self, timeline: Sequence[PlannedVisit], move_s: float) -> "TonightsPrices | None":
        """Prices at which programmes that overrun in this timeline keep only their best visits, if any do.

        A subsidy alone could give a whole night to a programme that is due an hour.
        """
        prices, claims = dict(self.by_target), []
        for claim in self.short:
            visits: dict[int, list[PlannedVisit]] = defaultdict(list)
            for visit in sorted(timeline, key=lambda v: -v.score / (move_s + v.end_s - v.start_s)):
                if visit.target_id in claim.target_ids:
                    visits[visit.target_id].append(visit)
            kept, left_s = set(), claim.left_s
            for key, own in visits.items():
                extra_s = move_s + self.served_s.get(key, 0.0)
                charges_s = [extra_s + visit.end_s - visit.start_s for visit in own]
                if charges_s[0] / 2 <= left_s:
                    kept.add(key)
                    left_s -= sum(charges_s)
            dropped = claim.target_ids - kept if len(kept) < len(visits) else frozenset()
            prices |= {key: prices[key]._replace(terms=prices[key].terms.spent()) for key in dropped}
            claims.append(ShortClaim(claim.target_ids - dropped, claim.left_s))
        return None if tuple(claims) == self.short else self._replace(by_target=prices, short=tuple(claims))


def prices_tonight(
    settings: Settings,
    night: date,
    catalogue: Mapping[int, Target],
    inputs: SeasonInputs,
    start: StartState,
    time_limit_s: float | None,
    progress: OnProgress | None,
) -> TonightsPrices:
    from solver.season.prices import price_season  # numba

    if not any(target.enabled for target in catalogue.values()):
        return TonightsPrices()
    if progress:
        progress("Pricing the season", 0.0)
    in_season = settings.season and settings.season.holds(night)
    nights = settings.season.nights_from(night) if settings.season and in_season else [night]
    if start.place and start.exposure:
        inputs = inputs._replace(
            progress=inputs.progress.with_visit(start.place.target_id, start.exposure.end_s)
        )
    left_s = from_time(((0.0, math.inf),) if start.ours_s is None else start.ours_s, start.time_s)
    season = numbered(settings, nights, catalogue, inputs, left_s)
    # Tonight's prices are used only if the dome opens.
    problem = replace(season.problem, open_chances=np.append(1.0, season.problem.open_chances[1:]))
    share = PRICING_SHARES[not (inputs.warm and inputs.warm.suits(problem))]
    _load_kernels()
    found = price_season(problem, inputs.warm, time.monotonic() + share * (time_limit_s or math.inf))
    lefts_s = found.left_s(0, problem.requests.owed, problem.used_s)
    numbers = dict(zip(season.targets, problem.requests.programmes % len(lefts_s), strict=True))
    short = (
        ShortClaim(
            frozenset(k for k, own in numbers.items() if own == n and _can_wait(catalogue[k])),
            float(lefts_s[n]),
        )
        for n in np.flatnonzero((lefts_s > 0) & (lefts_s < problem.seconds[0].sum()))
    )
    served_s = (problem.requests.overheads_s - settings.telescope.usual_move_s).clip(0).tolist()
    return TonightsPrices(
        _visit_prices(season, found),
        found.warm,
        tuple(short),
        dict(zip(season.targets, served_s, strict=True)),
    )


def _can_wait(target: Target) -> bool:
    """Whether prices and shares may hold it back. One that serves another is held back only with that."""
    return not (target.urgent or target.required or target.serves)


def _visit_prices(season: NumberedSeason, found: "SeasonPrices") -> dict[int, VisitPrice]:
    """Each target's terms, with weights that average 1, so that net scores read like true ones.

    An urgent or required target has the best of any. A block's whole worth and price are its own target's,
    since one standard may serve many. The other rows keep just enough to be timed well.
    """
    terms = found.tonight
    serves = np.array([target.serves for target in season.targets.values()])
    pressing = np.array([not _can_wait(target) for target in season.targets.values()])
    terms[pressing] = found.weights.max(), min(terms[:, 1].min(), 0), terms[:, 2].max()
    for row, served_per_s in season.served_per_s.items():
        terms[row, 1] -= terms[row, 0] * served_per_s
    terms[serves] = SERVING_WEIGHT * terms[:, 0].min(), 0, 0
    terms /= np.exp(np.log(found.weights[~serves | serves.all()]).mean())
    counted_on = found.planned_visits[:, 1:].cumsum(axis=1) >= LIKELY_VISITS
    later = np.where(counted_on.any(axis=1), (~counted_on).sum(axis=1) + 1, 0)
    moon = (season.sky.moon_illumination * (season.sky.moon_altitude_deg > 0)).mean(axis=1)
    return {
        key: VisitPrice(
            NightTerms(*row), season.nights[night] if night else None, bool(moon[night] < moon[0] - DARKER_BY)
        )
        for key, row, night in zip(season.targets, terms.tolist(), later.tolist(), strict=True)
    }


@cache
def _load_kernels() -> None:
    """Price a season of one visit, so that compiling or loading does not use up a deadline."""
    from solver.season.prices import price_season

    one = SeasonRequests(*np.ones((8, 1)), *np.full((1, 1), NO_PROGRAMME), *np.ones((4, 1)))
    qualities = np.ones((1, 2, 2), dtype=np.uint8)
    price_season(
        SeasonProblem(np.arange(2), np.full((2, 2), CELL_S), np.ones(2), qualities, one, SkyClasses.single(1))
    )
