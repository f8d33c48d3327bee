"""`dawdle next`, with neither astropy nor numba. Start reading at `decide.py`."""
