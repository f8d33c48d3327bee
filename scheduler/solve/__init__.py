"""`dawdle solve`: from targets to a stored policy. Start reading at `run.py`."""
