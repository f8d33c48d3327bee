"""When and where a solve starts: in the twilight and parked, or as the clock and the log have it."""

import math
from collections.abc import Mapping
from datetime import datetime

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.answers.adviser import advise
from scheduler.answers.guards import ROUNDING_S
from scheduler.answers.live import steps
from scheduler.answers.logbook import Logbook
from scheduler.answers.situation import MOVING, ON_TARGET, Position, Situation
from scheduler.answers.tonight import Tonight
from scheduler.event import EventKind
from scheduler.planning.clouds import forecast_for
from scheduler.planning.solved import Known, Place, Sight, Start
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
    return logbook.reached_s(sky.seconds(now), sky.dark_s[-1][1] if sky.dark_s else 0.0)


def start_of(
    sky: Sky,
    situation: Situation,
    known: Known,
    targets: Mapping[int, Target],
    sights: Mapping[int, Sight],
    previous: Tonight | None,
) -> Start:
    """`targets` includes the removed ones, and `previous` is the policy that was being followed."""
    time_s = 0.0
    if sky.dark_s:
        reopens_s = [sky.seconds(closure.until) for closure in situation.closures if closure.until]
        time_s = max(situation.now_s, sky.dark_s[0][0] - TWILIGHT_ACQUISITION_S)
        time_s = max(time_s, min(max(reopens_s, default=0.0), sky.dark_s[-1][1]))
    forecast = forecast_for(sky.start, sky.dark_s, situation.forecast)
    start = Start(time_s, None, None, situation.retry_s, known, forecast)
    if (position := situation.position) is None:
        return start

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
    answer = advise(previous, situation) if previous else None
    start = start._replace(
        place=place, weighing=answer.choices.weighing if answer and answer.choices else None
    )
    if position.kind in MOVING and (answer is None or answer.under_way):
        position = Position(place.target_id, EventKind.ACQUIRED, situation.now_s)
    if position.kind not in ON_TARGET or (answer and answer.break_off):
        return start
    # An open-ended exposure can end at any time, so it commits the telescope to nothing.
    if sight and target.enabled and sight.longest_s < math.inf:
        due, told = (
            situation.progress.due(place.target_id, target, False),
            _told(previous, situation, position),
        )
        if (
            due.visits
            and told
            and (exposure := _under_way(sight, max(told.start_s, due.from_s), told.end_s, time_s))
        ):
            return start._replace(time_s=max(time_s, exposure.end_s), exposure=exposure)
    return start


def _told(previous: Tonight | None, situation: Situation, position: Position) -> Exposure | None:
    """The exposure that the answer gave, or one at once if it could not say."""
    if previous is None or not (origin := previous.prospect(position.target_id)).windows_s:
        return Exposure(position.since_s, math.inf)
    return steps.exposure(previous, situation, position, origin)


def _under_way(sight: Sight, ready_s: float, wanted_end_s: float, now_s: float) -> Exposure | None:
    for opens_s, closes_s in sight.windows_s:
        start_s = max(opens_s, ready_s)
        if start_s + sight.shortest_s <= closes_s + ROUNDING_S and start_s <= now_s + LONGEST_WAIT_S:
            end_s = min(wanted_end_s, closes_s, start_s + sight.longest_s)
            return Exposure(start_s, max(end_s, start_s + sight.shortest_s))
    return None
