"""A night's account: what was planned against what was done."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from catalog.site import Site
from scheduler.config import Settings
from scheduler.history.night_data import NightData
from scheduler.history.time_budget import Use, time_budget_s
from scheduler.history.visits import Visit, visits_of
from scheduler.night.partial_visits import frame_s, remainder
from scheduler.night.solved import PlannedVisit, StoredVisibility
from scheduler.night.terms import visit_s
from scheduler.store.policies import Outline
from scheduler.times import stamp
from solver.arrays import Interval

OVERDUE_S = 1800.0


class StateAtNoon(NamedTuple):
    """What a night inherits from those before it."""

    closed: bool
    parts_s: Mapping[int, float]


class Entry(NamedTuple):
    """A visit that was made or tried."""

    visit: Visit
    exposure_s: Interval | None
    score: float | None
    """None if the log or the policy is too thin to tell."""
    step: PlannedVisit | None
    """What the plan had for it."""


@dataclass(frozen=True)
class Report:
    site: Site
    record: NightData
    plan: Outline | None
    state: Literal["not begun", "under way", "over"]
    now_s: float
    entries: list[Entry]
    left: list[PlannedVisit]
    """The planned visits that were not observed, even in part."""
    time_s: dict[Use, float]

    @property
    def score(self) -> float:
        return sum((entry.score or 0.0 for entry in self.entries), 0.0)

    @property
    def missed(self) -> list[PlannedVisit]:
        return [step for step in self.left if self.state == "over" or step.end_s <= self.now_s]

    @property
    def to_come(self) -> list[PlannedVisit]:
        return [step for step in self.left if self.state != "over" and step.end_s > self.now_s]

    def name(self, target_id: int) -> str:
        return self.record.targets[target_id].name

    def as_json(self) -> dict[str, Any]:
        plan = self.plan and {
            "version": self.plan.version,
            "from": self._stamp(self.plan.start_s),
            "expected_score": self.plan.expected_score,
            "upper_bound": self.plan.upper_bound,
            "timeline": [self._step_json(step) for step in self.plan.timeline],
        }
        return {
            "night": self.record.night.isoformat(),
            "state": self.state,
            "dark": [[self._stamp(edge_s) for edge_s in span] for span in self.record.dark_s],
            "dark_s": sum(dawn_s - dusk_s for dusk_s, dawn_s in self.record.dark_s),
            "planned": plan,
            "score": self.score,
            "visits": [self._entry_json(entry) for entry in self.entries],
            "missed": [self._step_json(step) for step in self.missed],
            "to_come": [self._step_json(step) for step in self.to_come],
            "time_s": {use.value: seconds for use, seconds in self.time_s.items()},
        }

    def _stamp(self, time_s: float | None) -> str | None:
        return None if time_s is None else stamp(self.record.clock.instant(time_s))

    def _step_json(self, step: PlannedVisit) -> dict[str, Any]:
        span = {"start": self._stamp(step.start_s), "end": self._stamp(step.end_s)}
        return {"target": self.name(step.target_id), **span, "score": step.score}

    def _entry_json(self, entry: Entry) -> dict[str, Any]:
        visit, (start_s, end_s) = entry.visit, entry.exposure_s or (None, None)
        return {
            "target": self.name(visit.target_id),
            "outcome": visit.outcome,
            "part_s": visit.part_s,
            "first_report": self._stamp(visit.first_s),
            "start": self._stamp(start_s),
            "end": self._stamp(end_s or visit.end_s),
            "score": entry.score,
            "planned": entry.step and self._step_json(entry.step),
        }


def account(
    settings: Settings, record: NightData, plan: Outline | None, at_noon: StateAtNoon, now: datetime
) -> Report:
    """A log that runs ahead of the clock is a rehearsal, and counts up to its last entry."""
    now_s = record.clock.seconds(max([now, *(event.at for event in record.events)]))
    visits = visits_of(record.events, record.clock)
    dusk_s, dawn_s = (record.dark_s[0][0], record.dark_s[-1][1]) if record.dark_s else (0.0, 0.0)
    if visits and visits[-1].end_s is None and now_s < dawn_s:
        visits[-1].outcome, visits[-1].end_s = "under way", now_s
    for visit in visits:
        if visit.outcome in ("interrupted", "under way") and _forgotten(settings, record, visit):
            visit.outcome, visit.end_s = "unfinished", None

    exposures_s = dict(_exposures_s(settings, record, visits, at_noon))
    steps, left = _matched(visits, plan.timeline if plan else ())
    entries = [
        Entry(
            visit, span_s, _score(record.visibilities.get(visit.target_id), visit, span_s), steps.get(visit)
        )
        for visit, span_s in exposures_s.items()
    ]
    return Report(
        settings.site,
        record,
        plan,
        "over" if now_s >= dawn_s else "under way" if visits or now_s >= dusk_s else "not begun",
        now_s,
        entries,
        left,
        time_budget_s(record, exposures_s, at_noon.closed, now_s),
    )


def _forgotten(settings: Settings, record: NightData, visit: Visit) -> bool:
    """Whether it must have ended long before, with nobody saying so."""
    longest_s = visit_s(settings, record.targets[visit.target_id])[1]
    return visit.last_s > max(visit.steps_s.values()) + longest_s + OVERDUE_S


def _exposures_s(
    settings: Settings, record: NightData, visits: list[Visit], at_noon: StateAtNoon
) -> Iterator[tuple[Visit, Interval | None]]:
    """A visit that completes a partial one is only as long as what remained."""
    had_s = defaultdict(float, at_noon.parts_s)
    for visit in visits:
        key, target = visit.target_id, record.targets[visit.target_id]
        if visit.part_s:
            readouts_s = max(1, visit.part_s // frame_s(settings, target)) * settings.telescope.readout_s
            lengths_s = visit.part_s + readouts_s, visit.part_s + readouts_s
            had_s[key] += visit.part_s
        elif key not in had_s and (visibility := record.visibilities.get(key)):
            lengths_s = visibility.shortest_s, visibility.longest_s
        else:
            lengths_s = visit_s(settings, remainder(settings, target, had_s[key]) or target)
            if visit.observed:
                had_s[key] = 0.0
        yield visit, visit.exposure_s(*lengths_s)


def _score(visibility: StoredVisibility | None, visit: Visit, exposure_s: Interval | None) -> float | None:
    if not visit.observed:
        return 0.0
    if visibility is None or exposure_s is None:
        return None
    return visibility.priority * visibility.good_hours(*exposure_s)


def _matched(
    visits: list[Visit], timeline: tuple[PlannedVisit, ...]
) -> tuple[dict[Visit, PlannedVisit], list[PlannedVisit]]:
    """Each visit's step, and the steps left over. The nearest pair first; a step is completed once."""
    steps_of = defaultdict(list)
    for step in timeline:
        steps_of[step.target_id].append(step)
    pairs = [(visit, step) for visit in visits for step in steps_of[visit.target_id]]
    matched, used = dict[Visit, PlannedVisit](), set[PlannedVisit]()
    for visit, step in sorted(pairs, key=lambda pair: abs(pair[0].last_s - pair[1].end_s)):
        if visit.outcome not in ("done", "under way"):
            matched.setdefault(visit, step)
        elif visit not in matched and step not in used:
            matched[visit] = step
            used.add(step)
    used.update(step for visit, step in matched.items() if visit.observed)
    return matched, [step for step in timeline if step not in used]
