"""Slews between targets that move with the sky, singly and as the solver's tables."""
