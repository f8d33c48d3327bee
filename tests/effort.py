"""Quick solves that, unlike those with a time limit, give the same plan on every machine."""

from contextlib import contextmanager
from unittest.mock import patch

from solver.night import planner, true_score


@contextmanager
def brief_search(effort=0.1):
    """Solves in this process make only this share of their usual iterations."""
    with (
        patch.dict(planner.plan.__kwdefaults__, effort=effort),
        patch.object(true_score, "BOUND_EFFORT", effort * true_score.BOUND_EFFORT),
    ):
        yield
