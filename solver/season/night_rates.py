"""The rates on which a night is planned when later nights count too. It needs no compiler."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats

SPENT_WEIGHT = 1e-4
"""A programme that has had its time is worth less than the floor of the others."""


class NightTerms(NamedTuple):
    """What the season makes of one request's rates tonight."""

    weight: float = 1.0
    """Puts the request's rates on the scale that all programmes share."""
    price_per_s: float = 0.0
    """What a second of exposure takes from later nights, less the programme's subsidy. It may be negative."""
    floor_per_s: float = 0.0
    """What is left to a request that only just pays its price."""

    def spent(self) -> "NightTerms":
        """The terms on which it gets only time that nobody else can use."""
        return NightTerms(SPENT_WEIGHT * self.weight, 0.0, SPENT_WEIGHT * self.floor_per_s)


def planned_rates(rates_per_s: Floats, terms: NightTerms) -> Floats:
    """The rates to plan on, step for step. With a floor, they are positive wherever the true rates are.

    Below its price a request keeps a part of the floor, which is larger the nearer it comes to paying. So
    time that nothing pays for goes to the visit that loses least by being made now.
    """
    net, floor = terms.weight * rates_per_s - terms.price_per_s, terms.floor_per_s
    kept = np.divide(floor**2, floor - net, out=net + floor, where=net < 0)
    return np.where(rates_per_s > 0, kept, 0.0)
