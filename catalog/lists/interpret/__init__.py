"""From a table's columns of text to targets."""

from catalog.lists.interpret.columns import NoPositionsError
from catalog.lists.interpret.rows import interpret

__all__ = ["NoPositionsError", "interpret"]
