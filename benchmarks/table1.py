"""Table 1 of the paper: piecewise value iteration against a grid that is fine enough to be exact.

Both solvers are compiled, warm and single-threaded, and both start from the same flat tables. Checking a
model and laying it out is Python that they share; it is reported as `flatten_s` and charged to neither.
"""

import argparse

import numpy as np
from measure import median_s, peak_mb, report

from solver.domains import san_francisco, telescope
from solver.tmdp.engine.flatten import flatten
from solver.tmdp.engine.instants import find_instants
from solver.tmdp.engine.iterate import Iterated, iterate
from solver.tmdp.grid import lay_out, sweep_grid
from solver.tmdp.model import Model

ONE_SECOND_H = 1 / 3600


def compare(domain: str, model: Model, step: float, finer_step: float | None = None) -> dict[str, object]:
    flat, flatten_s = flatten(model), median_s(lambda: flatten(model), runs=1)

    def piecewise() -> Iterated:
        return iterate(flat.tables, find_instants(flat.tables), max_sweeps=10_000)

    solved, piecewise_s, piecewise_mb = piecewise(), median_s(piecewise), peak_mb()
    grid = lay_out(flat, step)
    grid_s = median_s(lambda: sweep_grid(flat, grid))
    functions = [solved.value(node) for node in range(len(flat.states))]
    exact = np.array([function(model.start + step * np.arange(grid.points)) for function in functions])
    gridded = sweep_grid(flat, grid)[: len(functions), : grid.points]
    differs = exact != gridded  # both may be minus infinity
    row: dict[str, object] = {
        "domain": domain,
        "states": len(functions),
        "sweeps": solved.sweeps,
        "pieces": sum(function.pieces(model.start, model.end) for function in functions),
        "piecewise_s": piecewise_s,
        "grid_s": grid_s,
        "max_difference": float(np.abs(exact[differs] - gridded[differs]).max(initial=0.0)),
        "grid_values": exact.size,
        "speedup": grid_s / piecewise_s,
        "flatten_s": flatten_s,
        "peak_mb": piecewise_mb,
    }
    if finer_step:
        finer = lay_out(flat, finer_step)
        finer_s = median_s(lambda: sweep_grid(flat, finer))
        row |= {"grid_1s_s": finer_s, "speedup_1s": finer_s / piecewise_s}
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the random target lists")
    options = parser.parse_args()
    rows = [compare("SF-Commute", san_francisco.san_francisco(), san_francisco.PRECISION)]
    for count in (10, 25, 50, 100, 1000):
        model = telescope.telescope(count, options.seed)
        rows.append(
            compare(f"Telescope-{count}", model, telescope.PRECISION_H, ONE_SECOND_H * (count == 100))
        )
    report(rows, options.json)


if __name__ == "__main__":
    main()
