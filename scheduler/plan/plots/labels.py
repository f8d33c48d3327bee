"""Keeping labels off each other."""

import numpy as np

from solver.arrays import Floats

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def spread(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """Places on a line that are a gap apart, and as near to these rising ones as least squares allows."""
    steps = gap * np.arange(len(wanted))
    groups: list[list[float]] = []
    for place in (wanted - steps).tolist():
        groups.append([place])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    centres = np.array([np.mean(group) for group in groups for _ in group])
    return np.asarray(np.clip(centres, low, high - gap * (len(wanted) - 1)) + steps)


def scatter(points: Floats, obstacles: Floats, gap: float) -> Floats:
    """For each row (x, y), the nearest place on a spiral that is clear of obstacles and earlier places."""
    turns = np.arange(2, 40 + 12 * len(points))
    spiral = 0.4 * gap * np.sqrt(turns) * np.exp(1j * _GOLDEN_ANGLE * turns)
    anchors, taken = (rows[:, 0] + 1j * rows[:, 1] for rows in (points, obstacles))
    places = np.empty(0, dtype=complex)
    for anchor in anchors:
        clear = (
            place
            for place in anchor + spiral
            if np.all(np.abs(places - place) >= gap) and np.all(np.abs(taken - place) >= 0.65 * gap)
        )
        places = np.append(places, next(clear, anchor + spiral[-1]))
    return np.column_stack([places.real, places.imag])
