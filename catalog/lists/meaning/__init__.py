"""From a table's columns of text to targets."""

from catalog.lists.meaning.columns import NoPositionsError
from catalog.lists.meaning.rows import interpret

__all__ = ["NoPositionsError", "interpret"]
