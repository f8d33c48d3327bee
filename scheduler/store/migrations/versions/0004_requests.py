"""Goals, links, calibrations, and what a list says of a target for people to read."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for name in ("project", "follows", "precedes", "one_of", "calibrations", "notes"):
        op.add_column("targets", sa.Column(name, sa.Text))
    for name in ("max_sun_altitude_deg", "goal_s", "within_s", "magnitude", "position_angle_deg"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("balance", "required"):
        op.add_column("targets", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("targets", sa.Column("goal_frames", sa.Integer))
    op.add_column("targets", sa.Column("min_frames", sa.Integer, nullable=False, server_default="1"))
    op.add_column("targets", sa.Column("other_columns", sa.Text, nullable=False, server_default=""))

    op.add_column("events", sa.Column("frames", sa.Integer))
    op.add_column("events", sa.Column("exposed_s", sa.Double))
    op.add_column("events", sa.Column("calibration", sa.Text))
    op.add_column("events", sa.Column("paused", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_index("ix_events_frames", "events", ["frames"])
