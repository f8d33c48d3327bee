"""How long the telescope takes to get from one pointing to the next."""

from scheduler.telescope.mounts import EquatorialMount, Mount, Pointing
from scheduler.telescope.telescope import Telescope

__all__ = ["EquatorialMount", "Mount", "Pointing", "Telescope"]
