"""Solving without being asked: a timer, what it calls, and the process that does the work."""
