"""A night's log, replayed into the state at any time."""

import hashlib
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from scheduler.night.closures import closures_after, meant_to_last
from scheduler.night.conditions import SkyLimits
from scheduler.night.events import Event, EventKind
from scheduler.night.failures import failures_after, held_ids, rest_s
from scheduler.night.solved import LogCursor
from scheduler.night.state import ON_TARGET, Calibrated, LastStep, NightState, Pause


class Logbook:
    """One night's events, on top of what the nights before left at its noon."""

    def __init__(
        self,
        at_noon: NightState,
        events: Sequence[Event],
        just_after: Sequence[Event] = (),
        limits: Mapping[int, SkyLimits] = MappingProxyType({}),
    ) -> None:
        """`just_after` has the next night's first minutes, where a fast clock may have put a closure."""
        self.events, self._limits = events, limits
        self._late_closures = [event for event in just_after if event.kind is EventKind.CLOSED]
        self.times_s = [(event.at - at_noon.progress.noon).total_seconds() for event in events]
        self.states = [at_noon]
        """Before each event, and after the last."""
        for event, time_s in zip(events, self.times_s, strict=True):
            self.states.append(_following(self.states[-1]._replace(now_s=time_s), event, limits))

    @property
    def last_s(self) -> float:
        """When the last event was, or noon."""
        return self.times_s[-1] if self.times_s else 0.0

    def reached_s(self, now_s: float, dawn_s: float) -> float:
        """How far the night has come: by the clock if it is in this night, and by the log.

        A rehearsal runs ahead of the clock. So does a mistyped time, but only until a step is next reported.
        """
        if not 0 <= now_s < dawn_s:
            return self.last_s
        step_id = max((event.id for event in self.events if event.is_step), default=0)
        return max([now_s, *(t for e, t in zip(self.events, self.times_s, strict=True) if e.id >= step_id)])

    def state(self, now_s: float, heard_s: float | None = None) -> NightState:
        """What had been reported by this time, or with `heard_s`, what is dated up to that later one."""
        state = self.states[bisect_right(self.times_s, now_s if heard_s is None else heard_s)]
        for closure in self._late_closures:
            if heard_s is not None and (closure.at - state.progress.noon).total_seconds() <= heard_s:
                state = _following(state, closure, self._limits)
        return state._replace(now_s=now_s)

    def known(self, until_s: float, last_id: int | None = None) -> LogCursor:
        """The mark of the log up to a time, and up to an entry if one is given."""
        ids = [event.id for event in self.events[: bisect_right(self.times_s, until_s)]]
        last_id = max(ids, default=0) if last_id is None else last_id
        at_noon = self.states[0]
        # Stored policies hold this digest, so it has only what a solve depends on, and no empty new part.
        contents: tuple[object, ...] = (
            [each for each in ids if each <= last_id],
            [
                (key, tally.visits, tally.last_end.isoformat())
                for key, tally in at_noon.progress.earlier.items()
            ],
            [closure.id for closure in at_noon.closures if meant_to_last(closure, at_noon.progress.noon)],
        )
        if held := held_ids(at_noon.progress.failures):
            contents += (held,)
        if frames := at_noon.progress.frames:
            contents += ([(key, each.taken) for key, each in frames.items()],)
        return LogCursor(until_s, last_id, hashlib.sha256(repr(contents).encode()).hexdigest()[:16])


def _following(before: NightState, event: Event, limits: Mapping[int, SkyLimits]) -> NightState:
    if event.kind is EventKind.CONDITIONS:
        return _with_failures(before._replace(sky=before.sky.after(event)), event, limits)
    if event.kind is EventKind.FORECAST:
        return before._replace(forecast=event.forecast)
    if event.calibration is not None:
        return _calibrated(before, event.calibration)
    before = _with_failures(before, event, limits)
    if event.kind is EventKind.OPENED and not before.closures:
        return before
    if (key := event.target_id) is None:
        return _unpaused(before)._replace(last_step=None, closures=closures_after(before.closures, event))
    progress = before.progress
    if event.frames and event.exposed_s:
        sign = -1 if event.kind is EventKind.REJECTED else 1
        progress = progress.with_frames(key, sign * event.frames, sign * event.exposed_s)
    if event.kind is EventKind.SKIPPED:
        progress = progress._replace(skipped=progress.skipped | {key})
    elif event.kind is EventKind.RELEASED:
        progress = progress._replace(skipped=progress.skipped - {key})
    before = before._replace(progress=progress)
    return _stepped(before, event, key) if event.is_step else before


def _stepped(before: NightState, event: Event, key: int) -> NightState:
    if before.pause and (before.pause.target_id != key or event.kind is EventKind.FAILED):
        before = _unpaused(before)
    progress, pause = before.progress, before.pause
    if event.kind is EventKind.DONE:
        part_s, pause = (event.part_s or 0.0) + (pause.part_s if pause else 0.0), None
        if event.part_s is None:
            progress = progress.with_visit(key, before.now_s).without_parts(key)
        elif event.paused and not before.closures:
            pause = Pause(key, part_s)
        else:
            progress = progress.with_part(key, part_s)
    # An exposure that a closure cut short is often reported once the telescope is parked.
    last_step = None if before.closures else LastStep(key, event.kind, before.now_s)
    was_on = before.last_step and before.last_step.target_id == key and before.last_step.kind in ON_TARGET
    acquired_s = before.now_s if event.kind in ON_TARGET else before.acquired_s if was_on else None
    return before._replace(
        last_step=last_step, progress=progress, logged=True, pause=pause, acquired_s=acquired_s
    )


def _unpaused(state: NightState) -> NightState:
    """A visit that does not go on after its flip was done in part."""
    return (
        state._replace(progress=state.progress.with_part(*state.pause), pause=None) if state.pause else state
    )


def _calibrated(before: NightState, name: str) -> NightState:
    """On an acquired target, an exposure can begin only now."""
    last_step = before.last_step
    if last_step and last_step.kind is EventKind.ACQUIRED:
        last_step = last_step._replace(since_s=before.now_s)
    done = Calibrated(before.now_s, last_step.target_id if last_step else None)
    return before._replace(last_step=last_step, calibrated={**before.calibrated, name: done})


def _with_failures(before: NightState, event: Event, limits: Mapping[int, SkyLimits]) -> NightState:
    """A failure that counts begins a rest, which ends early if it is excused or the target is heard of."""
    earlier, key = before.progress.failures, event.target_id
    failures = failures_after(earlier, event, bool(before.closures), before.sky, limits)
    heard_of = event.is_step or event.kind is EventKind.RELEASED
    if failures is earlier and not (heard_of and key in before.retry_s):
        return before
    retry_s = {
        k: time_s for k, time_s in before.retry_s.items() if k != key and failures.get(k) == earlier.get(k)
    }
    if event.kind is EventKind.FAILED and key is not None and failures is not earlier:
        retry_s[key] = before.now_s + rest_s(failures[key])
    return before._replace(progress=before.progress._replace(failures=failures), retry_s=retry_s)
