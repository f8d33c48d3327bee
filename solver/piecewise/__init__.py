"""Exact piecewise-linear functions of time: compiled kernels, and the type that wraps them."""
