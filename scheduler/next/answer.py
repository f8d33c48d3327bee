"""The answer to "what next?": a decision, with times, coordinates and words."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Annotated, Literal, NamedTuple

from scheduler.next import feasibility, messages
from scheduler.next.alternatives import Alternative, next_best
from scheduler.next.candidate import Candidate
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.follow_policy import Slew
from scheduler.next.frames import frames_of, length_s
from scheduler.next.geometry import Geometry, Remarks, geometry_at, remarks_of
from scheduler.next.owed import owed
from scheduler.next.step import NextStep
from scheduler.night.state import NightState
from scheduler.results import INLINE, Result, internal
from scheduler.telescope.numbers import wrapped_deg

ON_PATH_ARCSEC, BEND_SHARE = 60.0, 0.1
"""A moving target may be this far from where its rates led, and by this share of the way more."""


class ObservingCommand(NamedTuple):
    """What the mount and the camera need of an answer."""

    ra_deg: float
    dec_deg: float
    filter: str | None
    frames: int | None
    exposure_s: float | None
    ra_rate_arcsec_s: float | None = None
    dec_rate_arcsec_s: float | None = None
    position_at: datetime | None = None

    def is_set_up_for(self, other: "ObservingCommand") -> bool:
        """Whether the filter is the same, and tracking from this position leads to the other."""
        if self.position_at is None or other.position_at is None:
            return (self.ra_deg, self.dec_deg, self.filter) == (other.ra_deg, other.dec_deg, other.filter)
        later_s = (other.position_at - self.position_at).total_seconds()
        moved = complex(self.ra_rate_arcsec_s or 0.0, self.dec_rate_arcsec_s or 0.0) * later_s
        east_deg = wrapped_deg(other.ra_deg - self.ra_deg) * math.cos(math.radians(self.dec_deg))
        missed_arcsec = abs(3600 * complex(east_deg, other.dec_deg - self.dec_deg) - moved)
        return self.filter == other.filter and missed_arcsec <= ON_PATH_ARCSEC + BEND_SHARE * abs(moved)


@dataclass
class BreakOffScores(Result):
    """What the night is worth if the exposure is broken off for `target`, and if it is finished first."""

    target: str
    break_off_score: float
    finish_score: float


@dataclass
class OwedVisit(Result):
    """The next part of a block that was begun."""

    target: str
    serves: Annotated[str, "The target that it is linked to."]
    by: Annotated[datetime | None, "When its exposure must have begun, if there is a limit."]
    missed: Annotated[bool, "Whether it can no longer be had in time."]


@dataclass(slots=True, kw_only=True)
class Answer(Result):
    """What to do next. A field that does not apply is None."""

    action: Literal["slew", "observe", "calibrate", "park"]
    calibration: Annotated[str | None, "The configuration's name for what `calibrate` asks."] = None
    target: str | None = None
    ra_deg: Annotated[float | None, "ICRS, with proper motion. A moving target's is for `position_at`."] = (
        None
    )
    dec_deg: float | None = None
    ra_rate_arcsec_s: Annotated[float | None, "Of a moving target, on the sky: times cos(dec)."] = None
    dec_rate_arcsec_s: float | None = None
    position_at: Annotated[
        datetime | None, "The instant of a moving target's position and rates: the start of the exposure."
    ] = None
    filter: str | None = None
    frames: int | None = None
    exposure_s: Annotated[float | None, "Of one frame, without its readout."] = None
    start: Annotated[datetime | None, "If it is later than `at`, wait until then."] = None
    end: datetime | None = None
    stop_tracking: Annotated[datetime | None, "When a waiting mount meets a limit."] = None
    acquires: Annotated[bool | None, "Of a slew: false if it only changes filter, on the same field."] = None
    under_way: Annotated[bool, "Whether this is the slew or exposure that was reported."] = False
    break_off: Annotated[bool, "Whether to stop the exposure that is under way."] = False
    choices: BreakOffScores | None = None
    owed: list[OwedVisit] = field(default_factory=list)
    geometry: Geometry = field(default_factory=Geometry, metadata=INLINE)
    remarks: Remarks = field(default_factory=Remarks, metadata=INLINE)
    alternatives: Annotated[list[Alternative] | None, "The next best choices, if they were asked for."] = None
    reason: str
    stale: Annotated[bool, "Whether solving again could give a better answer."] = False
    at: datetime
    night: date
    hints: tuple[str, ...] = internal(default=())
    """For the terminal: the commands that the reason calls for."""

    def __str__(self) -> str:
        subject = self.calibration or self.target
        step = f"{self.action} {subject} at {self.start:%H:%M:%S} UTC" if self.start else self.action
        return f"{step}: {self.reason}"

    @property
    def aim(self) -> ObservingCommand | None:
        if self.ra_deg is None or self.dec_deg is None:
            return None
        motion = self.ra_rate_arcsec_s, self.dec_rate_arcsec_s, self.position_at
        return ObservingCommand(self.ra_deg, self.dec_deg, self.filter, self.frames, self.exposure_s, *motion)


def answer_of(plan: CurrentPlan, step: NextStep, alternatives: int = 0) -> Answer:
    """The step as users see it, with this many of the next best choices."""
    state, clock = step.state, plan.solved.clock
    answer = Answer(
        action="park",
        under_way=step.under_way,
        break_off=step.break_off,
        reason="",
        stale=step.stale is not None,
        at=clock.instant(state.now_s),
        night=plan.solved.night,
        hints=messages.hints(plan, step),
    )
    if plan.links.parts:
        answer.owed = _owed(plan, state)
    if alternatives:
        answer.alternatives = next_best(plan, step, alternatives)
    if verdict := step.interruption:
        name = plan.candidate(verdict.target_id).target.name
        answer.choices = BreakOffScores(name, verdict.break_off_score, verdict.finish_score)
    exposed_from_s = _exposed_from_s(plan, step)
    _act(answer, plan, step, exposed_from_s)
    answer.reason = messages.reason(plan, step, exposed_from_s, answer.geometry)
    return answer


def _act(answer: Answer, plan: CurrentPlan, step: NextStep, exposed_from_s: float) -> None:
    """Fill in the action, with its target and its times."""
    state, choice, clock = step.state, step.choice, plan.solved.clock
    if calibration := step.calibration:
        answer.action, answer.calibration = "calibrate", calibration.name
        answer.start, answer.end = clock.span(calibration.start_s, calibration.end_s)
        if calibration.on_target and (origin := plan.origin(state)):
            _aim(answer, plan, origin, choice.start_s if choice else calibration.start_s)
        return
    if choice is None:
        return

    origin, answer.start = plan.origin(state), clock.instant(choice.start_s)
    if isinstance(choice, Slew):
        answer.action, candidate = "slew", choice.candidate
        answer.acquires = choice.acquires
        _aim(answer, plan, candidate, exposed_from_s)
        if limit_s := feasibility.limit_in_wait_s(origin, state.now_s, choice.start_s):
            answer.stop_tracking = clock.instant(limit_s)
    else:
        assert origin is not None  # only an acquired target is exposed
        answer.action = "observe"
        _aim(answer, plan, origin, exposed_from_s)
        whole_end = answer.start + timedelta(seconds=length_s(plan, step, origin) or 0.0)
        answer.end = clock.instant(choice.end_s) if step.under_way else whole_end
    answer.frames, answer.exposure_s = frames_of(plan, step)


def _owed(plan: CurrentPlan, state: NightState) -> list[OwedVisit]:
    return [
        OwedVisit(
            target=plan.candidate(each.target_id).target.name,
            serves=plan.candidate(each.serves_id).target.name,
            by=plan.solved.clock.instant(each.by_s) if math.isfinite(each.by_s) else None,
            missed=each.missed,
        )
        for each in owed(plan, state)
    ]


def _aim(answer: Answer, plan: CurrentPlan, candidate: Candidate, exposed_from_s: float) -> None:
    target = candidate.target
    answer.target, answer.filter = target.name, target.filter
    answer.remarks = remarks_of(target)
    if not target.moves:
        answer.ra_deg, answer.dec_deg = candidate.ra_deg, candidate.dec_deg
    elif candidate.track.reachable_s:
        answer.position_at = plan.solved.clock.instant(exposed_from_s)
        position = candidate.position(exposed_from_s)
        answer.ra_deg, answer.dec_deg, answer.ra_rate_arcsec_s, answer.dec_rate_arcsec_s = position
    else:
        return  # its path may be a mere placeholder
    answer.geometry = geometry_at(plan, candidate.track, exposed_from_s)


def _exposed_from_s(plan: CurrentPlan, step: NextStep) -> float:
    """About when the exposure will start: after any short move, within the window that it is made for."""
    if not isinstance(slew := step.choice, Slew):
        return step.choice.start_s if step.choice else step.state.now_s
    telescope = plan.settings.telescope
    ready_s = slew.start_s + telescope.mean_move_s(telescope.settle_s) * slew.acquires
    least_s = slew.candidate.frame_s if slew.candidate.spans else slew.candidate.shortest_s
    for opens_s, closes_s in slew.candidate.windows_s:
        if (last_s := closes_s - least_s) > slew.start_s:
            return max(opens_s, min(ready_s, last_s))
    return ready_s
