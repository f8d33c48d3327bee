"""Choosing a visit from stored values, where the tables of a policy do not apply."""
