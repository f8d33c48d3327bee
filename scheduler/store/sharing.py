"""Noticing a second telescope on one database, which has room for one policy a night and one position.

An observatory that edits its configuration changes what one file holds. A second telescope is another file
that holds something else.
"""

import logging
import os
import socket
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import Connection

from catalog.errors import quoted
from scheduler.night.fingerprints import same_settings, settings_fingerprint
from scheduler.store import configurations
from scheduler.store.configurations import Configuration
from scheduler.store.workspace import Workspace

REMEMBERED = timedelta(days=3)
"""Long enough to span a weekend without a solve. A telescope that has left is then forgotten."""

logger = logging.getLogger(__name__)


def record_use(connection: Connection, workspace: Workspace, now: datetime) -> None:
    """Note that this configuration uses the database, and log a warning if another telescope does too."""
    if warning := second_telescope(connection, workspace, now):
        logger.warning("%s", warning)
    settings = workspace.settings
    name = settings.site.name.replace("\0", "")  # PostgreSQL stores no NUL
    used = Configuration(*_location(workspace), name, settings_fingerprint(settings), now)
    configurations.record(connection, used)


def second_telescope(connection: Connection, workspace: Workspace, now: datetime) -> str:
    """A warning that another telescope uses this database, or "" if none does."""
    settings, (host, path) = workspace.settings, _location(workspace)
    for other in configurations.used_since(connection, now - REMEMBERED):
        alike = other.site_name == settings.site.name and same_settings(other.fingerprint, settings)
        file = os.path.normpath(_folder(workspace) / other.path)
        if alike or (other.host == host and (other.path == path or _is_gone(file))):
            continue
        where = file if other.host == host else f"{other.path} on {other.host}"
        return (
            f"Another telescope uses this database: {quoted(other.site_name)}, configured in {where}, "
            f"last at {other.used_at:%Y-%m-%d %H:%M} UTC. Each replaces the other's plan, and takes the "
            "other's reports for its own position. Give each its own [database] url, or if they are one "
            "telescope, make the two files alike."
        )
    return ""


def _location(workspace: Workspace) -> tuple[str, str]:
    """The file's host and path. Beside SQLite it is relative, so that a folder may be copied or moved."""
    file = workspace.config_path.absolute()
    path = str(file.parent.resolve() / file.name)  # a link that is pointed at a new version is an edit
    if workspace.database.file:
        with suppress(ValueError):  # on another of Windows' drives
            path = os.path.relpath(path, _folder(workspace))
    host = "" if workspace.database.file else socket.gethostname()
    return host, path.encode(errors="backslashreplace").decode()


def _folder(workspace: Workspace) -> Path:
    file = workspace.database.file
    return file.resolve().parent if file else Path()


def _is_gone(file: str) -> bool:
    """Whether a file was renamed or deleted. One that we may not look at is still there."""
    try:
        Path(file).stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False
