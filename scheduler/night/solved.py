"""A solved night: the policy, and all that is needed to answer from it without the sky or the solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from catalog.limits import Limits
from catalog.path import SkyPath
from catalog.site import Site
from scheduler.clock import NightClock
from scheduler.night.conditions import NO_READINGS, SkyReadings
from scheduler.night.progress import VisitsAllowed
from scheduler.night.visibility import Forecast, StoredVisibility, clouded, confined
from scheduler.telescope import Telescope
from solver.arrays import Floats, Interval
from solver.night.blocks import Block
from solver.night.policy import Exposure, Policy
from solver.season.night_rates import NightTerms


class StartTarget(NamedTuple):
    """The target that the telescope was on when the night was solved, and when the log said so."""

    target_id: int
    name: str
    ra_of_date_deg: float
    dec_of_date_deg: float
    filter: str | None
    reachable_s: tuple[Interval, ...]
    since_s: float
    path: SkyPath | None = None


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
    sky: SkyReadings = NO_READINGS
    ours_s: tuple[Interval, ...] | None = None
    """The blocks that are still ours, or None if the whole night is."""
    until_s: float | None = None
    """When the night was told to end. Later solves of it keep this."""
    committed: tuple[tuple[int, float], ...] = ()
    """The rest of a block that is under way, as targets and their ends. These too count as made."""

    def applied_to(self, visibility: StoredVisibility, telescope: Telescope) -> StoredVisibility:
        """A visibility under this forecast, and within this time."""
        lead_s = telescope.longest_slew_s * telescope.slew_factors.values[-1]
        return confined(clouded(visibility, self.forecast), self.ours_s, lead_s)


class VisitPrice(NamedTuple):
    """What the season makes of one target tonight."""

    terms: NightTerms
    later_night: date | None = None
    """The first later night on which the season counts on it."""
    later_is_darker: bool = False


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
    left_out: frozenset[int]
    """Those that are usable, but are not on the shortlist of a very large catalogue."""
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
    net_score: float
    net_upper_bound: float
    """These two are of what was optimised: the score, less prices and the risk of a spoiled exposure."""
    prices: Mapping[int, VisitPrice]
    """Empty if the night was planned by itself."""
    blocks: Mapping[int, Block]
    """By the target that the others serve, with ids in the place of requests."""
    bonuses_per_s: Mapping[int, float]
    """Of the required targets."""
    ceilings: Mapping[int, int]
    """The most frames that each balanced goal may have had by the end of the night."""
    unmet: Mapping[int, str]
    """Why each of these required targets may not be observed, as words that follow its name."""
    is_plain: bool
    """Whether the policy's tables can be followed as they stand."""

    @property
    def gap(self) -> float:
        """How far short of its bound the net score falls, as a share."""
        return max(0.0, 1 - self.net_score / self.net_upper_bound) if self.net_upper_bound > 0 else 0.0
