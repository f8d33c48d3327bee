"""This source beside an earlier commit, in one run: the time, score and gap of whole commands.

Run it from the project's root with the extras `dev` and `bench`, as `PYTHONPATH=. python benchmarks/beside.py
COMMIT`. The two take turns. A command that fails or refuses its input is shown as "failed".
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from cases import LONG_S, NIGHT, SHORT_S, messier, random_sky
from measure import report, timed
from nights import HERE, Row, dawdle, environment_for
from true_slews import played

TURNS = 5
"""A command of a few seconds is timed so often, and the median is taken."""
EDITING_S = 60
"""Between `init` and the first solve, for describing the telescope and importing a list."""
USABLE_50000 = 63_700
"""So many random targets give 50,000 that are usable."""

Measure = Callable[[Path], Row]
Case = Callable[[Path], object]


def solved(case: Case, source: Path, *flags: str, **settings: str) -> Row:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        case(folder)
        dated = folder / "case.toml"
        night = tomllib.loads(dated.read_text())["night"] if dated.exists() else NIGHT
        dawdle(folder, "targets", "import", "targets.csv", source=source)
        (summary, peak_mb), seconds = timed(
            lambda: dawdle(folder, "solve", "--night", str(night), *flags, source=source, **settings)
        )
    score, bound = summary["expected_score"], summary["upper_bound"]
    return {"seconds": seconds, "score": score, "gap_percent": 100 * (1 - score / bound), "peak_mb": peak_mb}


def printed(script: Path, source: Path, *words: str) -> Row | list[Row]:
    command = [sys.executable, str(script), *words]
    output = subprocess.run(command, env=environment_for(source), capture_output=True, check=True).stdout
    return json.loads(output)


def compiling(source: Path, after_init: bool = False) -> Row:
    with TemporaryDirectory() as kernels:
        if after_init:
            site = "--latitude", "32", "--longitude", "-111", "--timezone", "America/Phoenix"
            dawdle(Path(kernels), "init", *site, source=source, NUMBA_CACHE_DIR=kernels)
            time.sleep(EDITING_S)
        first, second = (solved(messier, source, NUMBA_CACHE_DIR=kernels)["seconds"] for _ in range(2))
    return {"extra_s": first - second}


def against_astroplan(source: Path) -> Row:
    row = solved(messier, source)
    _, their_s = timed(lambda: printed(HERE / "benchmarks" / "astroplan_night.py", HERE))
    return row | {"over_astroplan": row["seconds"] / their_s}


def resolving(source: Path) -> Row:
    [row] = printed(source / "benchmarks" / "nights.py", source, "resolve", "--json")
    return {key: row[key] for key in ("seconds", "score_over_full", "gap_percent")}


def on_mount(telescope: str, count: int, source: Path) -> Row:
    row = played(telescope, count, 12, source)
    return {key: row[key] for key in ("claimed", "gap_percent", "over_claim_percent", "error_percent")}


def orienteering(folder: Path, source: Path) -> Row:
    rows = printed(HERE / "benchmarks" / "orienteering.py", source, str(folder), "--json")
    return {"short_percent": rows[-1]["short_percent"]}


def library(source: Path) -> Row:
    row = printed(HERE / "benchmarks" / "library_calls.py", source)
    return {"solve_over_special": row["solve_ms"] / row["special_ms"], "decide_s": row["decide_ms"] / 1000}


def measures(nights: list[Path], instances: list[Path]) -> Iterator[tuple[str, Measure, int]]:
    """Each row's name, how it is measured, and how often."""

    def listed(count: int, exposures_s: tuple[int, ...] = LONG_S) -> Case:
        return partial(random_sky, count=count, exposures_s=exposures_s, seed=0)

    yield "compile", compiling, 1
    yield "init, then compile", partial(compiling, after_init=True), 1
    yield "messier", against_astroplan, TURNS
    cases = {f"case {night.name}": partial(shutil.copytree, night, dirs_exist_ok=True) for night in nights}
    for name, case in (cases | {"300": listed(300), "300-short": listed(300, SHORT_S)}).items():
        yield name, partial(solved, case), 1
        yield f"{name}, limit 3", lambda source, case=case: solved(case, source, "--time-limit", "3"), 1
    yield "resolve", resolving, 3
    yield "5000", partial(solved, listed(5000)), 1
    yield "50000 usable", partial(solved, listed(USABLE_50000)), 1
    for count in (5000, 50_000):
        yield f"keck-1, {count}", partial(on_mount, "keck-1", count), 1
    for folder in instances:
        yield f"orienteering {folder.name}", partial(orienteering, folder), 1
    yield "library", library, 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument(
        "--nights", type=Path, nargs="+", default=[], help="folders of dawdle.toml, targets.csv and case.toml"
    )
    parser.add_argument("--orienteering", type=Path, nargs="+", default=[], help="folders of instances")
    parser.add_argument("--only", nargs="+", default=[""], metavar="ROW", help="rows whose names begin so")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    table = []
    with TemporaryDirectory() as earlier:
        archive = subprocess.run(
            ["git", "archive", options.commit], cwd=HERE, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
        sources = {options.commit: Path(earlier), "now": HERE}
        for source in sources.values():
            solved(messier, source)  # compiles
        for name, measure, turns in measures(options.nights, options.orienteering):
            if not name.startswith(tuple(options.only)):
                continue
            print(name, file=sys.stderr)
            rows: dict[str, list[Row]] = {label: [] for label in sources}
            for label in [*sources] * turns:
                with suppress(subprocess.CalledProcessError):
                    rows[label].append(measure(sources[label]))
            for figure in next((each[0] for each in rows.values() if each), {"every figure": None}):
                medians = {
                    label: statistics.median(row[figure] for row in each) if each else "failed"
                    for label, each in rows.items()
                }
                table.append({"row": name, "figure": figure} | medians)
    report(table, options.json)


if __name__ == "__main__":
    main()
