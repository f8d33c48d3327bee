"""Solved nights. Solving again adds a version, and the highest is in force."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from catalog.site import Site
from scheduler.clock import NightClock
from scheduler.errors import UnreadablePolicyError
from scheduler.night.solved import PlannedVisit, SolvedNight
from scheduler.store import policies
from scheduler.store.database.raw_sql import RawConnection, instant_of, json_of, rows, scalar
from scheduler.store.policy_format.encoding import decode, decode_clock, encode
from scheduler.store.policy_format.upgrades import FORMAT
from solver.arrays import Interval

if TYPE_CHECKING:
    from sqlalchemy import Connection

ARRAYS_KEPT = timedelta(days=30)


class Outline(NamedTuple):
    """What a policy planned. Unlike its arrays, this is kept for ever."""

    version: int
    solved_at: datetime
    clock: NightClock
    dark_s: tuple[Interval, ...]
    start_s: float
    timeline: tuple[PlannedVisit, ...]
    chances: Mapping[int, float]
    expected_score: float
    upper_bound: float
    is_net: bool
    """Whether it was planned on net rates, so that its score is not meant to reach that bound."""


def versions(connection: RawConnection, night: date) -> list[int]:
    query = "SELECT version FROM policies WHERE night = :night ORDER BY version"
    return [version for (version,) in rows(connection, query, night=night)]


def latest_version(connection: RawConnection, night: date) -> int | None:
    return max(versions(connection, night), default=None)


def latest_version_and_time(connection: RawConnection, night: date) -> tuple[int, datetime] | None:
    """The version in force and when it was solved. After a restore, the number alone may mean another."""
    query = "SELECT version, solved_at FROM policies WHERE night = :night ORDER BY version DESC LIMIT 1"
    return next(((version, instant_of(at)) for version, at in rows(connection, query, night=night)), None)


def any_stored(connection: RawConnection) -> bool:
    return bool(rows(connection, "SELECT 1 FROM policies LIMIT 1"))


def writes_seen(connection: RawConnection) -> int:
    """How recent this transaction's view of the store is. A solve reads it before its inputs."""
    return int(scalar(connection, "SELECT total FROM writes"))


def save_unless_superseded(
    connection: "Connection", solved: SolvedNight, seen: int
) -> tuple[SolvedNight, int]:
    """Store a policy unless one from later inputs overtook it. Gives the one in force, and its version."""
    overtaking = "SELECT max(version) FROM policies WHERE night = :night AND writes_seen > :seen"
    if version := scalar(connection, overtaking, night=solved.night, seen=seen):
        return load(connection, solved.night, version), version
    return solved, save(connection, solved, seen)


def save(connection: "Connection", solved: SolvedNight, seen: int | None = None) -> int:
    """Store the night's next version, and return its number."""
    from scheduler.store import tables

    version = (latest_version(connection, solved.night) or 0) + 1
    seen = writes_seen(connection) if seen is None else seen
    row = encode(solved) | {"version": version, "solved_at": datetime.now(UTC), "writes_seen": seen}
    connection.execute(tables.policies.insert().values(row))
    return version


def load(connection: RawConnection, night: date, version: int) -> SolvedNight:
    row = _row(connection, night, version, "fingerprint", "arrays")
    if not row["arrays"]:
        raise UnreadablePolicyError(
            f"The plan for {night} is over {ARRAYS_KEPT.days} days old, and only its timeline was kept. "
            f"See that with `dawdle report --night {night}`, or run `dawdle solve --night {night}`."
        )
    with _reporting_damage(night):
        return decode(row)


def outline(connection: RawConnection, night: date, version: int) -> Outline:
    row = _row(connection, night, version, "solved_at")
    details = row["details"]
    with _reporting_damage(night):
        return Outline(
            version,
            instant_of(row["solved_at"]),
            decode_clock(details),
            tuple(map(tuple, details["dark_s"])),
            details["counts_from"]["time_s"],
            tuple(PlannedVisit(**step) for step in details["timeline"]),
            dict(details["chances"]),
            row["expected_score"],
            row["upper_bound"],
            bool(details.get("net")) and details["net"][1] != row["upper_bound"],
        )


def version_at_dusk(connection: RawConnection, night: date) -> int | None:
    """The last version that planned the whole night, or the first of all if the night began without one."""
    plans = [outline(connection, night, version) for version in versions(connection, night)]
    plans = [plan for plan in plans if plan.timeline] or plans  # a service may start before there are targets
    whole = [plan for plan in plans if not plan.dark_s or plan.start_s <= plan.dark_s[0][0]]
    return whole[-1].version if whole else plans[0].version if plans else None


def _row(connection: RawConnection, night: date, version: int, *more_columns: str) -> dict[str, Any]:
    columns = ("format", "expected_score", "upper_bound", "details", *more_columns)
    query = f"SELECT {', '.join(columns)} FROM policies WHERE night = :night AND version = :version"
    [values] = rows(connection, query, night=night, version=version)
    row = dict(zip(columns, values, strict=True))
    with _reporting_damage(night):
        if row["format"] > FORMAT:
            raise UnreadablePolicyError(
                f"The plan for {night} was stored by a newer release of Dawdle. "
                f"Upgrade, or run `dawdle solve --night {night}`."
            )
        return row | {"night": night, "details": json_of(row["details"])}


@contextmanager
def _reporting_damage(night: date) -> Iterator[None]:
    """Turn what reading malformed values raises into one message. An upgrade meets them before any check."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise UnreadablePolicyError(
            f"The plan for {night} is damaged. Run `dawdle solve --night {night}`, and check the disk."
        ) from error


def current_policy(connection: RawConnection, site: Site, night: date) -> SolvedNight | None:
    """The night's latest policy, unless it is one of those for which solving again is the cure."""
    version = policies.latest_version(connection, night)
    try:
        solved = None if version is None else policies.load(connection, night, version)
    except UnreadablePolicyError:
        return None
    return solved if solved and solved.site.place == site.place else None
