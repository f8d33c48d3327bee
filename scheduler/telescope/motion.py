"""How one axis moves."""

import math
from dataclasses import dataclass

from scheduler.telescope.numbers import Numbers, maths_for


@dataclass(frozen=True)
class Drive:
    """One axis, which speeds up, cruises if it reaches its rate, and brakes as hard as it sped up."""

    rate_deg_s: float
    acceleration_deg_s2: float = math.inf

    def travel_s(self, distance_deg: Numbers) -> Numbers:
        rate, acceleration = self.rate_deg_s, self.acceleration_deg_s2
        if acceleration == math.inf:
            return distance_deg / rate
        maths = maths_for(distance_deg)
        ramps_deg = maths.minimum(distance_deg, rate * rate / acceleration)
        return 2 * maths.sqrt(ramps_deg / acceleration) + (distance_deg - ramps_deg) / rate
