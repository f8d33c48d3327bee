"""When and where a solve starts: in the twilight and parked, or as the clock and the log have it."""

import math
from collections.abc import Mapping
from datetime import datetime

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.answers.adviser import advise
from scheduler.answers.guards import ROUNDING_S
from scheduler.answers.logbook import Logbook
from scheduler.answers.situation import Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from scheduler.planning.solved import Place, Sight, Start
from solver.night.policy import Exposure

TWILIGHT_ACQUISITION_S = 3600.0
LONGEST_WAIT_S = 900.0
"""An exposure that is further off than this is not under way, and the wait for it is planned afresh."""


def known_until_s(sky: Sky, logbook: Logbook, now: datetime, at: datetime | None) -> float:
    """How far the night has come. A time that is given takes the place of both the clock and the log."""
    if at is not None:
        if (night := sky.site.night_of(at)) != sky.night:
            raise InputError(
                f"--at falls in the night of {night}, not of {sky.night}. Leave out --night, or mend a date."
            )
        return sky.seconds(at)
    before_dawn = bool(sky.dark_s) and 0 <= sky.seconds(now) < sky.dark_s[-1][1]
    return max(sky.seconds(now) if before_dawn else 0.0, logbook.last_s)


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
    reachable_s = sight.reachable_s if sight else ()
    place = Place(
        position.target_id,
        target.name,
        float(ra_deg),
        float(dec_deg),
        target.filter,
        reachable_s,
        position.since_s,
    )
    exposure = None
    # An open-ended exposure can end at any time, so it commits the telescope to nothing.
    if position.kind is EventKind.ACQUIRED and sight and target.enabled and sight.longest_s < math.inf:
        due, told = (
            situation.progress.due(place.target_id, target, False),
            _told(previous, situation, position),
        )
        if due.visits and told:
            exposure = _under_way(sight, max(told.start_s, due.from_s), told.end_s, time_s)
    return Start(max(time_s, exposure.end_s) if exposure else time_s, place, exposure, situation.retry_s)


def _told(previous: Tonight | None, situation: Situation, position: Position) -> Exposure | None:
    """The exposure that the answer gave on acquiring the target, or one at once if it could not say."""
    if previous is None or not previous.prospect(position.target_id).windows_s:
        return Exposure(position.since_s, math.inf)
    answer, clock = advise(previous, situation._replace(now_s=position.since_s)), previous.solved.clock
    if answer.start is None or answer.end is None:
        return None
    return Exposure(clock.seconds(answer.start), clock.seconds(answer.end))


def _under_way(sight: Sight, ready_s: float, wanted_end_s: float, now_s: float) -> Exposure | None:
    for opens_s, closes_s in sight.windows_s:
        start_s = max(opens_s, ready_s)
        if start_s + sight.shortest_s <= closes_s + ROUNDING_S and start_s <= now_s + LONGEST_WAIT_S:
            end_s = min(wanted_end_s, closes_s, start_s + sight.longest_s)
            return Exposure(start_s, max(end_s, start_s + sight.shortest_s))
    return None
