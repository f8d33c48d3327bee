"""Targets that move: planets, orbits and ephemeris tables. `positions.py` is the way in.

This file imports nothing, since `catalog.target` needs `fields.py` and must load quickly.
"""
