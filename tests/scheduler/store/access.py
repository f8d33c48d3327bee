"""Reaching a database with Dawdle, and behind its back."""

from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from scheduler.store.database import Database


def opened(url):
    return closing(Database(url, Path.cwd()))


def sql(url, statement):
    engine = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)
    with engine.begin() as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def everything(url):
    """Every row of every table. For SQLite, the file's bytes."""
    if url.startswith("sqlite"):
        return Path(url.removeprefix("sqlite:///")).read_bytes()
    names = sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {name: sql(url, f"SELECT * FROM {name}") for (name,) in names}
