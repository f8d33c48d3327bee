"""One formula serves a single answer and the solver's tables. On a float, `math` is ten times quicker."""

import math
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

Numbers: TypeAlias = Any
"""A float, or an array of them."""

_SCALAR = SimpleNamespace(
    sin=math.sin, cos=math.cos, atan2=math.atan2, hypot=math.hypot, sqrt=math.sqrt, maximum=max, minimum=min
)


def maths_for(numbers: Numbers) -> Any:
    """numpy, or the same functions for floats."""
    return np if isinstance(numbers, np.ndarray) else _SCALAR


def longer(one_s: Numbers, other_s: Numbers) -> Numbers:
    return maths_for(one_s).maximum(one_s, other_s)


def wrapped_deg(angle_deg: Numbers) -> Numbers:
    """From -180 up to 180."""
    return (angle_deg + 180) % 360 - 180


def short_way_deg(from_deg: Numbers, to_deg: Numbers) -> Numbers:
    # Wrapping each end first keeps the slow remainder out of the table of pairs.
    return 180 - abs(180 - abs(to_deg % 360 - from_deg % 360))
