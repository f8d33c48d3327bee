"""Nights to measure. A case is a folder with `dawdle.toml` and `targets.csv`."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np

from scheduler.shipped import shipped_file

NIGHT = date(2027, 1, 7)  # 11 hours of dark at Kitt Peak, and a new Moon
LONG_S = (300, 600, 900, 1200, 1800)
SHORT_S = (30, 60, 120, 180, 300)
SOUTHERNMOST_DEG = -25


def messier(folder: Path) -> None:
    shutil.copyfile(shipped_file("example.toml"), folder / "dawdle.toml")
    shutil.copyfile(shipped_file("messier.csv"), folder / "targets.csv")


def random_sky(folder: Path, count: int, exposures_s: tuple[int, ...], seed: int) -> None:
    """Targets spread evenly over the sky that the example site can use, with priorities from 1 to 5."""
    random = np.random.default_rng([seed, count])
    ra_deg = random.uniform(0, 360, count)
    dec_deg = np.degrees(np.arcsin(random.uniform(np.sin(np.radians(SOUTHERNMOST_DEG)), 1, count)))
    columns = zip(
        ra_deg, dec_deg, random.integers(1, 6, count), random.choice(exposures_s, count), strict=True
    )
    rows = ["T{},{:.5f},{:.5f},{},{}".format(index, *cells) for index, cells in enumerate(columns)]
    shutil.copyfile(shipped_file("example.toml"), folder / "dawdle.toml")
    (folder / "targets.csv").write_text("\n".join(["name,ra,dec,priority,exposure_s", *rows]))
