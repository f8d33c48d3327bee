"""A solved night: the policy, and all that is needed to answer from it without the sky or the solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from catalog.limits import Limits
from catalog.site import Site
from scheduler.clock import NightClock
from scheduler.night.progress import VisitsAllowed
from scheduler.night.visibility import Forecast, StoredVisibility
from solver.arrays import Floats, Interval
from solver.night.policy import Exposure, Policy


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
    """The one by which every target's quality was scaled."""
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
    """A policy, with the inputs that it was solved for. Targets are known by their ids in the store."""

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
