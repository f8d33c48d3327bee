"""A cache of nights for a process with many threads."""

import threading
from collections import defaultdict
from datetime import date

from scheduler.next.night_cache import LoadedNight, NightCache
from scheduler.store.workspace import Workspace


class SharedNightCache(NightCache):
    """One thread reads a night that has changed, and the others wait for it.

    With a large catalogue, five threads that each read it take far more than five times as long.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._turns: defaultdict[date, threading.Lock] = defaultdict(threading.Lock)

    def fetch(self, night: date) -> LoadedNight | None:
        with self._turns[night]:
            return super().fetch(night)
