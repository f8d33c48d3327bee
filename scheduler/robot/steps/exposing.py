"""Taking the frames that an answer asks for."""

import math
from datetime import datetime, timedelta

from scheduler.next.answer import Answer
from scheduler.night.events import EventKind
from scheduler.robot.devices import DeviceError, FrameRequest, StepError
from scheduler.robot.motion import moved
from scheduler.robot.steps.acquiring import follow
from scheduler.robot.steps.rig import HaltError, Rig

LONGEST_OPEN_FRAME_S = 300.0
SHORTEST_OPEN_FRAME_S = 1.0
CUT_SHORT = timedelta(seconds=30)
"""A window that closes this little before a visit's end does not spoil its last frame."""
PROMPT = timedelta(seconds=2)
"""The loop's own delay, in waking for an exposure and in noticing its end."""
EXPOSING_WITHIN_ARCSEC = 60.0
"""A moving target may be this far off centre. A slew between frames costs time, and upsets a guider."""


def frame_requests(answer: Answer, readout_s: float, frames_before: int = 0) -> list[FrameRequest]:
    """An open-ended exposure is cut into equal frames, so that an interruption loses little.

    They are numbered on from `frames_before`.
    """
    target, aim, start, end = answer.target, answer.aim, answer.start, answer.end
    if not (target and aim and start and end):
        return []
    frames, exposure_s = aim.frames, aim.exposure_s
    if frames is None or exposure_s is None:
        length_s = (end - max(start, answer.at)).total_seconds()
        frames = max(math.ceil(length_s / (LONGEST_OPEN_FRAME_S + readout_s)), 1)
        exposure_s = max(round(length_s / frames - readout_s, 3), SHORTEST_OPEN_FRAME_S)
    return [FrameRequest(target, aim, frames_before + frame + 1, exposure_s) for frame in range(frames)]


def observe(rig: Rig, answer: Answer) -> None:
    """Make one visit to the target that is acquired, and log how much of it was taken."""
    readout_s = rig.client.settings.telescope.readout_s
    assert rig.tracker.on
    before = rig.client.frames_before(rig.tracker.on.name, answer.at, rig.last_frame)
    wanted, exposed_s, review = frame_requests(answer, readout_s, before), 0.0, _Review(answer)
    if not rig.tracker.on.aim.is_set_up_for(wanted[0].aim):  # it was edited since the slew
        rig.acquired = False
        return
    rig.visiting = wanted[0].name
    rig.report(EventKind.EXPOSING, wanted[0])
    try:
        for request in wanted:
            rig.keep_watch()
            rig.require_tracking()
            request = rig.client.up_to_date(request, rig.clock.now())
            follow(rig, request, EXPOSING_WITHIN_ARCSEC)
            if len(wanted) == 1:
                request = _ending_in_time(rig, request, answer)
            if why := rig.tracker.limit_by(rig.clock.now() + timedelta(seconds=request.exposure_s)):
                if not exposed_s:
                    raise StepError(why)
                rig.client.part(request.name, rig.clock.now(), exposed_s, why)
                return  # the frames ran late, which is no failure: the rest can be planned again
            timeout_s = request.exposure_s + readout_s + rig.robot.frame_grace_s
            rig.wait_for(rig.devices.expose(moved(request, rig.clock.now())), timeout_s, review)
            exposed_s, rig.faults, rig.last_frame = exposed_s + request.exposure_s, 0, request.frame
    except (StepError, HaltError, DeviceError) as error:
        if exposed_s:
            rig.client.part(wanted[0].name, rig.clock.now(), exposed_s, str(error))
        raise
    rig.client.done(wanted[0].name, rig.clock.now(), exposed_s)


def _ending_in_time(rig: Rig, request: FrameRequest, answer: Answer) -> FrameRequest:
    """A frame that was planned up to a limit, as before a flip, less the seconds lost in starting."""
    assert answer.start
    now = rig.clock.now()
    lost = now - answer.start + PROMPT
    length = timedelta(seconds=request.exposure_s)
    if lost <= min(CUT_SHORT, length / 10) and rig.tracker.limit_by(now + length + PROMPT):
        return request._replace(exposure_s=round((length - lost).total_seconds(), 3))
    return request


class _Review:
    """Reads the answers that come during a visit."""

    def __init__(self, begun: Answer) -> None:
        self._begun = begun
        self._cut_at: datetime | None = None

    def __call__(self, answer: Answer) -> None:
        """Past an exposure's planned end the answer is about what follows, and the frame is let finish."""
        assert self._begun.end
        if answer.break_off and not (answer.choices and answer.start and answer.start > answer.at):
            raise StepError(answer.reason)
        if answer.under_way and answer.end:
            self._cut_at = answer.end if answer.end < self._begun.end - CUT_SHORT else None
        if self._cut_at and answer.at >= self._cut_at:
            raise StepError("The visit was cut short by a change to its target or its plan.")
