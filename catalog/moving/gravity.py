"""Steps of many small bodies at once, under the pull of the Sun, the planets and the Moon.

A step is Gauss-Legendre collocation, solved by iteration. It needs the planets at only a few times, and gives
a polynomial for every time within it. Relativity, other asteroids and a comet's jets are left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from catalog.intervals import Floats
from catalog.moving.kepler import GM_SUN
from catalog.moving.solar_system import EARTH, MOON, SUN, position_au, velocity_au_d

# The Sun's mass over that of each body, with a planet's moons (DE421).
_MASS_RATIOS = {SUN: 1.0, EARTH: 332946.05, MOON: 27068703.0, 1: 6023597.4, 2: 408523.72, 4: 3098703.6}
_MASS_RATIOS |= {5: 1047.348625, 6: 3497.9018, 7: 22902.98, 8: 19412.237}
_GM = GM_SUN / np.array(list(_MASS_RATIOS.values()))

LONGEST_STEP_D = 64.0
_STEP_SHARE = 0.5
"""Of the time in which it could reach, or fall to, any body. So no encounter slips between two nodes."""
_ROUNDS = 3
"""Of finding the planets' pull. Two turns with the Sun's alone, which is quicker to find, follow each."""
_NODES = (legendre.leggauss(8)[0] + 1) / 2
TERMS = len(_NODES) + 2
# From accelerations at the nodes to the coefficients of their double integral.
_INTEGRAL = polynomial.polyint(np.linalg.inv(np.vander(_NODES, increasing=True)), 2)
_AT_NODES = np.vander(_NODES, TERMS, increasing=True) @ _INTEGRAL


class IntegrationStep(NamedTuple):
    """One step of each body."""

    length_d: Floats
    """Negative if it goes back in time."""
    coefficients: Floats
    """Of the position, in rising powers of the share of the step: (bodies, TERMS, 3)."""
    nearest_earth_au: Floats

    def end(self) -> tuple[Floats, Floats]:
        """The positions and velocities that it ends with."""
        return self.coefficients.sum(axis=1), np.arange(TERMS) @ self.coefficients / self.length_d[:, None]


def step(t_d: Floats, position: Floats, velocity: Floats, direction: int) -> IntegrationStep:
    """The next step of each body, forwards (1) or backwards (-1)."""
    length_d = direction * _length_d(t_d, position, velocity, direction)
    # Steps end on a grid, so bodies share most of their times.
    spans, which = np.unique(t_d + 1j * length_d, return_inverse=True)
    nodes_d = spans.real[:, None] + spans.imag[:, None] * _NODES
    masses = np.stack([position_au(body, nodes_d) for body in _MASS_RATIOS])[:, which]

    h = length_d[:, None, None]
    path = straight = position[:, None] + h * _NODES[:, None] * velocity[:, None]
    planets = np.zeros_like(path)
    for turn in range(3 * _ROUNDS + 2):
        if turn % 3 == 2:
            planets = _pull(masses[1:], _GM[1:], path)
        pull = h**2 * (_pull(masses[:1], _GM[:1], path) + planets)
        path = straight + _AT_NODES @ pull
    coefficients = _INTEGRAL @ pull
    coefficients[:, 0], coefficients[:, 1] = position, length_d[:, None] * velocity
    return IntegrationStep(length_d, coefficients, np.sqrt(_squared(path - masses[1])).min(axis=1))


def _length_d(t_d: Floats, position: Floats, velocity: Floats, direction: int) -> Floats:
    """To the next multiple of the longest power of two that is safe."""
    times_d, which = np.unique(t_d, return_inverse=True)
    distance2 = _squared(np.stack([position_au(b, times_d) for b in _MASS_RATIOS])[:, which] - position)
    speed2 = _squared(np.stack([velocity_au_d(b, times_d) for b in _MASS_RATIOS])[:, which] - velocity)
    time2 = distance2 / np.maximum(speed2, _GM[:, None] / np.sqrt(distance2))
    grid_d = 2 ** np.floor(np.log2(np.minimum(_STEP_SHARE * np.sqrt(time2.min(axis=0)), LONGEST_STEP_D)))
    return np.asarray((np.floor(direction * t_d / grid_d) + 1) * grid_d - direction * t_d)


def _pull(masses: Floats, gm: Floats, path: Floats) -> Floats:
    towards = masses - path
    distance2 = _squared(towards)
    strength = gm[:, None, None] / (distance2 * np.sqrt(distance2))
    return np.asarray(np.einsum("mbn,mbnx->bnx", strength, towards))


def _squared(vectors: Floats) -> Floats:
    return np.asarray(np.einsum("...x,...x->...", vectors, vectors))
