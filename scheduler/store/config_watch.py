"""Keeps a running service's settings the same as the file's."""

import logging
import math
import threading
import time
from pathlib import Path

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.store.workspace import Workspace

RETRY_S = 1.0

logger = logging.getLogger(__name__)
_Stamp = tuple[int, int] | None


class ConfigWatch:
    """Reloads a workspace's settings when its file changes. Threads may share it."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._reading = workspace, threading.Lock()
        self._seen: tuple[_Stamp, ...] | None = None
        self._retry_s = math.inf
        self.fault = ""
        """Why the file as it stands is not in force, or ""."""

    def refresh(self) -> None:
        """Read the file again if it or one that it names has changed. A slip must not end the night."""
        with self._reading:
            path = self._workspace.config_path
            settings = self._workspace.settings
            state = tuple(map(_stamp, (path, settings.horizon_path, settings.allocation_path)))
            if state[0] is None:  # editors replace a file by moving it away first
                return
            if state != self._seen or time.monotonic() > self._retry_s:
                self._read(path)
                self._seen = state

    def _read(self, path: Path) -> None:
        try:
            self._workspace.settings = load_settings(path)
        except Exception as error:  # every request passes here, and a closure must get through
            fault = str(error) if isinstance(error, InputError) else f"{path} cannot be read: {error!r}"
            if fault != self.fault:
                logger.warning("The last good configuration stays in force. %s", fault)
            # The cure may lie in a file that the settings in force do not name.
            self.fault, self._retry_s = fault, time.monotonic() + RETRY_S
        else:
            self.fault, self._retry_s = "", math.inf


def _stamp(path: Path | None) -> _Stamp:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if status else None
