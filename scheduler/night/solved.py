"""A solved night: the policy, and all that is needed to answer from it without the sky or the solver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from catalog.limits import Limits
from catalog.site import Site
from catalog.target import Target
from scheduler.night.progress import VisitsAllowed
from solver.arrays import Floats, Interval
from solver.night.policy import Exposure, Policy

SIDEREAL_DEG_PER_S = 360 / 86164.0905

Forecast = tuple[tuple[float, float, float], ...]
"""Rows of (start_s, end_s, chance of clear sky), in order. The sky is clear at other times."""


class NightClock(NamedTuple):
    """A night's times, which count seconds from local noon."""

    start: datetime
    start_sidereal_deg: float

    def seconds(self, instant: datetime) -> float:
        return (instant - self.start).total_seconds()

    def instant(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=time_s)

    def hour_angle_deg(self, ra_of_date_deg: float | Floats, time_s: float | Floats) -> float | Floats:
        """Not wrapped."""
        return self.start_sidereal_deg + SIDEREAL_DEG_PER_S * time_s - ra_of_date_deg

    def position(self, target: Target) -> tuple[float, float]:
        """ICRS, with proper motion up to midnight."""
        return target.position_at(self.instant(12 * 3600))

    def allowed_s(self, target: Target) -> tuple[Interval, ...]:
        """A target's own time windows, which may be endless or overlap."""
        first_s = self.seconds(target.not_before) if target.not_before else -math.inf
        last_s = self.seconds(target.not_after) if target.not_after else math.inf
        spans_s = sorted((self.seconds(start), self.seconds(end)) for start, end in target.time_windows)
        return tuple((max(start, first_s), min(end, last_s)) for start, end in spans_s or [(first_s, last_s)])


class StoredVisibility(NamedTuple):
    """What a target asked for when the night was solved, and what the sky offered it."""

    ra_deg: float
    dec_deg: float
    """As `Clock.position` gives them."""
    priority: float
    shortest_s: float
    longest_s: float
    gap_s: float
    moon_separation_deg: float
    filter: str | None
    terms: str
    ephemeris: str
    """These two are fingerprints."""
    ra_of_date_deg: float
    dec_of_date_deg: float
    windows_s: tuple[Interval, ...]
    reachable_s: tuple[Interval, ...]
    quality_edges_s: Floats
    quality: Floats
    reason: str
    """Why it cannot be observed, or "" if it can."""

    def good_hours(self, start_s: float, end_s: float) -> float:
        """What an exposure earns for each unit of priority."""
        return float(np.diff(np.clip(self.quality_edges_s, start_s, end_s)) @ self.quality) / 3600


class StartTarget(NamedTuple):
    """The target that the telescope was on when the night was solved, and when the log said so."""

    target_id: int
    name: str
    ra_of_date_deg: float
    dec_of_date_deg: float
    filter: str | None
    reachable_s: tuple[Interval, ...]
    since_s: float


class LogCursor(NamedTuple):
    """How much of the log a solve saw: entries up to a time and a number, and a digest of them."""

    until_s: float
    last_id: int
    digest: str


class InterruptDecision(NamedTuple):
    """What the rest of the night earns if an exposure is broken off for this target, and if it is not."""

    target_id: int
    break_off_score: float
    finish_score: float
    worth: bool


class StartState(NamedTuple):
    """The state from which a policy and its score count."""

    time_s: float
    place: StartTarget | None
    """None when parked."""
    exposure: Exposure | None
    """The one under way at that place. It is over by `time_s`, and counts as a visit made."""
    retry_s: Mapping[int, float]
    """When each target that had failed may be tried again."""
    known: LogCursor
    forecast: Forecast
    """The one by which the sights' quality was scaled."""
    weighing: InterruptDecision | None = None
    """The verdict on the exposure at that place, which must outlast the solve that it set off."""


class PlannedVisit(NamedTuple):
    """A visit in the likely timeline."""

    target_id: int
    depart_s: float
    start_s: float
    end_s: float
    score: float


@dataclass(frozen=True, eq=False)
class SolvedNight:
    """Targets are known by their ids in the store."""

    night: date
    site: Site
    limits: Limits
    clock: NightClock
    dark_s: tuple[Interval, ...]
    visibilities: Mapping[int, StoredVisibility]
    finished: frozenset[int]
    """The targets that were left out because they were already done."""
    resting: frozenset[int]
    """Those left out because their cadence allows no more tonight."""
    start: StartState
    policy: Policy
    request_targets: tuple[int, ...]
    """The target behind each of the policy's requests."""
    dues: tuple[VisitsAllowed, ...]
    """What each of those could still have."""
    earliest_s: Floats
    """For each stop, a time before which nobody who follows the policy is sent there."""
    timeline: tuple[PlannedVisit, ...]
    chances: Mapping[int, float]
    expected_score: float
    upper_bound: float
    simplification_error: float
    settings_fingerprint: str
    fingerprint: str
