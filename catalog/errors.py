"""The error for bad input, and what its messages are made of."""

import math

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """Bad input from a user. The message names the cause and the cure."""


def quoted(text: str) -> str:
    """A user's text as it may stand in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def require_between(key: str, value: float, low: float, high: float = math.inf) -> None:
    """Refuse a number that is outside [low, high] or is not finite."""
    if not (math.isfinite(value) and low <= value <= high):
        span = f"from {low:g} to {high:g}" if math.isfinite(high) else f"of {low:g} or more"
        raise InputError(f"{key} is {value:.10g}; give a number {span}")
