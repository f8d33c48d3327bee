"""Importing a long list, whole process, against a bare copy of its rows into SQLite.

python benchmarks/imports.py [--rows N] [--json]
"""

import argparse
import csv
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import openpyxl
from astropy.table import Table
from measure import median_s, peak_mb, report, timed

from catalog.lists.table import MAX_ROWS
from scheduler.cli.output import sexagesimal

SITE = '[site]\nname = "La Palma"\nlatitude_deg = 28.76\nlongitude_deg = -17.88\ntimezone = "UTC"\n'
HEADERS = ("name", "ra", "dec", "priority", "exposure_s")
FILES = ("list.csv", "list.keck", "list.ecsv", "list.fits", "list.vot", "list.xlsx")


def write_lists(folder: Path, count: int) -> None:
    rng = random.Random(0)
    rows = [
        (f"T{n}", rng.uniform(0, 360), rng.uniform(-90, 90), rng.randint(1, 5), rng.randint(30, 3600))
        for n in range(count)
    ]
    table = Table(rows=rows, names=HEADERS)
    for name, form in (("csv", "csv"), ("ecsv", "ascii.ecsv"), ("fits", "fits"), ("vot", "votable")):
        table.write(folder / f"list.{name}", format=form)
    stars = (
        f"{name:16}{' '.join(sexagesimal(ra, dec)).replace(':', ' ')} 2000.0\n" for name, ra, dec, *_ in rows
    )
    (folder / "list.keck").write_text("".join(stars))
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (HEADERS, *rows):
        sheet.append(row)
    book.save(folder / "list.xlsx")
    (folder / "long.csv").write_text("name,ra,dec\n" + "T,1.5,2.5\n" * 5 * MAX_ROWS)


def copy_rows(folder: Path) -> None:
    """The least that an import could do, with no checks and no units."""
    (folder / "bare.db").unlink(missing_ok=True)
    with (folder / "list.csv").open() as file, closing(sqlite3.connect(folder / "bare.db")) as database:
        database.execute("CREATE TABLE targets (name TEXT UNIQUE, ra, dec, priority, exposure_s)")
        rows = ([row["name"], *(float(row[key]) for key in HEADERS[1:])] for row in csv.DictReader(file))
        database.executemany("INSERT INTO targets VALUES (?, ?, ?, ?, ?)", rows)
        database.commit()


def import_list(site: Path, file: Path, status: int) -> None:
    site.mkdir(exist_ok=True)
    (site / "dawdle.toml").write_text(SITE)
    command = [sys.executable, "-m", "scheduler", "targets", "import", str(file)]
    done = subprocess.run(command, cwd=site, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(done.stderr)


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lists(folder, arguments.rows)
        baseline_s = median_s(partial(copy_rows, folder))
        works = [(file, file, 0) for file in FILES]
        works += [("list.csv again", "list.csv", 0), ("too many rows, refused", "long.csv", 2)]
        results: list[dict[str, object]] = [{"work": "csv and sqlite3 alone", "seconds": baseline_s}]
        for work, file, status in works:
            before_s = children_cpu_s()
            _, seconds = timed(partial(import_list, folder / f"{file}.site", folder / file, status))
            results.append(
                {
                    "work": work,
                    "seconds": seconds,
                    "ratio": seconds / baseline_s,
                    "cpu_s": children_cpu_s() - before_s,
                }
            )
    results.append({"work": "the largest", "peak_mb": peak_mb(resource.getrusage(resource.RUSAGE_CHILDREN))})
    report(results, arguments.json)


if __name__ == "__main__":
    main()
