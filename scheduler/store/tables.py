"""The schema as it is today. A change here needs a migration, and an entry in `database.REVISIONS`."""

from datetime import UTC, datetime

import sqlalchemy as sa


class Instant(sa.TypeDecorator[datetime]):
    """An aware time, stored as naive UTC because SQLite would drop an offset without applying it."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value} has no time zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


metadata = sa.MetaData()

# One row, which every write increments first. That puts writers in a queue on any database, and lets
# a reader learn with one cheap query that nothing has changed.
writes = sa.Table("writes", metadata, sa.Column("total", sa.BigInteger, nullable=False))

# A removed target keeps its row, so the log keeps its meaning and no id is ever reused.
targets = sa.Table(
    "targets",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("ra_deg", sa.Double, nullable=False),
    sa.Column("dec_deg", sa.Double, nullable=False),
    sa.Column("priority", sa.Double, nullable=False),
    sa.Column("exposure_s", sa.Double),  # null for the site's default, infinite for open-ended
    sa.Column("not_before", Instant),
    sa.Column("not_after", Instant),
    sa.Column("enabled", sa.Boolean, nullable=False),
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
)

policies = sa.Table(
    "policies",
    metadata,
    sa.Column("night", sa.Date, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("solved_at", Instant, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("expected_score", sa.Double, nullable=False),
    sa.Column("upper_bound", sa.Double, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("details", sa.JSON, nullable=False),
    sa.Column("arrays", sa.LargeBinary, nullable=False),
)
