"""Targets that move: orbital elements, a body's name, or an ephemeris table."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _add_imported_exposures()
    for name in ("perihelion_au", "eccentricity", "inclination_deg", "node_deg", "perihelion_deg"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("perihelion_jd", "elements_jd"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("body", "ephemeris"):
        op.add_column("targets", sa.Column(name, sa.Text))


def _add_imported_exposures() -> None:
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("imported_at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "exposures",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "import_id", sa.Integer, sa.ForeignKey("imports.id", name="fk_exposures_import"), nullable=False
        ),
        sa.Column("start", sa.DateTime, nullable=False, index=True),
        sa.Column("length_s", sa.Double, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("ra_deg", sa.Double),
        sa.Column("dec_deg", sa.Double),
        sa.Column("filter", sa.Text),
        sa.Column("frame", sa.BigInteger),
        sa.Column("on_sky", sa.Boolean, nullable=False),
        sa.Column("event_id", sa.Integer, sa.ForeignKey("events.id", name="fk_exposures_event"), index=True),
    )
