"""The rates on which a night is planned when later nights count too. It needs no compiler."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats


class NightTerms(NamedTuple):
    """What the season makes of one request's rates tonight."""

    weight: float = 1.0
    """Puts the request's rates on the scale that all programmes share."""
    price_per_s: float = 0.0
    """What a second of exposure takes from later nights, less the programme's subsidy. It may be negative."""
    floor: float = 0.0
    """The share of its weighted rate that a request keeps when it only just pays its price."""


def planned_rates(rates_per_s: Floats, terms: NightTerms) -> Floats:
    """The rates to plan on, step for step. They are positive wherever the true rates are.

    Below its price a request keeps a part of the floor, which is larger the nearer it comes to paying. So
    time that nothing pays for goes to the visit that takes least from later nights.
    """
    weighted = terms.weight * rates_per_s
    net = weighted - terms.price_per_s
    nearness = np.divide(weighted, terms.price_per_s, out=np.ones_like(net), where=net < 0)
    return np.where(weighted > 0, np.maximum(net, 0) + terms.floor * weighted * nearness**2, 0.0)
