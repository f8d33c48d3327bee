"""`dawdle plan`, `plot` and `simulate`: looking at a solved night."""
