"""`solve` and `decide` on Telescope-100, by the public interface alone, so that any release can be timed."""

import json
import statistics
from collections.abc import Callable
from time import process_time

from measure import timed
from telescope_grid import arrays_of, sweep_telescope

from solver import Solution, solve
from solver.domains.telescope import PRECISION_H, telescope

ROUNDS = 7


def cpu_ms(works: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Medians. The works take turns, so that a busy spell of the machine slows them alike."""
    rounds = [[timed(work, process_time)[1] for work in works.values()] for _ in range(ROUNDS)]
    return {name: 1000 * statistics.median(times) for name, *times in zip(works, *rounds, strict=True)}


def decide_everywhere(solution: Solution) -> None:
    model = solution.model
    for state in model.states:
        solution.decide(state, (model.start + model.end) / 2)


if __name__ == "__main__":
    model, fresh = telescope(100, 0), []
    arrays = arrays_of(model, PRECISION_H)
    works = {
        "solve_ms": lambda: fresh.append(solve(model)),
        "decide_ms": lambda: decide_everywhere(fresh.pop()),
        "special_ms": lambda: sweep_telescope(*arrays),
    }
    print(json.dumps(cpu_ms(works)))
