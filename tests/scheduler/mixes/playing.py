"""A telescope that follows the answers, logs each step with no detail, and keeps its own account."""

import math
import random
import shutil
import warnings
from collections import Counter
from typing import NamedTuple

from dawdle import Observatory
from scheduler.night.requests import track_of
from scheduler.telescope import track

MOST_STEPS = 2000


class Step(NamedTuple):
    """What was done, from `start_s` to `end_s`."""

    action: str
    name: str | None
    start_s: float
    end_s: float = math.inf
    frames: int | None = None
    acquires: bool = True
    reason: str = ""
    stale: bool = False
    asked_s: float = 0.0


class Solved:
    """A mix that is stored and solved. Only its sky and its mount are read from the solved night."""

    def __init__(self, mix, folder):
        self.mix, self.folder = mix, folder / "solved"
        self.folder.mkdir(parents=True)
        (self.folder / "dawdle.toml").write_text(mix.config)
        with (
            Observatory(self.folder / "dawdle.toml") as observatory,
            warnings.catch_warnings(record=True) as said,
        ):
            warnings.simplefilter("always")
            for row in mix.rows:
                observatory.targets.add(**row)
            self.settings = observatory.settings
            self.plan = observatory.solve(mix.night, at=self.settings.site.night_span(mix.night)[0])
        self.warnings, source = [str(each.message) for each in said], self.plan.source
        self.night, self.clock, self.telescope = source.solved, source.solved.clock, self.settings.telescope
        self.keys = {target.name: key for key, target in source.targets.items()}
        self.targets = {name: source.targets[key] for name, key in self.keys.items()}
        self.seen = {name: self.night.visibilities[key] for name, key in self.keys.items()}

    def earns(self, name, start_s, end_s):
        return self.targets[name].priority * self.seen[name].good_hours(start_s, end_s)

    def pass_of(self, name, time_s):
        return next(
            (k for k, (a, b) in enumerate(self.seen[name].reachable_s) if a - 2 <= time_s <= b + 1e-3), None
        )


class Dome:
    """One night. The k-th move to a target takes the same time whoever plans."""

    def __init__(self, solved, seed, fails=lambda dome, step: False):
        self.solved, self._seed, self._fails = solved, seed, fails
        self.now_s, self.origin, self.acquired = solved.night.start.time_s, None, None
        self.steps, self._counts = [], Counter()

    @property
    def exposures(self):
        return [step for step in self.steps if step.action == "observe"]

    @property
    def score(self):
        return sum(self.solved.earns(step.name, step.start_s, step.end_s) for step in self.exposures)

    def slew_s(self, name, time_s):
        seen = self.solved.seen
        left, since_s = (track_of(seen[self.origin[0]]), self.origin[1]) if self.origin else (None, 0.0)
        return track.slew_s(
            self.solved.telescope, self.solved.clock, left, since_s, track_of(seen[name]), time_s
        )

    def holds(self, name, time_s):
        """Whether the mount is still tracking this very place."""
        solved, (here, since_s) = self.solved, self.origin or (None, 0)
        same = here and solved.seen[here].position == solved.seen[name].position
        return bool(same) and solved.pass_of(here, since_s) == solved.pass_of(name, time_s) is not None

    def run(self, ask, report=lambda event, name: None):
        for _ in range(MOST_STEPS):
            step = ask(self)._replace(asked_s=self.now_s)
            if step.action == "park":
                self.steps.append(step)
                return self
            assert step.start_s >= self.now_s - 1e-3
            dice = random.Random(f"{self._seed} {step[:2]} {self._counts[step[:2]]}")
            self._counts[step[:2]] += 1
            event, step = getattr(self, f"_{step.action}")(step, dice)
            self.steps.append(step)
            report(event, step.name)
        raise AssertionError(f"the night never ended: {self.steps[-4:]}")

    def _slew(self, step, dice):
        telescope, targets = self.solved.telescope, self.solved.targets
        if step.acquires:
            arrival_s = step.start_s + _draw(dice, telescope.slew_factors) * self.slew_s(
                step.name, step.start_s
            )
            self.now_s = arrival_s + _draw(dice, telescope.calibration_s)
            assert (
                self.solved.pass_of(step.name, arrival_s)
                == self.solved.pass_of(step.name, self.now_s)
                is not None
            )
        else:
            assert self.holds(step.name, step.start_s)
            changes = targets[self.origin[0]].filter != targets[step.name].filter
            self.now_s = step.start_s + changes * telescope.filter_change_s
        self.now_s += 0.01
        self.origin, self.acquired = (step.name, self.now_s), step.name
        return "acquired", step._replace(end_s=self.now_s)

    def _calibrate(self, step, dice):
        [calibration] = [each for each in self.solved.settings.calibrations if each.name == step.name]
        self.now_s = step.start_s + _draw(dice, calibration.duration_s)
        return "calibrated", step._replace(end_s=self.now_s)

    def _observe(self, step, dice):
        assert self.acquired == step.name
        assert self.holds(step.name, step.end_s)
        self.acquired = None
        if self._fails(self, step):
            self.now_s = step.start_s + 5
            return "failed", step._replace(action="failed", end_s=self.now_s)
        self.now_s = step.end_s + dice.uniform(0, self.solved.mix.late_s)
        return "done", step


def _draw(dice, delay):
    return dice.choices(delay.values, delay.probabilities)[0]


def play(solved, seed, *, logged=True, solves_again=lambda dome: False, **options):
    """Follow the answers on a copy of the database. With no log, the state is passed along instead."""
    dome, folder, clock = Dome(solved, seed, **options), solved.folder.with_name("night"), solved.clock
    shutil.rmtree(folder, ignore_errors=True)
    state = {"parked": True}
    with (
        Observatory(shutil.copytree(solved.folder, folder) / "dawdle.toml") as observatory,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")

        def ask(dome):
            if solves_again(dome):
                observatory.solve(solved.mix.night, at=clock.instant(dome.now_s))
            dome.answer = answer = observatory.next(at=clock.instant(dome.now_s), **({} if logged else state))
            times_s = (clock.seconds(at) if at else math.inf for at in (answer.start, answer.end))
            what = answer.action, answer.calibration or answer.target
            return Step(
                *what, *times_s, answer.frames, answer.acquires is not False, answer.reason, answer.stale
            )

        def report(event, name):
            state.clear()
            state["on" if event == "acquired" else "after"] = name
            if logged:
                observatory.log(event, name, at=clock.instant(dome.now_s))

        dome.run(ask, report)
        dome.progress = {row.name: row for row in observatory.targets.list()}
    return dome
