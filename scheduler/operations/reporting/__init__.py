"""Telling the observatory what has happened."""
