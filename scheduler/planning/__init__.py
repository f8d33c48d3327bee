"""From targets to a solved night. Only `solve` and `problem` need astropy or numba."""
