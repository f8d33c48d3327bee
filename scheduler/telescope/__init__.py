"""How long the telescope takes to get from one pointing to the next."""

from scheduler.telescope.motion import Drive
from scheduler.telescope.mounts import AltAzimuthMount, EquatorialMount, GermanMount, Mount
from scheduler.telescope.pointing import Pointing
from scheduler.telescope.telescope import Telescope

__all__ = ["AltAzimuthMount", "Drive", "EquatorialMount", "GermanMount", "Mount", "Pointing", "Telescope"]
