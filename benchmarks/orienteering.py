"""The order search on orienteering with time windows, against the best scores known.

The folder holds instances in the format of Righini and Salani (Computers & Operations Research 36(4), 2009)
and a `best_known.json` of {name: {"score": ...}}. Each route is checked and scored here, in whole hundredths.
Travel times are rounded down to one decimal, or to two in the instances of Cordeau et al., named pr01 on.
"""

import argparse
import json
import statistics
from pathlib import Path

import numpy as np
from measure import report, timed

from solver.arrays import Floats
from solver.night.planner import plan
from solver.night.play import play
from solver.night.problem import Problem, Request, Slews

SERVICE, PROFIT, OPENS, CLOSES = 3, 4, -2, -1


def read_stops(path: Path, decimals: int) -> tuple[Floats, Floats]:
    """The stops, with the depot first, and the travel times between them."""
    lines = [line.split() for line in path.read_text().splitlines()[2:] if line.strip()]
    stops = np.array([[float(field) for field in (*line[:5], *line[-2:])] for line in lines])
    distances = np.linalg.norm(stops[:, None, 1:3] - stops[None, :, 1:3], axis=-1)
    return stops, np.floor(distances * 10**decimals + 1e-9) / 10**decimals


def as_night(stops: Floats, travel: Floats) -> Problem:
    deadline = stops[0, CLOSES]
    requests = []
    for stop, way_home in zip(stops[1:], travel[1:, 0], strict=True):
        service = stop[SERVICE]
        window = stop[OPENS], max(stop[OPENS], min(stop[CLOSES] + service, deadline - way_home))
        rate = np.array([0.0, deadline]), np.array([stop[PROFIT] / service])
        requests.append(Request((window,), ((0.0, deadline),), *rate, service, service, visits=1))
    return Problem(tuple(requests), Slews(travel[None, 1:, 1:]), Slews(travel[None, :1, 1:]), 0.0, deadline)


def checked_score(stops: Floats, travel: Floats, route: list[int]) -> float:
    ticks, time, here = np.rint(100 * stops), 0.0, 0
    for stop in [*route, 0]:
        time = max(time + round(100 * travel[here, stop]), ticks[stop, OPENS])
        if time > ticks[stop, CLOSES] or route.count(stop) > 1:
            raise SystemExit(f"the route {route} is not feasible at stop {stop}")
        time, here = time + ticks[stop, SERVICE], stop
    return float(stops[route, PROFIT].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=5.0, help="for each instance")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    rows: list[dict[str, object]] = []
    shortfalls = []
    for name, best in json.loads((options.folder / "best_known.json").read_text()).items():
        stops, travel = read_stops(options.folder / f"{name}.txt", 2 if name.startswith("pr") else 1)
        night = as_night(stops, travel)
        if not rows:
            plan(night, effort=0.01)  # load the compiled code
        found, seconds = timed(lambda night=night: plan(night, effort=1000, time_limit_s=options.seconds))
        score = checked_score(
            stops, travel, [visit.request + 1 for visit in play(night, found.policy, 1)[0].visits]
        )
        shortfalls.append(100 * (1 - score / best["score"]))
        row = {"instance": name, "score": score, "best_known": best["score"], "short_percent": shortfalls[-1]}
        rows.append(row | {"bound": found.upper_bound, "seconds": seconds})
    report([*rows, {"instance": "mean", "short_percent": statistics.mean(shortfalls)}], options.json)


if __name__ == "__main__":
    main()
