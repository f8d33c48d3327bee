"""Targets, the event log and policies."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    writes = op.create_table("writes", sa.Column("total", sa.BigInteger, nullable=False))
    op.bulk_insert(writes, [{"total": 0}])
    op.create_table(
        "targets",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("ra_deg", sa.Double, nullable=False),
        sa.Column("dec_deg", sa.Double, nullable=False),
        sa.Column("priority", sa.Double, nullable=False),
        sa.Column("exposure_s", sa.Double),
        sa.Column("not_before", sa.DateTime),
        sa.Column("not_after", sa.DateTime),
        sa.Column("enabled", sa.Boolean, nullable=False),
        sa.Column("pm_ra_mas_yr", sa.Double, nullable=False),
        sa.Column("pm_dec_mas_yr", sa.Double, nullable=False),
        sa.Column("epoch_year", sa.Double, nullable=False),
        sa.Column("frames", sa.Integer, nullable=False),
        sa.Column("max_exposure_s", sa.Double),
        sa.Column("filter", sa.Text),
        sa.Column("max_airmass", sa.Double),
        sa.Column("min_moon_separation_deg", sa.Double),
        sa.Column("moon_sensitive", sa.Boolean, nullable=False),
        sa.Column("time_windows", sa.Text, nullable=False),
        sa.Column("period_d", sa.Double),
        sa.Column("epoch_bjd", sa.Double),
        sa.Column("phases", sa.Text),
        sa.Column("transit_s", sa.Double),
        sa.Column("visits", sa.Integer, nullable=False),
        sa.Column("gap_s", sa.Double, nullable=False),
        sa.Column("visits_per_night", sa.Integer),
        sa.Column("gap_nights", sa.Integer, nullable=False),
        sa.Column("present", sa.Boolean),
        sa.UniqueConstraint("name", "present", name="uq_targets_name"),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False, index=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("target_id", sa.Integer, sa.ForeignKey("targets.id", name="fk_events_target")),
        sa.Column("recorded_at", sa.DateTime, nullable=False),
        sa.Column("part_s", sa.Double, index=True),
        sa.Column("cause", sa.Text),
        sa.Column("until", sa.DateTime),
        sa.Column("forecast", sa.JSON(none_as_null=True)),
        sa.Column("note", sa.Text, nullable=False, server_default=""),
        sa.Column("undoes", sa.Integer, sa.ForeignKey("events.id", name="fk_events_undoes")),
        sa.Column("report_id", sa.Text),
        sa.UniqueConstraint("undoes", name="uq_events_undoes"),
        sa.UniqueConstraint("report_id", name="uq_events_report_id"),
    )
    op.create_index("ix_events_progress", "events", ["target_id", "kind", "at"])
    op.create_index("ix_events_kind", "events", ["kind", "at"])
    op.create_table(
        "sights",
        sa.Column("night", sa.Date, primary_key=True),
        sa.Column(
            "target_id", sa.Integer, sa.ForeignKey("targets.id", name="fk_sights_target"), primary_key=True
        ),
        sa.Column("settings_fingerprint", sa.Text, nullable=False),
        sa.Column("details", sa.Text, nullable=False),
    )
    op.create_table(
        "policies",
        sa.Column("night", sa.Date, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("solved_at", sa.DateTime, nullable=False),
        sa.Column("writes_seen", sa.BigInteger, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("expected_score", sa.Double, nullable=False),
        sa.Column("upper_bound", sa.Double, nullable=False),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("details", sa.JSON, nullable=False),
        sa.Column("arrays", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "services",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("scheduling", sa.Boolean, nullable=False),
        sa.Column("seen_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "solves",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("night", sa.Date, nullable=False, index=True),
        sa.Column("service_id", sa.Text, nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("requested", sa.Boolean, nullable=False),
        sa.Column("replaces", sa.Integer),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("error", sa.Text),
    )
    op.create_table("solve_requests", sa.Column("night", sa.Date, primary_key=True))
