"""From a fixed route to an order: add spares, then move single slots while that raises the expected score."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats, Ints
from solver.night.budget import Budget
from solver.night.problem import Problem
from solver.night.search import lattice
from solver.night.search.grid_problem import GridProblem
from solver.night.search.route import Leg
from solver.night.slots import Slot, can_run_out, durations_s, room_for, windows_s

WORTHWHILE = 2e-6
"""The least gain, as a share of the score, for which a slot is kept in the order."""
MOST_SPARE_COPIES, SPARE_GOAL_COPIES = 8, 2
ROUNDING_S = 1e-3


class Polisher:
    """An order of slots, and its values on the lattice."""

    def __init__(
        self, problem: Problem, grid: GridProblem, slots: Sequence[Slot], order: Sequence[int]
    ) -> None:
        if grid.slews.min() < 0:  # the lattice cannot look back, so it acquires every visit
            grid = grid._replace(slews=np.maximum(grid.slews, 0))
        self._grid, self._named = grid, slots
        self._slots = _tabulate(problem, grid, slots)
        margin = int(grid.slews.max() + self._slots.delays[-1]) + 4
        shape = (len(slots) + 1, len(grid.time_prices) + margin)
        free, landed, ends = np.zeros((3, *shape), np.float32)
        self._values = lattice.LatticeValues(
            free, landed, ends, np.zeros(shape[1], np.float32), np.zeros(shape[1], np.int64)
        )
        self._flow = lattice.Flow(
            np.zeros(shape[0] + 1, np.int64), np.zeros((100_000, 4)), np.zeros(shape[0])
        )
        self._masses = np.zeros((shape[0] + 1, shape[1]))
        self._order = np.array([len(slots), *order], dtype=np.int64)
        self.value = 0.0
        self._adopt(self._order, len(order))

    @property
    def order(self) -> list[Slot]:
        return [self._named[slot] for slot in self._order[1:]]

    def add_spares(self, budget: Budget, rounds: int) -> None:
        """Insert the unused slots that gain most, several at once if they are far apart."""
        unused = np.setdiff1d(np.arange(len(self._named)), self._order)
        for _ in budget.rounds(rounds, at_least=3):
            gains = self._price(unused)
            best_gains, positions = gains.max(axis=1), gains.argmax(axis=1)
            chosen: list[int] = []
            for index in np.argsort(-best_gains, kind="stable"):
                if best_gains[index] <= WORTHWHILE * self.value:
                    break
                if all(abs(positions[index] - positions[other]) > 3 for other in chosen):
                    chosen.append(index)
            if not chosen:
                return
            self._adopt(
                np.insert(self._order, positions[chosen], unused[chosen]), len(self._order) + len(chosen)
            )
            best_gains[chosen] = 0
            unused = unused[best_gains > WORTHWHILE * self.value]

    def reinsert(self, moved: Ints) -> None:
        """Take these slots out and put each back where it gains most, unless that is worse."""
        order, value = self._order, self.value
        taken = np.isin(order, moved)
        if not taken.any():
            return
        touched = int(np.flatnonzero(taken)[-1])
        self._adopt(order[~taken], touched - 1)
        for slot in moved:
            gains = self._price(np.array([slot]))[0]
            position = int(gains.argmax())
            if gains[position] > WORTHWHILE * value:
                self._adopt(np.insert(self._order, position, slot), position)
        if self.value < value * (1 - WORTHWHILE):
            self._adopt(order, len(order))

    def polish(self, budget: Budget, moves: int, seed: Sequence[int]) -> None:
        random = np.random.default_rng(seed)
        pending: list[int] = []
        for done in budget.rounds(moves, at_least=min(moves, 40) if len(self._named) < 25 else 0):
            if not pending:
                self.add_spares(Budget(budget.deadline, budget.abandoned), 3)
                pending = random.permutation(self._order[1:]).tolist()
                if not pending:
                    return
            moved = np.array([pending.pop()])
            if done > 0.6 and len(pending) % 2:  # once single moves have dried up, shake a neighbourhood
                middle = int(random.integers(len(self._order)))
                moved = random.permutation(self._order[max(1, middle - 6) : middle + 6])[
                    : random.integers(3, 6)
                ]
            self.reinsert(moved)

    def _adopt(self, order: Ints, changed: int) -> None:
        self._order, self._followed = order, False
        self.value = lattice.evaluate(self._grid, self._slots, self._values, order, changed)

    def _price(self, candidates: Ints) -> Floats:
        state = self._grid, self._slots, self._values, self._order, self._flow
        if not self._followed:
            lattice.follow(*state, self._masses)
            self._followed = True
        return lattice.price_insertions(*state, candidates)


def slots_for(problem: Problem, route: Sequence[Leg], spares: Sequence[int]) -> list[Slot]:
    """A slot for each leg, in the route's order, and then slots for visits that the route leaves out."""
    legs_of = defaultdict(list)
    for leg in route:
        legs_of[leg.request].append(leg)
    placed: dict[Leg, Slot] = {}
    unplaced: list[Slot] = []
    for index in dict.fromkeys([*legs_of, *spares]):
        legs, gap_s = legs_of[index], problem.requests[index].gap_s
        shares_s = _shares_s(problem, index, legs)
        # The time to spare beyond a gap is shared between the copies on either side.
        cuts_s = [(leg.end_s + later.start_s) / 2 for leg, later in itertools.pairwise(legs)]
        for leg, share_s, (from_s, until_s) in zip(
            legs, shares_s, itertools.pairwise([-math.inf, *cuts_s, math.inf]), strict=False
        ):
            timed = Slot(
                index, from_s + gap_s / 2 - ROUNDING_S, until_s - gap_s / 2 + ROUNDING_S, leg.start_s
            )
            placed[leg] = timed if gap_s and windows_s(problem, timed) else Slot(index)
            placed[leg] = placed[leg]._replace(most_s=share_s)
        left = room_for(problem, index) - len(legs)
        most = SPARE_GOAL_COPIES if problem.requests[index].frame_s else MOST_SPARE_COPIES
        alone = gap_s or shares_s[0] < math.inf
        unplaced += [Slot(index, most_s=shares_s[0])] * (not legs if alone else min(left, most))
    return [placed[leg] for leg in route] + unplaced


def _shares_s(problem: Problem, index: int, legs: Sequence[Leg]) -> list[float]:
    """What each leg may take of a goal that could be finished tonight: its own time, and part of the rest."""
    request, lengths_s = problem.requests[index], [leg.end_s - leg.start_s for leg in legs] or [0.0]
    if not can_run_out(problem, index):
        return [math.inf] * len(lengths_s)
    return [length_s + (request.longest_s - sum(lengths_s)) / len(lengths_s) for length_s in lengths_s]


def _tabulate(problem: Problem, grid: GridProblem, slots: Sequence[Slot]) -> lattice.Slots:
    cells = len(grid.time_prices)
    closes = np.full((len(slots) + 1, cells), -1)
    spans = np.tile([0, cells - 1], (len(slots) + 1, 1))
    for index, slot in enumerate(slots):
        shortest_s, _ = durations_s(problem.requests[slot.request])
        for opens_s, closes_s in np.array(windows_s(problem, slot))[:, :2] - problem.start_s:
            last = max(0, int((closes_s - shortest_s) / grid.cell_s))
            closes[index, min(round(opens_s / grid.cell_s), last) : last + 1] = closes_s // grid.cell_s
        spans[index] = np.flatnonzero(closes[index] >= 0)[[0, -1]] + [0, 1]

    chances = np.zeros(min(int(problem.planned_calibration_s.values[-1] / grid.cell_s), cells) + 2)
    for seconds, probability in problem.planned_calibration_s:
        whole, part = divmod(min(seconds / grid.cell_s, cells), 1)
        chances[int(whole) : int(whole) + 2] += probability * np.array([1 - part, part])
    delays = np.flatnonzero(chances)
    requests = np.array([slot.request for slot in slots] + [len(problem.requests)])
    longest = np.minimum(grid.longest[requests[:-1]], [slot.most_s / grid.cell_s for slot in slots])
    return lattice.Slots(
        requests, closes, spans, np.append(longest, 0.0), delays, chances[delays].astype(np.float32)
    )
