"""Timing the moves in a log, and saying why some cannot be timed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from statistics import median
from typing import Literal, NamedTuple

from scheduler.history.night_data import NightData
from scheduler.night.events import EventKind
from scheduler.night.requests import track_of
from scheduler.night.visits import Visit, visits_of
from scheduler.telescope import Pointing, Telescope
from scheduler.telescope.track import Track, followed_until_s
from solver.night.policy import Departure

PROMPT_S = 5.0
"""A departure that was planned this soon after an exposure is no wait."""
BRIEFEST_SLEW_S = 1.0
"""A ratio of times below this measures the reporting, not the mount."""
ABSURD_SLEW_RATIO = 10
ABSURD_DELAY_RATIO = 20
NEVER_ABSURD_S = 1800.0

Timing = Literal["arrived", "slewing", "done", "shutter"]


class ExclusionReason(StrEnum):
    """Why a move is left out of the fit."""

    FIRST = "first_of_night"
    PAUSED = "after_closure"
    FAILED = "failure"
    DISORDERED = "out_of_order"
    MISSING = "missing_reports"
    STAYED = "same_target"
    CALIBRATED = "calibration"
    WAITED = "waited"
    ABSURD = "absurd"
    COARSE = "coarse"
    MISSING_FRAMES = "missing_frames"
    UNPLACED = "no_position"
    BREAK = "break"
    FILTER_CHANGED = "filter_change"


class TimedMove(NamedTuple):
    """From one target to being ready on the next. What was not reported is None."""

    modelled_s: float
    slew_s: float | None = None
    calibration_s: float | None = None
    whole_s: float | None = None
    """Both together, when `arrived` was not reported."""
    timed_from: Timing = "arrived"
    """Where `whole_s` begins, if there is one."""
    path: tuple[Pointing, ...] = ()
    """The origin and the destination of a whole move."""
    readout_s: float = 0.0
    """The part of `whole_s` that a plan counts in the visit before."""

    @property
    def factor(self) -> float | None:
        if self.slew_s is None or self.modelled_s < BRIEFEST_SLEW_S:
            return None
        return self.slew_s / self.modelled_s

    def delay_s(self, mean_factor: float) -> float | None:
        """The calibration, or what is left of the whole move after a mean slew, which may be negative."""
        if self.whole_s is None:
            return self.calibration_s
        return self.whole_s - self.readout_s - mean_factor * self.modelled_s

    @property
    def changes_filter(self) -> bool:
        return len({end.filter for end in self.path}) > 1

    def modelled_by(self, telescope: Telescope) -> "TimedMove":
        return self._replace(modelled_s=float(telescope.slew_s(*self.path))) if self.path else self


def timed_moves(
    telescope: Telescope, records: Iterable[NightData]
) -> tuple[list[TimedMove], Counter[ExclusionReason]]:
    """The moves that can be used, and how many of the others have each flaw."""
    found = [each for record in records for each in _moves(telescope, record)]
    moves = [each for each in found if isinstance(each, TimedMove)]
    flaws = Counter(each for each in found if isinstance(each, ExclusionReason))
    plausible = _plausible(moves, telescope.slew_factors.mean)
    return plausible, flaws + Counter({ExclusionReason.ABSURD: len(moves) - len(plausible)})


def _moves(telescope: Telescope, record: NightData) -> Iterator[TimedMove | ExclusionReason]:
    for visit in visits_of(record.events, record.clock):
        before = visit.previous
        if before is None:
            yield ExclusionReason.FIRST
        elif visit.paused:
            yield ExclusionReason.PAUSED
        elif "failed" in (before.outcome, visit.outcome):
            yield ExclusionReason.FAILED
        elif visit.disordered:
            yield ExclusionReason.DISORDERED
        elif any(_is_unplaced(record, each.target_id) for each in (before, visit)):
            yield ExclusionReason.UNPLACED
        elif _stays(record, before, visit):
            yield ExclusionReason.STAYED
        elif not before.observed and before.steps_s.keys() == {EventKind.SLEWING}:
            yield ExclusionReason.MISSING  # nobody knows where this slew began
        else:
            yield _move(telescope, record, before, visit)


def _is_unplaced(record: NightData, key: int) -> bool:
    """Only a night's sky says where a moving target was."""
    return record.targets[key].moves and key not in record.visibilities


def _stays(record: NightData, before: Visit, visit: Visit) -> bool:
    """Goals at one position are a field, and nothing is acquired between them."""
    one, other = record.targets[before.target_id], record.targets[visit.target_id]
    same_place = not (one.moves or other.moves) and record.clock.position(one) == record.clock.position(other)
    return one is other or (one.is_goal and other.is_goal and same_place)


def _move(
    telescope: Telescope, record: NightData, before: Visit, visit: Visit
) -> TimedMove | ExclusionReason:
    left_s, arrived_s, acquired_s = map(
        visit.steps_s.get, (EventKind.SLEWING, EventKind.ARRIVED, EventKind.ACQUIRED)
    )
    origin, destination = _track(record, before), _track(record, visit)
    depart_s = before.last_s if left_s is None else left_s
    if arrived_s is None and acquired_s is None:
        acquired_s = visit.steps_s.get(EventKind.EXPOSING)
    if any(depart_s < time_s < (acquired_s or arrived_s or 0.0) for time_s in record.calibrated_s):
        return ExclusionReason.CALIBRATED
    followed_s = min(depart_s, followed_until_s(telescope, origin, before.first_s))
    path = origin.pointing(record.clock, followed_s), destination.pointing(record.clock, depart_s)
    modelled_s = float(telescope.slew_s(*path))
    if arrived_s is not None:
        true_s = None if left_s is None else arrived_s - left_s
        move = TimedMove(modelled_s, true_s, None if acquired_s is None else acquired_s - arrived_s)
        return ExclusionReason.MISSING if move.factor is None and move.calibration_s is None else move
    if acquired_s is None or (left_s is None and not before.observed):
        return ExclusionReason.MISSING
    if left_s is None and _waited(record, before, visit, acquired_s):
        return ExclusionReason.WAITED
    return TimedMove(
        modelled_s, None, None, acquired_s - depart_s, "done" if left_s is None else "slewing", path
    )


def _track(record: NightData, visit: Visit) -> Track:
    if visibility := record.visibilities.get(visit.target_id):
        return track_of(visibility)
    target = record.targets[visit.target_id]
    # ICRS is within half a degree of the coordinates of date.
    return Track(*record.clock.position(target), target.filter, ())


def _waited(record: NightData, before: Visit, visit: Visit, acquired_s: float) -> bool:
    """Whether there was cause to wait: the target was not usable or due, or a policy said to wait."""
    free_s, visibility = before.last_s, record.visibilities.get(visit.target_id)
    if (
        visibility
        and next((opens_s for opens_s, end_s in visibility.windows_s if acquired_s < end_s), 0.0) > free_s
    ):
        return True
    if visibility and visibility.gap_s:  # it may have been resting, which no table knows
        return True
    for solved in record.policies:
        if solved.start.time_s > free_s or before.target_id not in solved.request_targets:
            continue
        policy = solved.policy
        stop = policy.stop_of(solved.request_targets.index(before.target_id), (before.first_s + free_s) / 2)
        decision = None if stop is None else policy.decide(policy.after(stop), free_s)
        if isinstance(decision, Departure) and free_s + PROMPT_S < decision.start_s < acquired_s:
            return True
    return False


def _plausible(moves: list[TimedMove], mean_factor: float) -> list[TimedMove]:
    """The cuts are far out and follow the median, so that a real long tail or a wrong model passes them."""
    factors = [move.factor for move in moves if move.factor and (move.slew_s or 0) >= BRIEFEST_SLEW_S / 2]
    delays_s = [delay_s for move in moves if (delay_s := move.delay_s(mean_factor)) is not None]
    usual = median(factors or [1.0])
    longest_s = max(NEVER_ABSURD_S, ABSURD_DELAY_RATIO * median(delays_s or [0.0]))

    def plausible(move: TimedMove) -> bool:
        if move.factor is not None and not 1 / ABSURD_SLEW_RATIO <= move.factor / usual <= ABSURD_SLEW_RATIO:
            return False
        if move.whole_s is not None and move.whole_s < move.modelled_s * usual / ABSURD_SLEW_RATIO:
            return False
        return (move.delay_s(mean_factor) or 0.0) <= longest_s

    return list(filter(plausible, moves))
