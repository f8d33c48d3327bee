"""A little memory for the relaxation: which of its nearest neighbours were observed on the way to a request.

With none, it shuttles between two close targets and never pays for a long slew. These are the ng-routes of
Baldacci, Mingozzi and Roberti (Operations Research 59(5), 2011). A node remembers only what is true of the
real night, and forgetting only allows more, so the bound stands.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.night.problem import Problem

NEIGHBOURS, NEAR = 3, 6
"""A node remembers so many neighbours, and a move beyond the NEAR nearest forgets them."""
NOBODY = np.empty(0, np.int64)


class Nodes(NamedTuple):
    """The states of the relaxation. A request that is not remembered has one.

    Any other has one for passing by, which cannot expose, and then one for each set of its neighbours.
    """

    first: Ints
    """[request]: its first node. A last entry counts them all."""
    fresh: Ints
    """[request]: its node with nothing remembered."""
    near: Ints
    """[request, k], for one that is remembered."""
    becomes: Ints
    """[node, k]: where the move to near request k leads."""


def nodes_of(problem: Problem, remembered: Ints) -> Nodes:
    """Each of the `remembered` requests must be of fixed length, and wanted once."""
    remembered = remembered if len(remembered) > NEAR else NOBODY
    sizes = np.ones(len(problem.requests), np.int64)
    sizes[remembered] += 1 << NEIGHBOURS
    first = np.append(0, np.cumsum(sizes))
    fresh, near = first[:-1] + (sizes > 1), np.zeros((len(sizes), NEAR), np.int64)
    slews_s = problem.slews.seconds[:, remembered[:, None], remembered].mean(axis=0)
    np.fill_diagonal(slews_s, np.inf)
    near[remembered] = remembered[np.argsort(slews_s, kind="stable")[:, :NEAR]].reshape(-1, NEAR)

    becomes, bits = np.repeat(fresh[near], sizes, axis=0), 1 << np.arange(NEIGHBOURS)
    for request in remembered.tolist():
        own, observed = near[request], np.zeros((1 << NEIGHBOURS, len(sizes)), np.bool_)
        observed[:, request], observed[:, own[:NEIGHBOURS]] = True, np.arange(len(observed))[:, None] & bits
        onward = fresh[own] + observed[:, near[own, :NEIGHBOURS]] @ bits
        becomes[fresh[request] : first[request + 1]] = np.where(observed[:, own], first[own], onward)
    return Nodes(first, fresh, near, becomes)
