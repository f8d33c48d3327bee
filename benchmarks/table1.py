"""Table 1 of the paper: piecewise value iteration against grids that are fine enough to be exact.

`solve` and `solve_on_grid` are timed whole, as a user calls them. `piecewise` and `sweep` are the compiled
parts of each. `special` is a grid written for the telescope model alone, which starts from its arrays.
`build` makes the model, and `decide` asks a fresh solution once in each state.
All are warm and single-threaded, so the clock is the processor's.
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from library_calls import cpu_ms, decide_everywhere
from measure import peak_mb, report
from telescope_grid import arrays_of, sweep_telescope

from solver import Model, solve, solve_on_grid
from solver.domains import san_francisco, telescope
from solver.tmdp.engine.flatten import flatten
from solver.tmdp.engine.iterate import iterate
from solver.tmdp.engine.zero_time_cycles import find_instants
from solver.tmdp.grid import lay_out, sweep_grid

ONE_SECOND_H = 1 / 3600


def compare(
    domain: str, build: Callable[[], Model], step: float, finer_step: float | None = None
) -> dict[str, object]:
    model = build()
    solution, solve_mb = solve(model), peak_mb()
    decide_everywhere(solution)
    gridded = solve_on_grid(model, step)
    exact = np.array([solution.value(state)(gridded.times) for state in model.states])
    others = [np.array(list(gridded.values.values()))]
    flat = flatten(model)
    grid, fresh = lay_out(flat, step), []
    works: dict[str, Callable[[], object]] = {
        "build_ms": build,
        "solve_ms": lambda: fresh.append(solve(model)),
        "decide_ms": lambda: decide_everywhere(fresh.pop()),
        "solve_on_grid_ms": lambda: solve_on_grid(model, step),
        "piecewise_ms": lambda: iterate(flat.tables, find_instants(flat.tables), max_sweeps=10_000),
        "sweep_ms": lambda: sweep_grid(flat, grid),
    }
    if "off" in model.states:
        arrays = arrays_of(model, step)
        others.append(sweep_telescope(*arrays))
        works["special_ms"] = lambda: sweep_telescope(*arrays)
    if finer_step:
        works["grid_1s_ms"] = lambda: solve_on_grid(model, finer_step)
    times_ms = cpu_ms(works)
    return {
        "domain": domain,
        "states": len(model.states),
        "sweeps": solution.sweeps,
        "pieces": solution.pieces,
        "grid_values": exact.size,
        **times_ms,
        **({"solve/special": times_ms["solve_ms"] / times_ms["special_ms"]} if "special_ms" in works else {}),
        "max_difference": largest_difference(exact, others),
        "peak_mb": solve_mb,
    }


def largest_difference(exact: np.ndarray, others: Sequence[np.ndarray]) -> float:
    """Where both are minus infinity, there is none."""
    return max(
        float(np.abs(exact[exact != other] - other[exact != other]).max(initial=0.0)) for other in others
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the random target lists")
    parser.add_argument("--targets", type=int, nargs="+", default=[10, 25, 50, 100, 1000])
    options = parser.parse_args()
    rows = [compare("SF-Commute", san_francisco.san_francisco, san_francisco.PRECISION)]
    for count in options.targets:
        build = partial(telescope.telescope, count, options.seed)
        rows.append(
            compare(f"Telescope-{count}", build, telescope.PRECISION_H, ONE_SECOND_H * (count == 100))
        )
    report(rows, options.json)


if __name__ == "__main__":
    main()
