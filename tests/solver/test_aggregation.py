import numpy as np
import pytest

from solver.night.bound.aggregation import aggregate_requests
from solver.night.bound.certificate import priced_value
from solver.night.bound.relaxation import BLOCKS
from solver.night.budget import Budget
from tests.solver.brute_force import best_score
from tests.solver.nights import random_night


@pytest.mark.parametrize("seed", range(15))
def test_a_bound_with_aggregates_holds_for_the_requests_left_out(seed):
    problem = random_night(
        seed, 6, ("once", "tight", "range", "repeat", "open"), varying=seed % 2, keyholes=True
    )
    smaller = aggregate_requests(problem, np.arange(1 + seed % 4))
    prices = np.zeros(len(smaller.requests))
    prices[0] = 0.1 * (problem.requests[0].visits is not None)
    handed = prices[0] * (problem.requests[0].visits or 0)
    assert 1e-9 + handed + priced_value(
        smaller, prices, np.zeros((BLOCKS, len(prices))), 20.0, Budget()
    ) >= best_score(problem)
