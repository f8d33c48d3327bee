"""From an answer to the frames that it asks for."""

import math

from scheduler.next.answer import Answer
from scheduler.robot.devices import FrameRequest

LONGEST_OPEN_FRAME_S = 300.0
SHORTEST_OPEN_FRAME_S = 1.0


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
