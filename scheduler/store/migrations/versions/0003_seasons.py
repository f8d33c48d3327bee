"""Programmes, limits on conditions, readings of the sky, and the season's prices."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("targets", sa.Column("programme", sa.Text))
    op.add_column("targets", sa.Column("urgent", sa.Boolean, nullable=False, server_default=sa.false()))
    for name in ("max_seeing_arcsec", "min_transparency", "max_moon_illumination"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("seeing_arcsec", "transparency"):
        op.add_column("events", sa.Column(name, sa.Double))
    op.create_table(
        "season_prices",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("programmes", sa.JSON, nullable=False),
        sa.Column("arrays", sa.LargeBinary, nullable=False),
    )
