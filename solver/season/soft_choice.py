"""Quick approximations for choices that are softened by an exponential."""

from solver.jit import inlined

REACH = 16.0
"""A choice that is worse than another by this many times the softness is never made."""


@inlined
def soft_exp(x: float) -> float:
    """Near exp(x) for small x, 0 below `-REACH`, and several times faster."""
    y = max(1 + x / REACH, 0.0)
    y *= y
    y *= y
    y *= y
    return y * y


@inlined
def soft_choice(leave: float, take: float) -> tuple[float, float]:
    """The soft maximum of two values, and the chance of the second."""
    odds = soft_exp(-abs(take - leave))
    better = 1 / (1 + odds)
    # log(1 + odds), within 0.001
    bonus = odds * (0.9974 + odds * (-0.4713 + odds * (0.2257 - 0.0587 * odds)))
    return max(leave, take) + bonus, better if take > leave else 1 - better
