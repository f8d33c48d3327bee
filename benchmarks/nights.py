"""Time, memory and gap of `dawdle solve` at the default effort, from 110 to 50,000 targets.

110 is the Messier list, and the others are random, with exposures of 5 to 30 min or, if short, 30 s to 5 min.
Each is a whole process with compiled code cached, and growth is against the row of 500. `compile` is the
first solve after installing. `resolve` is at midnight, with 300 targets, in the process that solved at dusk.
"""

import argparse
import json
import os
import subprocess
import sys
from datetime import datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cases import LONG_S, NIGHT, SHORT_S, messier, random_sky
from measure import peak_mb, report, timed

SIZES = ("110", "300", "300-short", "500", "1000", "2000", "5000", "5000-short", "50000")
ROWS = (*SIZES, "compile", "resolve")

HERE = Path(__file__).resolve().parent.parent

Row = dict[str, Any]


def environment_for(source: Path, **settings: str) -> dict[str, str]:
    """In which Python finds the Dawdle of this source folder, and none of the user's own settings."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("DAWDLE_")}
    return inherited | {"PYTHONPATH": str(source)} | settings


def dawdle(folder: Path, *words: str, source: Path = HERE, **settings: str) -> tuple[Row, float]:
    """What the command printed, and its peak memory."""
    command, environment = (
        [sys.executable, "-m", "scheduler", *words, "--json"],
        environment_for(source, **settings),
    )
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return json.loads(printed), peak_mb(usage)


def prepare(folder: Path, size: str, seed: int) -> None:
    count, _, short = size.partition("-")
    if size == "110":
        messier(folder)
    else:
        random_sky(folder, int(count), SHORT_S if short else LONG_S, seed)
    dawdle(folder, "targets", "import", "targets.csv")


def whole_process(folder: Path, **environment: str) -> Row:
    (solved, memory_mb), seconds = timed(
        lambda: dawdle(folder, "solve", "--night", str(NIGHT), **environment)
    )
    planned, _ = dawdle(folder, "plan", "--night", str(NIGHT))
    return {
        "usable": len(planned["chances"]),
        "visits": len(planned["timeline"]),
        "seconds": seconds,
        "peak_mb": memory_mb,
        "score": solved["expected_score"],
        "bound": solved["upper_bound"],
        "gap_percent": 100 * (1 - solved["expected_score"] / solved["upper_bound"]),
    }


def compiling(folder: Path) -> Row:
    first, second = (whole_process(folder, NUMBA_CACHE_DIR=str(folder / "kernels")) for _ in range(2))
    return first | {"extra_s": first["seconds"] - second["seconds"]}


def resolving(folder: Path, seed: int) -> Row:
    """One random night is logged until midnight. The baseline is a full search from the same state."""
    # Imported late, because a child's peak memory starts from its parent's.
    from scheduler.log import visits
    from scheduler.next.query import NightReader
    from scheduler.night.events import EventKind
    from scheduler.observatory import Observatory
    from scheduler.solve import run
    from scheduler.solve.problem import problem_of
    from solver.night.planner import plan
    from solver.night.play import play

    with Observatory(folder / "dawdle.toml") as observatory:
        settings = observatory.settings
        midnight = datetime.combine(NIGHT + timedelta(days=1), time(), settings.site.zone)
        evening, _ = run.solve(observatory, NIGHT, at=settings.site.night_span(NIGHT)[0])
        targets = NightReader(observatory).night(NIGHT).plan.targets
        for visit in play(problem_of(evening, settings), evening.policy, 1, seed)[0].visits:
            name = targets[evening.request_targets[visit.request]].name
            for kind, time_s in ((EventKind.ACQUIRED, visit.start_s), (EventKind.DONE, visit.end_s)):
                if (instant := evening.clock.instant(time_s)) <= midnight:
                    visits.record(observatory, kind, name, instant)
        (again, _), seconds = timed(lambda: run.solve(observatory, NIGHT, at=midnight))
    full, full_s = timed(lambda: plan(problem_of(again, settings)))
    return {
        "usable": len(again.request_targets),
        "visits": len(again.timeline),
        "seconds": seconds,
        "score": again.expected_score,
        "bound": again.upper_bound,
        "gap_percent": 100 * (1 - again.expected_score / again.upper_bound),
        "time_over_full": seconds / full_s,
        "score_over_full": again.expected_score / full.expected_score,
    }


def measured(name: str, seed: int) -> Row:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        prepare(folder, {"compile": "110", "resolve": "300"}.get(name, name), seed)
        if name == "resolve":
            return resolving(folder, seed)
        return compiling(folder) if name == "compile" else whole_process(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--seed", type=int, default=0, help="of the random target lists")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {min(unknown)}; choose from {', '.join(ROWS)}")
    chosen = [name for name in ROWS if name in (options.rows or ROWS)]
    if set(chosen) & set(SIZES):
        measured("110", options.seed)  # fills the cache of compiled code
    rows = {name: measured(name, options.seed) for name in chosen}
    if base := rows.get("500"):
        for name in rows.keys() & {"500", "1000", "2000", "5000"}:
            rows[name]["time_growth"] = rows[name]["seconds"] / base["seconds"]
            rows[name]["memory_growth"] = rows[name]["peak_mb"] / base["peak_mb"]
    report([{"row": name} | row for name, row in rows.items()], options.json)


if __name__ == "__main__":
    main()
