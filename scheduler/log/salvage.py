"""Finding the log in spite of a fault in the configuration, so that the dome can still be closed."""

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from catalog.errors import InputError
from catalog.site import Site
from catalog.text import decode, read_bytes
from scheduler.config.schema import DatabaseSection
from scheduler.store.database import Database, sqlite

_SECTION = re.compile(r"\s*\[+\s*([A-Za-z][\w.]*)")
_ABOUT_A_DATABASE = re.compile(r"^\s*(?:url\b|database\s*[.=])|sqlite|postgres", re.IGNORECASE)


class Salvage(NamedTuple):
    """What could be read of a faulty configuration."""

    database: Database
    site: Site
    """Only its time zone means anything, and that is UTC unless `zone_known`."""
    zone_known: bool


def salvage(config_path: Path, database_url: str | None) -> Salvage | None:
    """The database and the time zone, or None if it is in doubt which database is meant."""
    try:
        values, doubtful = _readable(decode(read_bytes(config_path)).text.replace("\u00a0", " "))
    except InputError:
        values, doubtful = {}, True
    folder = Path.cwd() if database_url else config_path.absolute().parent
    url = database_url or (None if doubtful else values.get("database.url", DatabaseSection().url))
    # A closure in a database that is new would stop no telescope.
    if not isinstance(url, str) or ((file := sqlite.file_of(url, folder)) and not file.exists()):
        return None
    try:
        site, zone_known = Site("Unknown", 0, 0, 0, str(values.get("site.timezone"))), True
    except InputError:
        site, zone_known = Site("Unknown", 0, 0, 0, "UTC"), False
    return Salvage(Database(url, folder), site, zone_known)


def _readable(text: str) -> tuple[dict[str, Any], bool]:
    """The values of the lines that can be read alone, and whether any other line may name a database."""
    values: dict[str, Any] = {}
    section, doubtful = "", False
    for line in text.splitlines():
        if header := _SECTION.match(line):
            section = header[1]
            continue
        try:
            found = {f"{section}.{key}": value for key, value in tomllib.loads(line).items()}
        except (ValueError, RecursionError):
            found = {}
        code = line.partition("#")[0].strip()
        if code and (section == "database" or _ABOUT_A_DATABASE.search(code)):
            doubtful |= "database.url" not in found.keys() - values.keys()
        values |= found
    return values, doubtful
