"""The season plot as numbers: nights against targets."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated

import numpy as np

from scheduler.results import INLINE, Result, Results
from scheduler.season.outlook import SeasonPlan, TargetOutlook
from solver.arrays import Ints


@dataclass
class CalendarRow(Result):
    """One target's outlook, night by night."""

    outlook: TargetOutlook = field(metadata=INLINE)
    share_done: Annotated[float, "Of its visits or frames. 0 if it is open-ended, or serves another."]
    share_expected: Annotated[float, "By the season's end, with what is done."]
    usable: list[bool]
    nightly_visits: Annotated[list[float], "How many are expected on each night."]


@dataclass
class SeasonCalendar(Result):
    """Some of the season's targets, by programme and then by when they are expected."""

    nights: list[date]
    moon_illumination: list[float]
    total: int
    targets: Results[CalendarRow]


def season_calendar(plan: SeasonPlan, offset: int, limit: int) -> SeasonCalendar:
    season = plan.source
    rows = Results(
        CalendarRow(
            plan.targets[row],
            *shares_of(plan.targets[row]),
            season.problem.qualities[row].any(axis=1).tolist(),
            plan.nightly_visits[row].astype(float).round(3).tolist(),
        )
        for row in calendar_order(plan).tolist()[offset : offset + limit]
    )
    lit = season.sky.moon_illumination.mean(axis=1).round(2).tolist()
    return SeasonCalendar(list(season.nights), lit, len(plan.targets), rows)


def calendar_order(plan: SeasonPlan) -> Ints:
    """The targets by programme, and then by the mean night of their visits. Those with none come last."""
    problem, visits = plan.source.problem, plan.nightly_visits
    nights = len(plan.source.nights)
    usual_night = np.where(
        visits.any(axis=1), visits @ np.arange(nights) / visits.sum(axis=1).clip(1e-9), nights
    )
    return np.lexsort((usual_night, problem.requests.programmes % (len(problem.programmes) + 1)))


def shares_of(target: TargetOutlook) -> tuple[float, float]:
    """The share of its visits or frames that is done, and that is expected by the end."""
    done, expected, wanted = (
        (own.frames_done, own.expected_frames, own.frames_wanted or math.inf)
        if (own := target.amounts)
        else (target.visits_done, target.expected_visits or 0.0, target.visits or math.inf)
    )
    return min(done / wanted, 1.0), min(expected / wanted, 1.0)
