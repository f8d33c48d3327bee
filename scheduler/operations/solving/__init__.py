"""Solving nights: which, from when, and how well the result plays."""
