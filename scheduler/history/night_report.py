"""A night's account: what was planned against what was done."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import starmap
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

from scheduler.config import Settings
from scheduler.history.night_data import NightData
from scheduler.history.shortfalls import Shortfall, broken_links, unmet
from scheduler.history.time_budget import Use, time_budget_s
from scheduler.night.events import Event, EventKind
from scheduler.night.partial_visits import frame_s, remainder
from scheduler.night.solved import PlannedVisit
from scheduler.night.visibility import StoredVisibility
from scheduler.night.visits import OBSERVED, Visit, VisitOutcome, visits_of
from scheduler.results import Result, Results, Span, internal
from scheduler.store.policies import Outline
from solver.arrays import Interval

if TYPE_CHECKING:
    from astropy.table import QTable

OVERDUE_S = 1800.0


class StateAtNoon(NamedTuple):
    """What a night inherits from those before it."""

    closed: bool
    parts_s: Mapping[int, float]


@dataclass
class PlannedExposure(Result):
    """A visit of the plan that stood at dusk."""

    target: str
    start: datetime
    end: datetime
    score: float


@dataclass
class PlanAtDusk(Result):
    """The last plan for the whole night, or the first of all if the night began without one."""

    version: int
    from_: datetime
    expected_score: float
    upper_bound: float
    timeline: Results[PlannedExposure]


@dataclass
class LoggedVisit(Result):
    """A visit that was made or tried."""

    target: str
    outcome: VisitOutcome
    part_s: float | None
    paused: Annotated[bool, "Whether the part ended at a flip or an unwrap, to go on after it."]
    frames: Annotated[int | None, "What a goal gained, before any were rejected."]
    first_report: datetime
    start: datetime | None
    end: datetime | None
    score: Annotated[float | None, "Null if the log or the plan is too thin to tell."]
    planned: PlannedExposure | None

    @property
    def observed(self) -> bool:
        return self.outcome in OBSERVED


@dataclass
class Report(Result):
    """A night's account: planned against done, and where the time went."""

    night: date
    state: Literal["not begun", "under way", "over"]
    dark: list[Span]
    dark_s: float
    planned: PlanAtDusk | None
    score: float
    visits: Results[LoggedVisit]
    missed: Results[PlannedExposure]
    to_come: Results[PlannedExposure]
    broken_links: Annotated[Results[Shortfall], "Visits that lack what must precede or follow them."]
    unmet: Annotated[
        Results[Shortfall], "Required targets that were not observed, and are not still to come."
    ]
    time_s: Annotated[dict[Use, float], "Where the dark time went."]
    until: datetime = internal()

    def to_table(self) -> "QTable":
        """The visits."""
        return self.visits.to_table()


def account(
    settings: Settings, record: NightData, plan: Outline | None, at_noon: StateAtNoon, now: datetime
) -> Report:
    """A log that runs ahead of the clock is a rehearsal, and counts up to its last entry."""
    clock, now = record.clock, max([now, *(event.at for event in record.events)])
    now_s, visits = clock.seconds(now), visits_of(record.events, clock)
    dusk_s, dawn_s = (record.dark_s[0][0], record.dark_s[-1][1]) if record.dark_s else (0.0, 0.0)
    if visits and visits[-1].end_s is None and now_s < dawn_s:
        visits[-1].outcome, visits[-1].end_s = "under way", now_s
    for visit in visits:
        if visit.outcome in ("interrupted", "under way") and _forgotten(settings, record, visit):
            visit.outcome, visit.end_s = "unfinished", None

    def planned(step: PlannedVisit) -> PlannedExposure:
        return PlannedExposure(
            record.targets[step.target_id].name, *clock.span(step.start_s, step.end_s), step.score
        )

    def logged(visit: Visit, exposure_s: Interval | None) -> LoggedVisit:
        start, end = (None if t is None else clock.instant(t) for t in exposure_s or (None, visit.end_s))
        score = _score(record.visibilities.get(visit.target_id), visit, exposure_s)
        what = record.targets[visit.target_id].name, visit.outcome, visit.part_s
        paused, frames = (dones[visit].paused, dones[visit].frames) if visit.observed else (False, None)
        step = planned(steps[visit]) if visit in steps else None
        return LoggedVisit(*what, paused, frames, clock.instant(visit.first_s), start, end, score, step)

    reports = (event for event in record.events if event.kind is EventKind.DONE)
    dones = dict(zip((visit for visit in visits if visit.observed), reports, strict=True))
    exposures_s = dict(_exposures_s(settings, record, visits, dones, at_noon))
    steps, left = _matched(record, visits, plan.timeline if plan else ())
    made, over = Results(starmap(logged, exposures_s.items())), now_s >= dawn_s
    at_dusk = None
    if plan:
        scores, timeline = (plan.expected_score, plan.upper_bound), Results(map(planned, plan.timeline))
        at_dusk = PlanAtDusk(plan.version, clock.instant(plan.start_s), *scores, timeline)
    return Report(
        night=record.night,
        state="over" if over else "under way" if visits or now_s >= dusk_s else "not begun",
        dark=clock.spans(record.dark_s),
        dark_s=sum(end_s - start_s for start_s, end_s in record.dark_s),
        planned=at_dusk,
        score=sum((visit.score or 0.0 for visit in made), 0.0),
        visits=made,
        missed=Results(planned(step) for step in left if over or step.end_s <= now_s),
        to_come=Results(planned(step) for step in left if not over and step.end_s > now_s),
        broken_links=broken_links(record, exposures_s, None if over else now_s),
        unmet=unmet(record, visits, None if over else now_s),
        time_s=time_budget_s(record, settings.calibrations, exposures_s, at_noon.closed, now_s),
        until=now,
    )


def _forgotten(settings: Settings, record: NightData, visit: Visit) -> bool:
    """Whether it must have ended long before, with nobody saying so."""
    longest_s = settings.visit_s(record.targets[visit.target_id])[1]
    return visit.last_s > max(visit.steps_s.values()) + longest_s + OVERDUE_S


def _exposures_s(
    settings: Settings,
    record: NightData,
    visits: list[Visit],
    dones: Mapping[Visit, Event],
    at_noon: StateAtNoon,
) -> Iterator[tuple[Visit, Interval | None]]:
    """A visit that completes a partial one is only as long as what remained, and a goal's as its frames."""
    had_s = defaultdict(float, at_noon.parts_s)
    for visit in visits:
        key, target = visit.target_id, record.targets[visit.target_id]
        if (done := dones.get(visit)) and done.frames and done.exposed_s:
            length_s = done.exposed_s + done.frames * settings.telescope.readout_s
            lengths_s = length_s, length_s
        elif visit.part_s:
            readouts_s = max(1, visit.part_s // frame_s(settings, target)) * settings.telescope.readout_s
            lengths_s = visit.part_s + readouts_s, visit.part_s + readouts_s
            had_s[key] += visit.part_s
        elif key not in had_s and (visibility := record.visibilities.get(key)):
            lengths_s = visibility.shortest_s, visibility.longest_s
        else:
            lengths_s = settings.visit_s(remainder(settings, target, had_s[key]) or target)
            if visit.observed:
                had_s[key] = 0.0
        exposure_s = visit.exposure_s(*lengths_s)
        if exposure_s and EventKind.EXPOSING not in visit.steps_s:  # it waited for any calibration
            start_s, end_s = exposure_s
            exposure_s = max([start_s, *(each for each in record.calibrated_s if each < end_s)]), end_s
        yield visit, exposure_s


def _score(visibility: StoredVisibility | None, visit: Visit, exposure_s: Interval | None) -> float | None:
    if not visit.observed:
        return 0.0
    if visibility is None or exposure_s is None:
        return None
    return visibility.priority * visibility.good_hours(*exposure_s)


def _matched(
    record: NightData, visits: list[Visit], timeline: tuple[PlannedVisit, ...]
) -> tuple[dict[Visit, PlannedVisit], list[PlannedVisit]]:
    """Each visit's step, and the steps left over. The nearest pair first; a step is completed once.

    A goal may be cut into other visits than were planned, so one of them can serve several steps.
    """
    steps_of = defaultdict(list)
    for step in timeline:
        steps_of[step.target_id].append(step)
    pairs = [(visit, step) for visit in visits for step in steps_of[visit.target_id]]
    matched, used = dict[Visit, PlannedVisit](), set[PlannedVisit]()
    for visit, step in sorted(pairs, key=lambda pair: abs(pair[0].last_s - pair[1].end_s)):
        if record.targets[visit.target_id].is_goal:
            matched.setdefault(visit, step)
            if (
                visit.outcome in ("done", "under way")
                and visit.first_s < step.end_s
                and step.start_s < visit.last_s
            ):
                used.add(step)
        elif visit.outcome not in ("done", "under way"):
            matched.setdefault(visit, step)
        elif visit not in matched and step not in used:
            matched[visit] = step
            used.add(step)
    used.update(step for visit, step in matched.items() if visit.observed)
    return matched, [step for step in timeline if step not in used]
