"""Reaching SQLite or PostgreSQL."""

from scheduler.store.database.transactions import Database

__all__ = ["Database"]
