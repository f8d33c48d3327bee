"""Plain words for closures, steps under way and breaking off."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from scheduler.next.candidate import Candidate
from scheduler.night.events import Cause, Event, EventKind
from scheduler.night.solved import InterruptDecision, NightClock
from solver.night.policy import Exposure

SAME_NIGHT = timedelta(hours=12)


def closed(closures: Sequence[Event], now: datetime) -> str:
    def when(instant: datetime) -> str:
        form = "%H:%M" if abs(instant - now) < SAME_NIGHT else "%Y-%m-%d %H:%M"
        return f"{instant.astimezone(UTC):{form}} UTC"

    causes = " and ".join(
        f"for {'a fault' if closure.cause is Cause.FAULT else 'weather'} since {when(closure.at)}"
        + (f" ({closure.note})" if closure.note else "")
        for closure in closures
    )
    until = max((closure.until for closure in closures if closure.until), default=None)
    expected = f" It {'is' if until > now else 'was'} expected to open at {when(until)}." if until else ""
    return f"The dome is closed {causes}.{expected} Run `dawdle open` when it is open."


def moving(origin: Candidate, kind: EventKind) -> str:
    if kind is EventKind.SLEWING:
        return f"The slew to {origin.target.name} is under way. Report when it is acquired."
    return f"The mount has arrived at {origin.target.name}. Calibrate, and report when it is acquired."


def exposing(clock: NightClock, origin: Candidate, running: Exposure, cut_short: bool) -> str:
    since = f"{origin.target.name} has been exposing since {clock_time(clock, running.start_s)}"
    if cut_short:
        until = clock_time(clock, running.end_s)
        return f"{since}, but is usable only until {until}: stop then, and report a part."
    return f"{since}."


def not_to_be_exposed(origin: Candidate) -> str:
    return f"Stop exposing: {origin.target.name} {origin.obstacle or 'was begun outside its window'}. "


def unreported(clock: NightClock, origin: Candidate, running: Exposure) -> str:
    return (
        f"The exposure of {origin.target.name} should have ended at {clock_time(clock, running.end_s)}; "
        "report it done or failed. "
    )


def weighed(current: str, new: str, weighing: InterruptDecision) -> str:
    now, later = f"{weighing.break_off_score:.2f}", f"{weighing.finish_score:.2f}"
    if weighing.worth:
        return (
            f"Break off {current} for {new}: the rest of the night then earns {now}, against {later} if "
            f"{current} is finished first. Report what {current} got as a part, if any."
        )
    return (
        f"{new} is not worth breaking off for: the rest of the night earns {later} if {current} is finished "
        f"first, against {now}."
    )


def clock_time(clock: NightClock, time_s: float) -> str:
    instant = clock.instant(time_s)
    return f"{instant.hour:02}:{instant.minute:02} UTC"  # quicker than strftime, and most answers need it
