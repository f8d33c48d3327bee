"""The schema as it is today. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from catalog.moving.fields import COORDINATES
from catalog.other_columns import OtherColumns
from catalog.target import FIELDS
from catalog.target_fields import Pair, Spans
from scheduler.store.database import raw_sql


class Instant(sa.TypeDecorator[datetime]):
    """An aware time."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else raw_sql.naive_utc(value)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else raw_sql.instant_of(value)


class SpansText(sa.TypeDecorator[Spans]):
    """Pairs of aware times, as ISO 8601 intervals in UTC with spaces between them."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Spans | None, dialect: sa.Dialect) -> str:
        return " ".join("/".join(end.astimezone(UTC).isoformat() for end in span) for span in value or ())

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Spans:
        return raw_sql.spans_of(value or "")


class PairText(sa.TypeDecorator[tuple[float, float]]):
    """Two numbers, with a space between them."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: tuple[float, float] | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else " ".join(repr(float(number)) for number in value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> tuple[float, float] | None:
        return None if value is None else raw_sql.pair_of(value)


class ColumnsText(sa.TypeDecorator[OtherColumns]):
    """A JSON object, or nothing."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: OtherColumns | None, dialect: sa.Dialect) -> str:
        return "" if value is None else value.text

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> OtherColumns:
        return OtherColumns(value or "")


_TYPES: dict[Any, Any] = {
    str: sa.Text,
    float: sa.Double,
    int: sa.Integer,
    bool: sa.Boolean,
    datetime: Instant,
}
_TYPES |= {Spans: SpansText, Pair: PairText, OtherColumns: ColumnsText}

metadata = sa.MetaData()

# One row, which every write increments first. That puts writers in a queue on any database, and lets
# a reader learn with one cheap query that nothing has changed.
writes = sa.Table("writes", metadata, sa.Column("total", sa.BigInteger, nullable=False))

# A removed target keeps its row, so the log keeps its meaning and no id is ever reused.
# A moving one has 0 for its coordinates, as SQLite cannot make a column nullable without copying the table.
targets = sa.Table(
    "targets",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    *(
        sa.Column(name, _TYPES[field.kind], nullable=field.optional and name not in COORDINATES)
        for name, field in FIELDS.items()
    ),
    sa.Column("present", sa.Boolean),  # true, or null once removed: nulls never clash, so the name is free
    sa.UniqueConstraint("name", "present", name="uq_targets_name"),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("at", Instant, nullable=False, index=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("target_id", sa.Integer, sa.ForeignKey("targets.id", name="fk_events_target")),
    sa.Column("recorded_at", Instant, nullable=False),
    sa.Column("part_s", sa.Double, index=True),
    sa.Column("cause", sa.Text),
    sa.Column("until", Instant),
    sa.Column("forecast", sa.JSON(none_as_null=True)),
    sa.Column("note", sa.Text, nullable=False, server_default=""),
    sa.Column("undoes", sa.Integer, sa.ForeignKey("events.id", name="fk_events_undoes")),
    sa.Column("report_id", sa.Text),
    sa.Column("seeing_arcsec", sa.Double),
    sa.Column("transparency", sa.Double),
    sa.Column("frames", sa.Integer, index=True),
    sa.Column("exposed_s", sa.Double),
    sa.Column("calibration", sa.Text),
    sa.Column("paused", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.UniqueConstraint("undoes", name="uq_events_undoes"),
    sa.UniqueConstraint("report_id", name="uq_events_report_id"),
    sa.Index("ix_events_kind", "kind", "at"),
    sa.Index("ix_events_progress", "target_id", "kind", "at"),
)

# One that was taken back keeps its row, with no exposures, so that no number is ever reused.
imports = sa.Table(
    "imports",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("imported_at", Instant, nullable=False),
)

exposures = sa.Table(
    "exposures",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column(
        "import_id", sa.Integer, sa.ForeignKey("imports.id", name="fk_exposures_import"), nullable=False
    ),
    sa.Column("start", Instant, nullable=False, index=True),
    sa.Column("length_s", sa.Double, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("ra_deg", sa.Double),
    sa.Column("dec_deg", sa.Double),
    sa.Column("filter", sa.Text),
    sa.Column("frame", sa.BigInteger),
    sa.Column("on_sky", sa.Boolean, nullable=False),
    sa.Column("event_id", sa.Integer, sa.ForeignKey("events.id", name="fk_exposures_event"), index=True),
)

# What the sky offers targets that were added or changed after their night was solved.
visibilities = sa.Table(
    "sights",
    metadata,
    sa.Column("night", sa.Date, primary_key=True),
    sa.Column(
        "target_id", sa.Integer, sa.ForeignKey("targets.id", name="fk_sights_target"), primary_key=True
    ),
    sa.Column("settings_fingerprint", sa.Text, nullable=False),
    sa.Column("details", sa.Text, nullable=False),
)

policies = sa.Table(
    "policies",
    metadata,
    sa.Column("night", sa.Date, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("solved_at", Instant, nullable=False),
    sa.Column("writes_seen", sa.BigInteger, nullable=False),  # `writes.total` when its inputs were read
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("expected_score", sa.Double, nullable=False),
    sa.Column("upper_bound", sa.Double, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("details", sa.JSON, nullable=False),
    sa.Column("arrays", sa.LargeBinary, nullable=False),
)

# One row, with the season's last rents. It only saves time: the next pricing starts from them.
season_prices = sa.Table(
    "season_prices",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("programmes", sa.JSON, nullable=False),
    sa.Column("arrays", sa.LargeBinary, nullable=False),
)

services = sa.Table(
    "services",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("scheduling", sa.Boolean, nullable=False),
    sa.Column("seen_at", Instant, nullable=False),
    sa.Column("stopped", sa.Boolean, nullable=False, server_default=sa.false()),
)

solves = sa.Table(
    "solves",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("night", sa.Date, nullable=False, index=True),
    sa.Column("service_id", sa.Text, nullable=False),
    sa.Column("reason", sa.Text, nullable=False),
    sa.Column("requested", sa.Boolean, nullable=False),
    sa.Column("replaces", sa.Integer),
    sa.Column("started_at", Instant, nullable=False),
    sa.Column("finished_at", Instant),
    sa.Column("error", sa.Text),
)

solve_requests = sa.Table("solve_requests", metadata, sa.Column("night", sa.Date, primary_key=True))

configurations = sa.Table(
    "configurations",
    metadata,
    sa.Column("host", sa.Text, primary_key=True),
    sa.Column("path", sa.Text, primary_key=True),
    sa.Column("site_name", sa.Text, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("used_at", Instant, nullable=False),
)

alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("recipient", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("words", sa.Text, nullable=False),
    sa.Column("gone_since", Instant),
)

notifications = sa.Table(
    "notifications",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("recipient", sa.Text, nullable=False),
    sa.Column("night", sa.Date),  # of a morning's report, and otherwise null
    sa.Column("level", sa.Text, nullable=False),
    sa.Column("title", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("queued_at", Instant, nullable=False),
    sa.Column("due_at", Instant),  # null once it is delivered
    sa.Column("failures", sa.Integer, nullable=False),
    sa.Column("error", sa.Text),
    sa.UniqueConstraint("recipient", "night", name="uq_notifications_night"),
)
