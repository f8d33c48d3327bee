"""A telescope that does as it is told, with seeded delays and late reports, and keeps its own account."""

import math
import random
import shutil
from collections import Counter, defaultdict
from typing import NamedTuple

from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.night.requests import track_of
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.targets import editing
from scheduler.telescope import track

MOST_STEPS = 3000


class Step(NamedTuple):
    """What was answered at `asked_s`."""

    action: str
    key: int | None
    start_s: float
    end_s: float = math.inf
    reason: str = ""
    stale: bool = False
    asked_s: float = 0.0
    origin: tuple | None = None


class Field:
    """A programme that is stored and solved. Only its sky and its mount are read from the solved night."""

    def __init__(self, programme, folder, **solving):
        self.programme, self.folder = programme, folder / "solved"
        self.folder.mkdir(parents=True)
        (self.folder / "dawdle.toml").write_text(programme.config)
        with Observatory(self.folder / "dawdle.toml") as observatory:
            for target in programme.targets:
                editing.add(observatory, target)
            noon, _ = observatory.settings.site.night_span(programme.night)
            self.solved, _ = run.solve(observatory, programme.night, at=noon, **solving)
            self.targets = dict(NightReader(observatory).night(programme.night).plan.targets)
            self.telescope = observatory.settings.telescope
        self.visibilities, self.clock = dict(self.solved.visibilities), self.solved.clock
        self.tracks = {key: track_of(visibility) for key, visibility in self.visibilities.items()}

    def slew_s(self, origin, key, time_s):
        """`origin` is a target and when the mount was on it, or None."""
        left, since_s = (self.tracks[origin[0]], origin[1]) if origin else (None, 0.0)
        return track.slew_s(self.telescope, self.clock, left, since_s, self.tracks[key], time_s)

    def earns(self, key, start_s, end_s):
        return self.targets[key].priority * self.visibilities[key].good_hours(start_s, end_s)


class Dome:
    """One night. The k-th move to a target, and the k-th report of it, take the same time whoever plans."""

    def __init__(self, field, seed, lateness=None):
        self.field, self._seed, self._lateness = field, seed, lateness
        self.now_s, self.origin, self.acquired = field.solved.start.time_s, None, None
        self.steps, self.moves, self.reported_s = [], Counter(), defaultdict(list)

    @property
    def exposures(self):
        return [step for step in self.steps if step.action == "observe"]

    @property
    def score(self):
        return sum(self.field.earns(step.key, step.start_s, step.end_s) for step in self.exposures)

    def owed(self, key):
        target = self.field.targets[key]
        return math.inf if target.exposure_s == math.inf else target.visits - len(self.reported_s[key])

    def due_s(self, key):
        return max(self.reported_s[key], default=-math.inf) + self.field.targets[key].gap_s

    def run(self, ask, report=lambda kind, key: None):
        for _ in range(MOST_STEPS):
            step = ask(self)._replace(asked_s=self.now_s, origin=self.origin)
            self.steps.append(step)
            if step.action == "park":
                return self
            dice = random.Random(f"{self._seed} {step.key} {self.moves[step.key]} {step.action}")
            report(self._slew(step, dice) if step.action == "slew" else self._expose(step, dice), step.key)
        raise AssertionError("the night never ended")

    def _slew(self, step, dice):
        telescope = self.field.telescope
        factor, calibration_s = (
            dice.choices(delay.values, delay.probabilities)[0]
            for delay in (telescope.slew_factors, telescope.calibration_s)
        )
        self.now_s = (
            step.start_s + factor * self.field.slew_s(self.origin, step.key, step.start_s) + calibration_s
        )
        self.moves[step.key] += 1
        self.origin, self.acquired = (step.key, self.now_s), step.key
        return EventKind.ACQUIRED

    def _expose(self, step, dice):
        late_s = self._lateness(self) if self._lateness else dice.uniform(0, self.field.programme.late_s)
        self.now_s, self.acquired = step.end_s + late_s, None
        self.origin = (step.key, step.end_s)
        self.reported_s[step.key].append(self.now_s)
        return EventKind.DONE


def play(field, seed, *, logged=True, lateness=None):
    """Follow the answers on a copy of the database. With no log, the state is passed along instead."""
    dome, folder = Dome(field, seed, lateness), field.folder.with_name("night")
    shutil.rmtree(folder, ignore_errors=True)
    keys, state = {target.name: key for key, target in field.targets.items()}, {"parked": True}
    with Observatory(shutil.copytree(field.folder, folder) / "dawdle.toml") as observatory:
        desk = NightReader(observatory)

        def ask(dome):
            answer = desk.next(field.clock.instant(dome.now_s), **({} if logged else state))
            times_s = (field.clock.seconds(at) if at else math.inf for at in (answer.start, answer.end))
            return Step(
                answer.action,
                answer.target and keys[answer.target],
                *times_s,
                answer.reason,
                answer.stale,
            )

        def report(kind, key):
            name = field.targets[key].name
            state.clear()
            state["on" if kind is EventKind.ACQUIRED else "after"] = name
            if logged:
                visits.record(observatory, kind, name, field.clock.instant(dome.now_s))

        return dome.run(ask, report)
