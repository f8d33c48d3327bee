"""The visibility of targets that changed after their night was solved, kept beside its policy."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import TYPE_CHECKING

from scheduler.config import Settings
from scheduler.night.fingerprints import same_settings, settings_fingerprint
from scheduler.night.visibility import StoredVisibility
from scheduler.store.database.raw_sql import RawConnection, rows
from scheduler.store.policy_format.encoding import decode_visibility, encode_visibility

if TYPE_CHECKING:
    from sqlalchemy import Connection


def load(connection: RawConnection, night: date, settings: Settings) -> dict[int, StoredVisibility]:
    """Those that were worked out under this configuration."""
    query = "SELECT target_id, settings_fingerprint, details FROM sights WHERE night = :night"
    found = rows(connection, query, night=night)
    current = {stored for stored in {stored for _, stored, _ in found} if same_settings(stored, settings)}
    return {key: decode_visibility(details) for key, stored, details in found if stored in current}


def nights_in_use(connection: "Connection", tonight: date) -> list[date]:
    """The solved ones of tonight and tomorrow, and the one solved last, which may be a rehearsal."""
    from scheduler.store.tables import policies

    nights = policies.select().with_only_columns(policies.c.night)
    near = nights.where(policies.c.night.between(tonight, tonight + timedelta(days=1)))
    last = nights.order_by(policies.c.solved_at.desc()).limit(1)
    return sorted({*connection.scalars(near), *connection.scalars(last)})


def save(
    connection: "Connection", night: date, settings: Settings, visibilities: Mapping[int, StoredVisibility]
) -> None:
    from scheduler.store.tables import visibilities as table

    connection.execute(
        table.delete().where(table.c.night == night, table.c.target_id.in_(list(visibilities)))
    )
    shared = {"night": night, "settings_fingerprint": settings_fingerprint(settings)}
    new = [
        shared | {"target_id": key, "details": encode_visibility(visibility)}
        for key, visibility in visibilities.items()
    ]
    connection.execute(table.insert(), new)


def forget_before(connection: "Connection", night: date, *, keep: date) -> None:
    from scheduler.store.tables import visibilities as table

    connection.execute(table.delete().where(table.c.night < night, table.c.night != keep))
