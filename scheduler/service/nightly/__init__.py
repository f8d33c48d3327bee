"""Solving without being asked: a timer, the steward that it calls, and the process that does the work."""
