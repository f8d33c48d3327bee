"""Running the parts of a block one after another. Planning a block and answering within one share this."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from catalog.links import Part
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.requests import place_of
from scheduler.telescope import track
from scheduler.telescope.track import Track
from solver.night.request import Request
from solver.night.slots import Usable, usable_s

ROUNDING_S = 2e-6
LATE_REPORT_S = 60.0
"""At its slowest, each part is also reported this late."""
SHORT_WAIT_S = 300.0
MOST_TRIED = 4
"""Of a part's choices that fit, so many are tried with the rest of the block."""


class Pace(IntEnum):
    """How long every move is taken to be."""

    QUICK = 0
    USUAL = 1
    SLOW = 2


class Row(NamedTuple):
    """A target that can be a part of a block tonight."""

    request: Request
    track: Track
    within_s: float
    """Of the exposure that it serves, which is infinite if it need only be back to back."""
    retry_s: float = -math.inf
    """No slew to it starts sooner."""


class Made(NamedTuple):
    """An exposure of a block, and the move to it."""

    target_id: int
    depart_s: float
    start_s: float
    end_s: float
    acquires: bool = True


class Whereabouts(NamedTuple):
    """The telescope, which is free to leave at `free_s`."""

    track: Track | None
    """None when parked."""
    since_s: float
    free_s: float
    acquired: int | None = None
    """The target that it is ready to expose, if any."""
    holds_field: bool = True
    """False after a failure, when even the same place is acquired again."""


Chain = dict[int, Made]
"""By the number of the part."""


class Chains:
    """A target that cannot be observed has no windows, or is not among `rows`."""

    def __init__(self, settings: Settings, clock: NightClock, rows: Mapping[int, Row]) -> None:
        self._telescope, self._clock, self.rows = settings.telescope, clock, rows
        factors, calibration_s = self._telescope.slew_factors, self._telescope.calibration_s
        self._factors = factors.values[0], factors.mean, factors.values[-1]
        self._calibrations_s = (
            calibration_s.cells(1)[0].low,
            self._telescope.mean_move_s(0),
            self._telescope.longest_move_s(0),
        )
        self._chores = [
            (each.after_filter_change, (each.duration_s.cells(1)[0].low, each.mean_s, each.longest_s))
            for each in settings.calibrations
            if each.on_target
        ]
        # A wait for a flip, and then the slowest move.
        slowest_s = self._telescope.longest_move_s(self._telescope.longest_slew_s)
        self._longest_gap_s = (
            2 * slowest_s + sum(times_s[Pace.SLOW] for _, times_s in self._chores) + SHORT_WAIT_S
        )
        self._windows: dict[int, list[Usable]] = {}

    def windows(self, key: int) -> list[Usable]:
        if key not in self._windows:
            self._windows[key] = usable_s(self.rows[key].request) if key in self.rows else []
        return self._windows[key]

    def onward(
        self, parts: Sequence[Part], made: Chain, index: int, at: Whereabouts, pace: Pace
    ) -> Chain | None:
        """The block from this part on, or None if it cannot be finished at this pace."""
        if index == len(parts):
            return made
        for step in self.choices(parts, made, index, at, pace)[:MOST_TRIED]:
            if chain := self.after(parts, made, index, step, pace):
                return chain
        return None

    def after(self, parts: Sequence[Part], made: Chain, index: int, step: Made, pace: Pace) -> Chain | None:
        """The same, once this part is decided."""
        since_s, step = step.end_s, step._replace(end_s=step.end_s + LATE_REPORT_S * (pace is Pace.SLOW))
        at = Whereabouts(self.rows[step.target_id].track, since_s, step.end_s)
        return self.onward(parts, {**made, index: step}, index + 1, at, pace)

    def is_sure(self, parts: Sequence[Part], made: Chain, index: int, step: Made) -> bool:
        """Whether the rest of the block can follow this part, however quick or slow its moves."""
        paces = (Pace.SLOW, Pace.QUICK) if len(parts) - index > 2 else (Pace.SLOW,)
        return all(self.after(parts, made, index, step, pace) for pace in paces)

    def openings(self, parts: Sequence[Part], start_s: float) -> list[Made]:
        """The ways to begin a block at exactly this time, once acquired, with the best first."""
        steps = (self._exposure(key, start_s, start_s, start_s, Pace.USUAL) for key in parts[0].choices)
        return self._by_airmass(parts, {}, 0, [step for step in steps if step])

    def choices(
        self, parts: Sequence[Part], made: Chain, index: int, at: Whereabouts, pace: Pace
    ) -> list[Made]:
        """The ways to make one part in time. Of those with no long wait, the nearest in airmass leads."""
        deadlines_s = {key: self.deadline_s(parts, made, index, key) for key in parts[index].choices}
        # With no `within_s` a block is still not planned to wait for long, though one that is begun will.
        patience_s = at.free_s + self._longest_gap_s if pace is Pace.SLOW else math.inf
        steps = (
            self._step(key, at, patience_s if by_s == math.inf else by_s, pace)
            for key, by_s in deadlines_s.items()
        )
        return self._by_airmass(parts, made, index, [step for step in steps if step])

    def deadline_s(self, parts: Sequence[Part], made: Chain, index: int, key: int) -> float:
        """When this target's exposure must have begun, for its links to those that are made."""
        part, deadline_s = parts[index], math.inf
        for earlier in sorted(made, reverse=True):
            other, step = parts[earlier], made[earlier]
            if part.follows and part.serves == step.target_id and key in self.rows:
                deadline_s = min(deadline_s, step.end_s + self.rows[key].within_s)
                part = part._replace(serves=None)
            if step.target_id == key:  # an earlier visit to it, whose links are its own
                break
            if not other.follows and other.serves == key and step.target_id in self.rows:
                deadline_s = min(deadline_s, step.end_s + self.rows[step.target_id].within_s)
        return deadline_s

    def _step(self, key: int, at: Whereabouts, deadline_s: float, pace: Pace) -> Made | None:
        for window in self.windows(key):
            move = self._move(key, window, at, pace) if window.closes_s > at.free_s else None
            if move and (step := self._exposure(key, move[0], move[1], deadline_s, pace, [window])):
                return step._replace(acquires=move[2])
        return None

    def _move(
        self, key: int, window: Usable, at: Whereabouts, pace: Pace
    ) -> tuple[float, float, bool] | None:
        """When it leaves, when it is ready and whether it acquires, unless the mount would not be safe."""
        row, telescope = self.rows[key], self._telescope
        in_pass = window.rises_s - 1 <= at.since_s and at.free_s <= window.sets_s
        if at.acquired == key and in_pass:
            return at.free_s, at.free_s, False
        changes = at.track is not None and at.track.filter != row.track.filter
        chores_s = sum(
            times_s[pace]
            for number, (after_change, times_s) in enumerate(self._chores)
            if number in row.request.chores or (changes and after_change)
        )
        depart_s = max(at.free_s, row.retry_s)
        if in_pass and at.holds_field and at.track and place_of(at.track) == place_of(row.track):
            return depart_s, depart_s + changes * telescope.filter_change_s + chores_s, False
        if window.rises_s > depart_s:  # the slew to the far side of a flip is longer than it would be now
            slew_s = track.slew_s(telescope, self._clock, at.track, at.since_s, row.track, window.rises_s)
            depart_s = max(depart_s, window.rises_s - self._factors[Pace.QUICK] * slew_s)
        while True:  # waiting can change the slew
            slew_s = track.slew_s(telescope, self._clock, at.track, at.since_s, row.track, depart_s)
            if (early_s := window.rises_s - depart_s - self._factors[Pace.QUICK] * slew_s) <= ROUNDING_S:
                break
            depart_s += early_s + 0.001
        if depart_s + telescope.longest_move_s(slew_s) > window.sets_s:
            return None
        return depart_s, depart_s + self._factors[pace] * slew_s + self._calibrations_s[pace] + chores_s, True

    def _exposure(
        self,
        key: int,
        depart_s: float,
        ready_s: float,
        deadline_s: float,
        pace: Pace,
        windows: Sequence[Usable] = (),
    ) -> Made | None:
        for window in windows or self.windows(key):
            request, start_s = self.rows[key].request, max(ready_s, window.opens_s)
            end_s = start_s + request.shortest_s + window.pause_s
            if end_s <= window.closes_s + ROUNDING_S and start_s <= deadline_s + ROUNDING_S:
                if window.pause_s:
                    # Its usual overrun holds half a frame, and it may lose anything from none to a whole one.
                    end_s += self._calibrations_s[pace] + pace * (
                        window.overrun_s - self._calibrations_s[Pace.USUAL]
                    )
                return Made(key, depart_s, start_s, end_s)
        return None

    def _by_airmass(self, parts: Sequence[Part], made: Chain, index: int, steps: list[Made]) -> list[Made]:
        served = parts[index].serves
        if len(steps) < 2 or served is None or served not in self.rows:
            return steps
        earlier = [step for step in made.values() if step.target_id == served] if parts[index].follows else []
        patience_s = min(step.start_s for step in steps) + self._telescope.longest_move_s(
            self._telescope.longest_slew_s
        )

        def rank(step: Made) -> tuple[bool, float]:
            ahead_s = step.end_s + self._calibrations_s[Pace.USUAL] + self.rows[served].request.shortest_s / 2
            served_s = (earlier[-1].start_s + earlier[-1].end_s) / 2 if earlier else ahead_s
            own = self._airmass(step.target_id, (step.start_s + step.end_s) / 2)
            return step.start_s > patience_s, abs(own - self._airmass(served, served_s))

        return sorted(steps, key=rank)

    def _airmass(self, key: int, time_s: float) -> float:
        pointing = self.rows[key].track.pointing(self._clock, time_s)
        return 1 / max(math.sin(math.radians(pointing.horizontal_deg(self._telescope.latitude_deg)[1])), 0.01)
