"""From osculating elements to a position and a velocity, for ellipses, parabolas and hyperbolas alike."""

import math

import erfa
import numpy as np

from catalog.intervals import Floats

GM_SUN = 0.01720209895**2
"""In au and days: the square of Gauss's constant."""
_OBLIQUITY = math.radians(84381.448 / 3600)  # IAU 1976, as JPL and the Minor Planet Center use
_BISECTIONS = 90  # enough to narrow any bracket to rounding error
_SERIES_BELOW = 0.01


def heliocentric_state(elements: Floats) -> tuple[Floats, Floats]:
    """Positions in au and velocities in au a day, on ICRS axes, at each row's epoch.

    Columns are as in `Target.elements`. This solves Kepler's equation in the universal
    variable s, counted from perihelion (Danby, Fundamentals of Celestial Mechanics, section 6.9).
    """
    q, e, inclination_deg, node_deg, perihelion_deg, perihelion_jd, epoch_jd = elements.T
    beta, since_d = GM_SUN * (1 - e) / q, epoch_jd - perihelion_jd
    # The time rises with s at a rate of r, which is at least q.
    low, high = np.zeros_like(q), np.abs(since_d) / q
    with np.errstate(over="ignore", invalid="ignore"):  # far along a hyperbola, which counts as too late
        for _ in range(_BISECTIONS):
            s = (low + high) / 2
            early = q * s + GM_SUN * e * s**3 * _stumpff(beta * s**2)[1] < np.abs(since_d)
            low, high = np.where(early, s, low), np.where(early, high, s)
    s = np.copysign(low, since_d)
    c2, c3 = _stumpff(beta * s**2)
    g2, g1 = s**2 * c2, s * (1 - beta * s**2 * c3)
    momentum, r, zero = np.sqrt(GM_SUN * q * (1 + e)), q + GM_SUN * e * g2, np.zeros_like(q)
    position = np.stack([q - GM_SUN * g2, momentum * g1, zero], axis=-1)
    velocity = np.stack([-GM_SUN * g1 / r, momentum * (1 - beta * g2) / r, zero], axis=-1)

    turn = erfa.rz(-np.radians(perihelion_deg), np.eye(3))
    turn = erfa.rx(-_OBLIQUITY, erfa.rz(-np.radians(node_deg), erfa.rx(-np.radians(inclination_deg), turn)))
    return erfa.rxp(turn, position), erfa.rxp(turn, velocity)


def _stumpff(z: Floats) -> tuple[Floats, Floats]:
    """Stumpff's c2 and c3."""
    small = np.abs(z) < _SERIES_BELOW
    safe = np.where(small, 1.0, z)
    root = np.sqrt(np.abs(safe))
    c2 = (1 - np.where(z > 0, np.cos(root), np.cosh(np.where(z > 0, 0, root)))) / safe
    c3 = (root - np.where(z > 0, np.sin(root), np.sinh(np.where(z > 0, 0, root)))) / (safe * root)
    return (
        np.where(small, 1 / 2 - z * (1 / 24 - z * (1 / 720 - z / 40320)), c2),
        np.where(small, 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z / 362880)), c3),
    )
