"""Messier's objects, which need only a name."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

MessierPositions = Mapping[int, tuple[float, float]]
"""ICRS degrees, by Messier's number."""

_NAME = re.compile(r"\s*m(?:essier)?[\s_-]*0*([1-9]\d{0,2})\s*", re.IGNORECASE | re.ASCII)
_LAST = 110


def messier_number(name: str) -> int | None:
    """31 for `M31`, `m 31`, `M031` or `Messier 31`, and None for any other kind of name."""
    found = _NAME.fullmatch(name.replace("\u00a0", " "))
    return int(found[1]) if found and int(found[1]) <= _LAST else None


def read_positions(path: Path) -> MessierPositions:
    """From a CSV file whose columns include `name`, `ra` and `dec`."""
    with path.open(encoding="utf-8", newline="") as file:
        return {int(row["name"][1:]): (float(row["ra"]), float(row["dec"])) for row in csv.DictReader(file)}
