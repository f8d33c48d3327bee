"""What all the pictures of a night share: its sky, and each target's name and colour."""

from functools import cached_property

import numpy as np

from catalog.sky import Sky
from scheduler.next.calibrations import LikelyCalibration, likely_calibrations
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.requests import track_of
from scheduler.plan.timeline import runs_of
from scheduler.telescope.track import Track, places_of
from solver.arrays import Floats, Interval

COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#6a4c9c", "#9aa318", "#8c564b", "#17a8b0", "#c2185b"),
)
LONGEST_NAME = 30  # a Gaia designation fits
MARGIN_S = 900.0


class Scene:
    """A solved night, ready to draw."""

    def __init__(self, plan: CurrentPlan) -> None:
        self.plan, self.solved = plan, plan.solved
        self.sky = Sky(self.solved.site, self.solved.night, self.solved.limits)
        self.steps = runs_of(plan)
        self.planned = list(dict.fromkeys(step.target_id for step in self.solved.timeline))
        """The targets of the likely timeline, by first visit."""
        self._ranks = {key: rank for rank, key in enumerate(self.planned)}

    def name(self, target_id: int) -> str:
        return shortened(self.plan.candidate(target_id).target.name)

    def colour(self, target_id: int) -> str:
        """Colours repeat, but not among targets that are near each other in the night."""
        return COLOURS[self._ranks[target_id] % len(COLOURS)] if target_id in self._ranks else "#777777"

    def altaz_deg(self, target_id: int, times_s: Floats) -> tuple[Floats, Floats]:
        return self.altaz_along_deg(track_of(self.solved.visibilities[target_id]), times_s)

    def altaz_along_deg(self, track: Track, times_s: Floats) -> tuple[Floats, Floats]:
        place = places_of([track]).at(0, times_s)
        return self.sky.altitude_deg(*place, times_s), self.sky.azimuth_deg(*place, times_s)

    @cached_property
    def span_s(self) -> Interval:
        """A little more than sunset to sunrise, or noon to noon if the Sun does not set."""
        times_s = np.arange(0.0, self.sky.duration_s, 60.0)
        down_s = times_s[self.sky.sun_altitude_deg(times_s) < 0]
        if not down_s.size:
            return 0.0, self.sky.duration_s
        return max(0.0, down_s[0] - MARGIN_S), min(self.sky.duration_s, down_s[-1] + MARGIN_S)

    @cached_property
    def calibrations(self) -> list[LikelyCalibration]:
        return likely_calibrations(self.plan)

    @property
    def resumed(self) -> bool:
        """Whether the night was solved after dusk, so that the plan covers only the rest of it."""
        return bool(self.solved.dark_s) and self.solved.start.time_s > self.solved.dark_s[0][0]

    @property
    def moon(self) -> str:
        return f"Moon, {self.sky.moon_illumination(sum(self.span_s) / 2):.0%} lit"

    @property
    def why_empty(self) -> str:
        if not self.solved.dark_s:
            return f"No dark time: the Sun never gets down to {self.solved.limits.sun_altitude_deg:g}°"
        return "Nothing more is planned" if self.resumed else "Nothing is planned"

    @property
    def summary(self) -> str:
        steps, parts = self.steps, []
        if steps:
            hours = sum(step.end_s - step.start_s for step in steps) / 3600
            parts.append(f"Targets: {len(self.planned)}. Visits: {len(steps)}. Exposing: {hours:.1f} h.")
        if self.resumed:
            parts.append(f"Planned from {self.utc(self.solved.start.time_s)} UTC.")
        if self.plan.change:
            parts.append(f"{self.plan.change}.")
        return " ".join(parts)

    def utc(self, time_s: float) -> str:
        return f"{self.solved.clock.instant(time_s):%H:%M}"


def shortened(name: str, most: int = LONGEST_NAME) -> str:
    """The middle goes, since long names tend to differ at their ends."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-((most - 1) // 2) :]}"


def sampled_s(start_s: float, end_s: float) -> Floats:
    """Times that are close enough for a smooth curve."""
    return np.linspace(start_s, end_s, 2 + int((end_s - start_s) / 120))
