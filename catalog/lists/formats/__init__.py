"""A reader for each kind of file, chosen by the file's content."""

from catalog.lists.formats.detection import read_tables

__all__ = ["read_tables"]
