"""A season of observing, as plain numbers."""
