"""From targets to a solved night. Only `sights`, `deadline` and `solve` need astropy or numba."""
