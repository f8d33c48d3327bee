"""The local horizon: what trees, buildings and the dome hide at each azimuth."""

from catalog.horizon.files import horizon_of, read_horizon
from catalog.horizon.profile import Horizon, altitude_at, check_horizon

__all__ = ["Horizon", "altitude_at", "check_horizon", "horizon_of", "read_horizon"]
