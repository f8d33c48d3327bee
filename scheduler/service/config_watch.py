"""Keeps a running service's settings the same as the file's."""

import logging
from pathlib import Path

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.operations.observatory import Observatory

logger = logging.getLogger(__name__)
_Stamp = tuple[int, int] | None


class ConfigWatch:
    def __init__(self, observatory: Observatory) -> None:
        self._observatory = observatory
        self._seen: tuple[_Stamp, _Stamp] | None = None

    def refresh(self) -> None:
        """Read the file again if it or its horizon has changed. A slip in editing must not end the night."""
        path = self._observatory.config_path
        state = _stamp(path), _stamp(self._observatory.settings.horizon_path)
        if state[0] is None or state == self._seen:
            return  # editors replace a file by moving it away first
        try:
            self._observatory.settings = load_settings(path)
        except InputError as error:
            logger.warning("%s\nThe last good configuration stays in force.", error)
        self._seen = state


def _stamp(path: Path | None) -> _Stamp:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if status else None
