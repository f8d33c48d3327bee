"""When and where a solve starts: in the twilight and parked, or as the clock and the log have it."""

import math
from collections.abc import Mapping
from datetime import datetime

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility.paths import follow
from scheduler.next import in_progress, owed
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.decide import decide
from scheduler.next.feasibility import ROUNDING_S
from scheduler.night.events import EventKind
from scheduler.night.logbook import Logbook
from scheduler.night.solved import LogCursor, StartState, StartTarget
from scheduler.night.state import MOVING, ON_TARGET, LastStep, NightState
from scheduler.night.visibility import Division, StoredVisibility, forecast_for, intersect
from solver.arrays import Interval
from solver.night.policy import Exposure

TWILIGHT_ACQUISITION_S = 3600.0
_ALWAYS = ((0.0, 2 * 86400.0),)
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
    state: NightState,
    known: LogCursor,
    targets: Mapping[int, Target],
    visibilities: Mapping[int, StoredVisibility],
    previous: CurrentPlan | None,
    allocated_s: tuple[Interval, ...] | None = None,
    until_s: float | None = None,
) -> StartState:
    """`targets` includes the removed ones, and `previous` is the policy that was being followed."""
    time_s = 0.0
    if sky.dark_s:
        reopens_s = [sky.seconds(closure.until) for closure in state.closures if closure.until]
        time_s = max(state.now_s, sky.dark_s[0][0] - TWILIGHT_ACQUISITION_S)
        time_s = max(time_s, min(max(reopens_s, default=0.0), sky.dark_s[-1][1]))
    ours_s = (
        allocated_s
        if until_s is None
        else intersect(_ALWAYS if allocated_s is None else allocated_s, [(0.0, until_s)])
    )
    if ours_s is not None and sky.dark_s:
        ours_s = tuple(block for block in ours_s if block[1] > time_s)
        if ours_s:
            time_s = max(time_s, min(ours_s[0][0], sky.dark_s[-1][1]))
        state = state.in_block_from(ours_s[0][0] if ours_s else math.inf)
    forecast = forecast_for(sky.start, sky.dark_s, state.forecast)
    start = StartState(time_s, None, None, state.retry_s, known, forecast, None, state.sky, ours_s, until_s)
    if (last_step := state.last_step) is None:
        return start

    target, visibility = targets[last_step.target_id], visibilities.get(last_step.target_id)
    places = follow(sky, [target]).places
    reachable_s = visibility.reachable_s if visibility else ()
    place = StartTarget(
        last_step.target_id,
        target.name,
        float(places.ra_deg[0]),
        float(places.dec_deg[0]),
        target.filter,
        reachable_s,
        last_step.since_s,
        places.paths[0],
    )
    decision = decide(previous, state) if previous else None
    start = start._replace(place=place, weighing=decision.interruption if decision else None)
    if last_step.kind in MOVING and (decision is None or decision.under_way):
        last_step = LastStep(place.target_id, EventKind.ACQUIRED, state.now_s)
    if decision and decision.break_off:
        return start
    if last_step.kind not in ON_TARGET:
        return _with_what_is_owed(start, previous, state)
    # An open-ended exposure can end at any time, so it commits the telescope to nothing.
    if (
        visibility
        and target.enabled
        and not state.sky.objection(visibility.sky_limits)
        and visibility.longest_s < math.inf
    ):
        due, told = (
            state.progress.due(place.target_id, target, False),
            _advised_exposure(previous, state, last_step),
        )
        if (
            due.visits
            and told
            and (exposure := _under_way(visibility, max(told.start_s, due.from_s), told.end_s, time_s))
        ):
            start = start._replace(time_s=max(time_s, exposure.end_s), exposure=exposure)
            return _with_what_is_owed(start, previous, state)
    return start


def _with_what_is_owed(start: StartState, previous: CurrentPlan | None, state: NightState) -> StartState:
    """A solve starts once a visit that spans a flip, and any block that has been begun, would be over."""
    if previous is None or previous.is_plain or start.place is None:
        return start
    key, end_s, committed = start.place.target_id, start.exposure and start.exposure.end_s, []
    if (
        start.exposure
        and not state.pause
        and (span := owed.span_at(previous.candidate(key), start.exposure.end_s))
    ):
        rest_s = previous.candidate(key).shortest_s - (start.exposure.end_s - start.exposure.start_s)
        end_s = span.resumes_s + rest_s if rest_s > 1 else end_s
    elif state.pause and not start.exposure and (step := owed.owed_step(previous, state)):
        end_s, committed = step.exposure.end_s, [(key, step.exposure.end_s)]
    committed += owed.outstanding(previous, state.having_observed(key, end_s) if end_s else state)
    return start._replace(
        time_s=max([start.time_s, end_s or 0.0, *(t for _, t in committed)]), committed=tuple(committed)
    )


def _advised_exposure(
    previous: CurrentPlan | None, state: NightState, last_step: LastStep
) -> Exposure | None:
    """The exposure that the answer gave, or one at once if it could not say."""
    if previous is None or not (origin := previous.candidate(last_step.target_id)).windows_s:
        return Exposure(last_step.since_s, math.inf)
    return in_progress.exposure(previous, state, last_step, origin)


def _under_way(
    visibility: StoredVisibility, ready_s: float, wanted_end_s: float, now_s: float
) -> Exposure | None:
    shortest_s = visibility.shortest_s
    if visibility.division:  # the answer may have given only a part of a visit
        shortest_s = min(shortest_s, wanted_end_s - ready_s)
    if visibility.division == Division.GOAL and wanted_end_s == math.inf:
        wanted_end_s = ready_s + shortest_s
    for opens_s, closes_s in visibility.windows_s:
        start_s = max(opens_s, ready_s)
        if start_s + shortest_s <= closes_s + ROUNDING_S and start_s <= now_s + LONGEST_WAIT_S:
            end_s = min(wanted_end_s, closes_s, start_s + visibility.longest_s)
            return Exposure(start_s, max(end_s, start_s + shortest_s))
    return None
