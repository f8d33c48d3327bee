"""Keeping the targets, and saying how each stands."""
