"""When and where a solve starts: in the twilight and parked, or as the clock and the log have it."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.answers.adviser import advise
from scheduler.answers.guards import ROUNDING_S
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import Event, EventKind
from scheduler.planning.solved import Place, Sight, Start
from solver.night.policy import Exposure

TWILIGHT_ACQUISITION_S = 3600.0
LONGEST_WAIT_S = 900.0
"""An exposure that is further off than this is not under way, and the wait for it is planned afresh."""


def known_until_s(sky: Sky, logged: Sequence[Event], now: datetime, at: datetime | None) -> float:
    """How far the night has come. A time that is given takes the place of both the clock and the log."""
    if at is not None:
        if (night := sky.site.night_of(at)) != sky.night:
            raise InputError(
                f"--at falls in the night of {night}, not of {sky.night}. Leave out --night, or mend a date."
            )
        return sky.seconds(at)
    before_dawn = bool(sky.dark_s) and 0 <= sky.seconds(now) < sky.dark_s[-1][1]
    return max([sky.seconds(now) if before_dawn else 0.0, *(sky.seconds(event.at) for event in logged)])


def start_of(
    sky: Sky,
    situation: Situation,
    targets: Mapping[int, Target],
    sights: Mapping[int, Sight],
    previous: Tonight | None,
) -> Start:
    """`targets` includes the removed ones, and `previous` is the policy that was being followed."""
    time_s = max(situation.now_s, sky.dark_s[0][0] - TWILIGHT_ACQUISITION_S) if sky.dark_s else 0.0
    position = situation.position
    if position is None:
        return Start(time_s, None, None, situation.retry_s)

    target, sight = targets[position.target_id], sights.get(position.target_id)
    (ra_deg,), (dec_deg,) = sky.of_date([target])
    place = Place(position.target_id, target.name, float(ra_deg), float(dec_deg), position.since_s)
    exposure = None
    if (
        position.kind is EventKind.ACQUIRED
        and sight
        and target.enabled
        and not situation.done(place.target_id)
    ):
        exposure = _under_way(sight, _told_to_start_s(previous, situation, position), time_s)
    return Start(max(time_s, exposure.end_s) if exposure else time_s, place, exposure, situation.retry_s)


def _told_to_start_s(previous: Tonight | None, situation: Situation, position: Position) -> float:
    """When the answer on acquiring the target said to expose: at once if it could not say, or never."""
    if previous is None or not previous.prospect(position.target_id).windows_s:
        return position.since_s
    answer = advise(previous, situation._replace(now_s=position.since_s))
    return previous.solved.clock.seconds(answer.start) if answer.start and answer.end else math.inf


def _under_way(sight: Sight, ready_s: float, now_s: float) -> Exposure | None:
    """An open-ended exposure can end at any time, so it commits the telescope to nothing."""
    for opens_s, closes_s in sight.windows_s:
        start_s = max(opens_s, ready_s)
        if start_s + sight.exposure_s <= closes_s + ROUNDING_S and start_s <= now_s + LONGEST_WAIT_S:
            return Exposure(start_s, start_s + sight.exposure_s)
    return None
