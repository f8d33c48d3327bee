"""Which failures are a target's own, and what they cost it: a rest that doubles, and then a hold."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta

from scheduler.night.closures import Noons, closures_after
from scheduler.night.conditions import ANY_SKY, NO_READINGS, SkyLimits, SkyReadings
from scheduler.night.events import Event, EventKind

FIRST_REST_S = 1800.0
HOLD_AFTER = 3
HELD = f"held after {HOLD_AFTER} failures in a row"
BEFORE_WEATHER = timedelta(minutes=2)
"""Cloud takes the guide star a little before anyone closes the dome or gives a reading."""
CLEARING_KINDS = (EventKind.DONE, EventKind.RELEASED)

Streak = tuple[datetime, ...]
"""When a target failed, since it was last done or released."""
Failures = Mapping[int, Streak]


def is_held(streak: Streak) -> bool:
    return len(streak) >= HOLD_AFTER


def held_ids(failures: Failures) -> list[int]:
    return sorted(key for key, streak in failures.items() if is_held(streak))


def rest_s(streak: Streak) -> float:
    """How long the target is left alone after the last of these failures."""
    return FIRST_REST_S * 2.0 ** (min(len(streak), HOLD_AFTER) - 1)


def failures_after(
    failures: Failures, event: Event, dome_closed: bool, sky: SkyReadings, limits: Mapping[int, SkyLimits]
) -> Failures:
    """The failures that count once this event is logged: the same object, if it changes none.

    None counts that comes with a closure, or a sky that its target cannot use. `sky` includes this event.
    """

    def is_weather(key: int) -> bool:
        return event.kind is EventKind.CLOSED or bool(sky.objection(limits.get(key, ANY_SKY)))

    key = event.target_id
    if event.kind is EventKind.FAILED and key is not None and not (dome_closed or is_weather(key)):
        return {**failures, key: (*failures.get(key, ()), event.at)}
    if event.kind in CLEARING_KINDS and key in failures:
        return {other: streak for other, streak in failures.items() if other != key}
    if event.kind in (EventKind.CLOSED, EventKind.CONDITIONS):
        since = event.at - BEFORE_WEATHER
        if excused := [k for k, streak in failures.items() if streak[-1] >= since and is_weather(k)]:
            left = {**failures, **{k: tuple(at for at in failures[k] if at < since) for k in excused}}
            return {k: streak for k, streak in left.items() if streak}
    return failures


def replay(events: Iterable[Event], noons: Noons, limits: Mapping[int, SkyLimits]) -> Failures:
    """The failures that count after these events, which are in order and may span many nights."""
    failures: Failures = {}
    closures: tuple[Event, ...] = ()
    last_failed: datetime | None = None
    skies: defaultdict[date, SkyReadings] = defaultdict(SkyReadings)
    for event in events:
        if event.kind is EventKind.FAILED:
            closures, last_failed = noons.lasting(closures, event.at), event.at
        closures, sky = closures_after(closures, event), NO_READINGS
        if limits and event.kind in (EventKind.CONDITIONS, EventKind.FAILED):
            night = noons.site.night_of(event.at)
            sky = skies[night] = skies[night].after(event)
        # Years of closures need not each look through every target.
        if last_failed and (event.target_id is not None or event.at - last_failed <= BEFORE_WEATHER):
            failures = failures_after(failures, event, bool(closures), sky, limits)
    return failures
