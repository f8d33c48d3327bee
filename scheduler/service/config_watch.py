"""Keeps a running service's settings the same as the file's."""

import logging

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.operations.observatory import Observatory

logger = logging.getLogger(__name__)


class ConfigWatch:
    def __init__(self, observatory: Observatory) -> None:
        self._observatory = observatory
        self._seen: tuple[int, int] | None = None

    def refresh(self) -> None:
        """Read the file again if it has changed. A slip in editing it must not end the night."""
        path = self._observatory.config_path
        try:
            status = path.stat()
        except OSError:
            return  # editors replace a file by moving it away first
        if (state := (status.st_mtime_ns, status.st_size)) == self._seen:
            return
        try:
            self._observatory.settings = load_settings(path)
        except InputError as error:
            logger.warning("%s\nThe last good configuration stays in force.", error)
        self._seen = state
