"""`dawdle run`: following the policy with a real telescope. Start reading at `control_loop.py`."""
