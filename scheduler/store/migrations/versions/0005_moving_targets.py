"""Targets that move: orbital elements, a body's name, or an ephemeris table."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for name in ("perihelion_au", "eccentricity", "inclination_deg", "node_deg", "perihelion_deg"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("perihelion_jd", "elements_jd"):
        op.add_column("targets", sa.Column(name, sa.Double))
    for name in ("body", "ephemeris"):
        op.add_column("targets", sa.Column(name, sa.Text))
