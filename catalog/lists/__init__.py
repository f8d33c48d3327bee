"""Target lists: `formats` makes tables of a file, and `interpret` makes targets of a table."""

from catalog.lists.options import Options
from catalog.lists.reader import read_targets
from catalog.lists.result import BadRow, ListResult, ListRow

__all__ = ["BadRow", "ListResult", "ListRow", "Options", "read_targets"]
