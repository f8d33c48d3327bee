"""From measurements to a distribution that is short enough to read, and to solve with."""

import math

import numpy as np

from solver.arrays import Floats
from solver.distributions import Discrete

FEWEST_MOVES = 20
STANDARD_ERRORS = 3
"""A smaller difference may be chance."""
MATTERS = 0.05
"""The share of a mean move by which a mean must be wrong to matter. A spread must be wrong by twice that."""
ALIKE = 1.05
"""Values within this ratio are merged even when there is room for both."""


def fitted(samples: Floats, most_values: int, decimals: int) -> Discrete:
    """Each value is the mean of a cluster of samples, so their mean is kept, to `decimals`.

    Negative samples count as zero, and the others shrink to make up for that.
    """
    values, counts = _clusters(samples.clip(min=0), most_values)
    whole = 10 ** max(3, math.ceil(math.log10(len(samples))))
    shares = np.diff(np.round(np.cumsum(counts) / len(samples) * whole), prepend=0) / whole
    if mean := values @ shares:
        values = values * max(samples.mean(), 0) / mean
    return Discrete(zip(values.round(decimals).tolist(), shares.tolist(), strict=True))


def _clusters(samples: Floats, most: int) -> tuple[Floats, Floats]:
    """Ward's merging of neighbours. On square roots, so that a long tail does not take all the values."""
    _, bins = np.unique(np.round(100 * np.log(samples + 1e-3)), return_inverse=True)
    sums, counts = np.bincount(bins, samples), np.bincount(bins).astype(np.float64)
    while len(counts) > 1:
        means = sums / counts
        costs = np.diff(np.sqrt(means)) ** 2 / (1 / counts[:-1] + 1 / counts[1:])
        if len(counts) <= most:
            costs[means[1:] > ALIKE * means[:-1]] = math.inf
        if costs[low := int(costs.argmin())] == math.inf:
            break
        sums[low] += sums[low + 1]
        counts[low] += counts[low + 1]
        sums, counts = np.delete(sums, low + 1), np.delete(counts, low + 1)
    return sums / counts, counts
