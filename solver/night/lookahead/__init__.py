"""Choosing the next visit from stored values and from what has really been done.

Tables know only a stop and a time. This rule also knows how many visits each request is owed and when its
gap ends, so it keeps both exactly, can go back for what was skipped, and serves off the plan too.

It is written once, in the part of Python that numba understands. An answer runs it as it stands, with no
compiler, and `solver.night.play` compiles it to play thousands of nights.
"""
