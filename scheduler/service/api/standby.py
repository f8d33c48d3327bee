"""Answers from just before a change to the catalogue, for as long as that change is unacknowledged.

Taking in 50,000 targets needs seconds, and a telescope should not wait for that. Until the change has had its
reply, an answer without it is as true as one with it. A report is never passed over in this way.
"""

from collections.abc import Callable
from datetime import date, timedelta

from catalog.errors import InputError
from scheduler import times
from scheduler.errors import OperationError
from scheduler.next.answer import Answer
from scheduler.next.night_cache import CacheMissError, LoadedNight
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.store.database.raw_sql import scalar

Question = Callable[[NightReader], Answer]


class Standby:
    """The night under way and the next, as they stand when this is made."""

    def __init__(self, observatory: Observatory) -> None:
        self._observatory, self._settings = observatory, observatory.settings
        self._entries = self._entries_now()
        tonight = self._settings.site.night_of(times.now())
        self._nights = {night: observatory.cache.fetch(night) for night in (tonight, tonight + timedelta(1))}

    def answer(self, question: Question) -> Answer | None:
        """None if the log or the configuration has changed since, or if it has no answer to give."""
        try:
            if self._observatory.settings is self._settings and self._entries_now() == self._entries:
                return question(NightReader(self._observatory, self._night))
        except (CacheMissError, InputError, OperationError):
            pass
        return None

    def _night(self, night: date) -> LoadedNight | None:
        if night not in self._nights:
            raise CacheMissError
        return self._nights[night]

    def _entries_now(self) -> int | None:
        """The log only grows, even when an entry is undone."""
        with self._observatory.database.read_raw() as connection:
            newest: int | None = scalar(connection, "SELECT max(id) FROM events")
        return newest
