"""From a file to its targets."""

from pathlib import Path

from catalog.errors import InputError
from catalog.lists.columns import match_columns
from catalog.lists.delimited import read_delimited
from catalog.lists.reading import Reading
from catalog.lists.rows import to_targets
from catalog.text import read_bytes


def read_targets(path: Path, *, encoding: str | None = None) -> Reading:
    """Read a list. Bad rows are returned; only a file that cannot be understood at all raises InputError."""
    try:
        table = read_delimited(read_bytes(path), encoding)
        if not table.rows and not table.bad_rows:
            raise InputError("there are no targets below the header; add a row for each")
        return to_targets(table, match_columns(table.headers))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
