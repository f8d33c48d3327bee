"""Target lists: a format's reader makes a table, its columns are matched, and its rows become targets."""

from catalog.lists.reader import read_targets
from catalog.lists.reading import BadRow, Reading

__all__ = ["BadRow", "Reading", "read_targets"]
