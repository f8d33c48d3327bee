"""Small nights of each kind."""

import math
from datetime import date

from catalog.target import Target
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.targets import editing
from tests.scheduler.dome import CONFIG

DATE = date(2026, 3, 26)
SOUTH = (
    CONFIG.replace("28.76", "-31.27")
    .replace("-17.88", "149.06")
    .replace("Atlantic/Canary", "Australia/Adelaide")
    .replace("[limits]", "[limits]\nhorizon = [[0, 5], [80, 5], [90, 50], [100, 5]]")
)
KINDS = {
    "fixed": (CONFIG, [Target(f"T{i}", 100 + 15 * i, 10 + 13 * (i % 4), exposure_s=3000) for i in range(12)]),
    "open": (CONFIG, [Target(f"T{i}", 120 + 55 * i, 30, exposure_s=math.inf) for i in range(3)]),
    "repeats": (
        SOUTH,
        [Target(f"T{i}", 170 + 20 * i, -50, exposure_s=900, visits=3, gap_s=3600) for i in range(2)],
    ),
}


def solved_night(folder, kind):
    config, listed = KINDS[kind]
    (folder / "dawdle.toml").write_text(config)
    with Observatory(folder / "dawdle.toml") as observatory:
        for target in listed:
            editing.add(observatory, target)
        run.solve(observatory, DATE)
        return NightReader(observatory).night(DATE).plan
