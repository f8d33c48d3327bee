"""Target lists: `formats` makes tables of a file, and `meaning` makes targets of a table."""

from catalog.lists.options import Options
from catalog.lists.reader import read_targets
from catalog.lists.reading import BadRow, Entry, Reading

__all__ = ["BadRow", "Entry", "Options", "Reading", "read_targets"]
