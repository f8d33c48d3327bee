"""A night of observing, as plain numbers."""
