"""The event log. It is only ever added to: a wrong entry is taken back by a later one."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from scheduler.night.closures import Noons, meant_to_last
from scheduler.night.conditions import SkyLimits
from scheduler.night.events import Cause, Event, EventKind, ForecastInterval
from scheduler.night.failures import CLEARING_KINDS, Failures, replay
from scheduler.night.progress import Frames, VisitCount
from scheduler.store.database.raw_sql import RawConnection, instant_of, json_of, rows, scalar

if TYPE_CHECKING:
    from sqlalchemy import Connection

LARGEST_ID = 2**31 - 1

_IN_FORCE = "NOT EXISTS (SELECT 1 FROM events AS undos WHERE undos.undoes = events.id)"
_ENTRY = "kind != 'undo'"
_OLDEST_FIRST = "ORDER BY at, id"
_LATEST = "ORDER BY at DESC LIMIT 1"
_PARTS_AND_UNDONE = """
    SELECT target_id, kind, at FROM events
    WHERE id IN (SELECT id FROM events WHERE part_s > 0 UNION SELECT undoes FROM events WHERE undoes > 0)
"""
_CLEARED = " OR ".join(
    f"""EXISTS (
        SELECT 1 FROM events AS later
        WHERE later.target_id = events.target_id AND later.kind = '{kind}'
        AND later.at >= events.at AND later.at < :before AND (later.at > events.at OR later.id > events.id)
        AND NOT EXISTS (SELECT 1 FROM events AS undos WHERE undos.undoes = later.id)
    )"""
    for kind in CLEARING_KINDS
)
_FOR_EVER = datetime.max.replace(tzinfo=UTC)


def append(connection: "Connection", event: Event) -> Event:
    """Gives the event with its id."""
    from scheduler.store.tables import events as table

    intervals = [[each.start.isoformat(), each.end.isoformat(), each.clear] for each in event.forecast]
    row = event._asdict() | {
        "kind": event.kind.value,
        "cause": event.cause and event.cause.value,
        "forecast": intervals or None,
        "recorded_at": datetime.now(UTC),
    }
    del row["id"]
    return event._replace(
        id=connection.execute(table.insert().values(row).returning(table.c.id)).scalar_one()
    )


def between(
    connection: RawConnection, start: datetime, end: datetime, *, undone: bool = False
) -> list[Event]:
    """Events in force from `start` until just before `end`, by time and then in the order reported."""
    wanted = _ENTRY if undone else f"{_ENTRY} AND {_IN_FORCE}"
    return _where(
        connection, f"at >= :start AND at < :end AND {wanted} {_OLDEST_FIRST}", start=start, end=end
    )


def numbered(connection: RawConnection, event_id: int) -> Event | None:
    return _first(connection, f"id = :id AND {_ENTRY}", id=event_id)


def reported_as(connection: RawConnection, report_id: str) -> Event | None:
    return _first(connection, "report_id = :report_id", report_id=report_id)


def last_reported(connection: RawConnection) -> Event | None:
    """An entry that an import made is no report."""
    imported = "EXISTS (SELECT 1 FROM exposures WHERE event_id = events.id)"
    return _first(connection, f"{_ENTRY} AND {_IN_FORCE} AND NOT {imported} ORDER BY id DESC")


def is_undone(connection: RawConnection, event_id: int) -> bool:
    return _first(connection, "undoes = :id", id=event_id) is not None


def latest(
    connection: RawConnection, kind: EventKind, before: datetime | None, only: int | None = None
) -> Event | None:
    whose = "" if only is None else "AND target_id = :only"
    condition = f"kind = :kind AND at < :before {whose} AND {_IN_FORCE} ORDER BY at DESC, id DESC"
    return _first(connection, condition, kind=kind.value, before=before or _FOR_EVER, only=only)


def closures(connection: RawConnection, before: datetime, noons: Noons | None = None) -> list[Event]:
    """Those that last into the night that starts at this noon. Without `noons`, it is taken to be light."""
    by_cause = {e.cause: e for e in _since_opening(connection, before, before)}
    if noons is None:
        return [closure for closure in by_cause.values() if meant_to_last(closure, before)]
    return list(noons.lasting(by_cause.values(), before))


def failures(
    connection: RawConnection, noons: Noons, before: datetime | None = None, only: int | None = None
) -> Failures:
    """The failures that count against each target that has any, by id."""
    before, whose = before or _FOR_EVER, "" if only is None else "AND target_id = :only"
    condition = f"kind = 'failed' AND at < :before {whose} AND {_IN_FORCE} AND NOT ({_CLEARED})"
    if not (failed := _where(connection, condition, before=before, only=only)):
        return {}
    return counted_failures(connection, failed, noons, before)


def counted_failures(
    connection: RawConnection, failed: list[Event], noons: Noons, before: datetime
) -> Failures:
    """Those of some failures that the weather does not excuse."""
    first = min(event.at for event in failed)
    weather, limits = _since_opening(connection, first, before), sky_limits(connection, failed)
    if limits:
        since = noons.site.night_span(noons.site.night_of(first))[0]
        condition = f"kind = 'conditions' AND at >= :since AND at < :before AND {_IN_FORCE}"
        weather += _where(connection, condition, since=since, before=before)
    return replay(sorted([*failed, *weather], key=lambda event: (event.at, event.id)), noons, limits)


def sky_limits(connection: RawConnection, entries: Sequence[Event]) -> dict[int, SkyLimits]:
    """The limits of the targets that fail in these entries, for those that have any."""
    failed = ", ".join({f"{event.target_id:d}" for event in entries if event.kind is EventKind.FAILED})
    query = f"SELECT id, max_seeing_arcsec, min_transparency FROM targets WHERE id IN ({failed})"
    found = rows(connection, query) if failed else ()
    return {
        key: SkyLimits(seeing or math.inf, clear or 0.0) for key, seeing, clear in found if seeing or clear
    }


def _since_opening(connection: RawConnection, opened_before: datetime, before: datetime) -> list[Event]:
    """The closures and openings that follow the last opening before one time, until just before another."""
    condition, since = f"kind IN ('closed', 'opened') AND at < :before AND {_IN_FORCE}", {}
    if opened := latest(connection, EventKind.OPENED, opened_before):
        condition += " AND at >= :at AND (at > :at OR id > :id)"
        since = {"at": opened.at, "id": opened.id}
    return _where(connection, f"{condition} {_OLDEST_FIRST}", before=before, **since)


def tallies(
    connection: RawConnection, before: datetime | None = None, only: int | None = None
) -> dict[int, VisitCount]:
    """The finished visits of each target that has had any, by id."""
    # A winter's reports are counted in the index alone, and the few parts and undone ones then taken off.
    before = before or _FOR_EVER
    done = "FROM events WHERE target_id = targets.id AND kind = 'done' AND at < :before"
    query = f"""
        SELECT id, (SELECT count(*) {done}), (SELECT at {done} AND part_s IS NULL AND {_IN_FORCE} {_LATEST})
        FROM targets WHERE EXISTS (SELECT 1 {done}) {"" if only is None else "AND id = :only"} ORDER BY id
    """
    no_visits = Counter(
        key
        for key, kind, at in rows(connection, _PARTS_AND_UNDONE)
        if kind == EventKind.DONE and instant_of(at) < before
    )
    found = rows(connection, query, before=before, only=only)
    return {key: VisitCount(count - no_visits[key], instant_of(last)) for key, count, last in found if last}


def frames(connection: RawConnection, before: datetime | None = None) -> dict[int, Frames]:
    """What each goal has had, less what was rejected, by id."""
    sign = "CASE WHEN kind = 'rejected' THEN -1 ELSE 1 END"
    query = f"""
        SELECT target_id, sum({sign} * frames), sum({sign} * exposed_s) FROM events
        WHERE id IN (SELECT id FROM events WHERE frames > 0) AND at < :before AND {_IN_FORCE}
        GROUP BY target_id ORDER BY target_id
    """
    found = rows(connection, query, before=before or _FOR_EVER)
    return {key: Frames(int(count), exposed_s) for key, count, exposed_s in found}


def frames_ever(connection: RawConnection, target_id: int) -> int:
    """How many frames of a goal were ever reported, even if they were then rejected or undone."""
    query = "SELECT sum(frames) FROM events WHERE target_id = :target_id AND kind = 'done'"
    return int(scalar(connection, query, target_id=target_id) or 0)


def parts_s(
    connection: RawConnection, so_far: dict[int, VisitCount], before: datetime | None
) -> dict[int, float]:
    """The open-shutter time that each target has had since its last finished visit in `so_far`."""
    query = f"SELECT at, target_id, part_s FROM events WHERE part_s > 0 AND {_IN_FORCE}"
    parts = sorted((instant_of(at), key, part_s) for at, key, part_s in rows(connection, query))
    sums_s: dict[int, float] = {}
    for at, key, part_s in parts:
        if at < (before or _FOR_EVER) and ((tally := so_far.get(key)) is None or at > tally.last_end):
            sums_s[key] = sums_s.get(key, 0.0) + part_s
    return sums_s


def done_after(connection: RawConnection, target_id: int, after: datetime) -> list[Event]:
    """A target's visits and parts since this time, in order."""
    condition = f"target_id = :id AND kind = 'done' AND at > :after AND {_IN_FORCE} {_OLDEST_FIRST}"
    return _where(connection, condition, id=target_id, after=after)


def _first(connection: RawConnection, condition: str, **values: object) -> Event | None:
    return next(iter(_where(connection, f"{condition} LIMIT 1", **values)), None)


def _where(connection: RawConnection, condition: str, **values: object) -> list[Event]:
    query = f"SELECT {', '.join(Event._fields)} FROM events WHERE {condition}"
    return [_event(row) for row in rows(connection, query, **values)]


def _event(row: Sequence[Any]) -> Event:
    at, kind, target_id, part_s, cause, until, forecast, *rest, paused, key = row
    instant = datetime.fromisoformat
    intervals = tuple(
        ForecastInterval(instant(a), instant(b), clear) for a, b, clear in json_of(forecast) or ()
    )
    cause, until = cause and Cause(cause), until and instant_of(until)
    fields: list[Any] = [target_id, part_s, cause, until, intervals, *rest, bool(paused), key]
    return Event(instant_of(at), EventKind(kind), *fields)
