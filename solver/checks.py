"""Checks on the numbers that users pass. Each raises ValueError, naming the argument."""

import math
from numbers import Integral, Real


def is_number(value: object) -> bool:
    return isinstance(value, float | int | Real) and not isinstance(value, bool)


def require_finite(name: str, value: float, least: float = -math.inf) -> float:
    if not (is_number(value) and math.isfinite(value) and value >= least):
        wanted = "a finite number" if least == -math.inf else f"a finite number, {least:g} or more"
        raise ValueError(f"{name} must be {wanted}, not {value!r}")
    return float(value)


def require_count(name: str, value: int) -> None:
    if not (isinstance(value, Integral) and value >= 1):
        raise ValueError(f"{name} must be a whole number, 1 or more, not {value!r}")
