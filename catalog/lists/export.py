"""Writing targets to a list that reads back the same."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from catalog.lists.interpret.motion import field_of
from catalog.lists.interpret.spellings import recognise
from catalog.lists.others import MARK
from catalog.lists.spreadsheet import guarded
from catalog.moving.fields import ELEMENTS, MOTION
from catalog.other_columns import OtherColumns
from catalog.saving import save
from catalog.target import FIELDS, Target
from catalog.target_fields import split_unit

ExportFormat = Literal["csv", "ecsv"]

_MOST_OTHER_COLUMNS = 200  # more would be mostly blank, and go in one column as JSON
_NUMBER_OR_NOTHING = re.compile(r"(?:-?(?:0|[1-9][0-9]{0,10})(?:\.[0-9]+)?)?")


def write_targets(path: Path, targets: Sequence[Target], form: ExportFormat) -> None:
    """The file is replaced whole or not at all."""
    text = _as_ecsv(targets) if form == "ecsv" else _as_csv(targets)
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    data = text.encode("utf-8-sig" if form == "csv" and not text.isascii() else "utf-8")
    save(path, data)


def as_text(value: object) -> str:
    """A field's value, as a cell or `--set` takes it."""
    match value:
        case None | ():
            return ""
        case OtherColumns():
            return value.text
        case bool():
            return str(value).lower()
        case float() if math.isinf(value):
            return "open"
        case datetime():
            return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        case (float() | int() as first, last):
            return f"{first} to {last}"
        case tuple():
            return "; ".join("/".join(map(as_text, window)) for window in value)
    return str(value)


def _fields(targets: Sequence[Target]) -> list[str]:
    """Those of moving targets are left out if there are none."""
    left_out = ("other_columns", *(() if any(target.moves for target in targets) else MOTION))
    return [field for field in FIELDS if field not in left_out]


def _other_columns(targets: Sequence[Target]) -> dict[str, list[str]]:
    """The cells under each header, which is marked if it would be read as a field or run as a formula."""
    columns: defaultdict[str, list[str]] = defaultdict(lambda: [""] * len(targets))
    for row, target in enumerate(targets):
        for header, cell in target.other_columns.items():
            columns[header][row] = cell
        if len(columns) > _MOST_OTHER_COLUMNS:
            return {"other_columns": [each.other_columns.text for each in targets]}

    reads_motion = any(target.moves for target in targets) or {*map(field_of, columns)} >= {*ELEMENTS}

    def is_plain(header: str) -> bool:
        if reads_motion and field_of(header):
            return False
        return not (
            recognise(header) or header.startswith((MARK, "offset star")) or guarded(header) != header
        )

    return {header if is_plain(header) else MARK + header: cells for header, cells in columns.items()}


def _as_csv(targets: Sequence[Target]) -> str:
    def cell(target: Target, field: str) -> str:
        text = as_text(getattr(target, field))
        return guarded(text) if text and FIELDS[field].is_text else text

    fields, others = _fields(targets), _other_columns(targets)
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow([*fields, *others])
    for target, *cells in zip(targets, *others.values(), strict=True):
        safe = (text if _NUMBER_OR_NOTHING.fullmatch(text) else guarded(text) for text in cells)
        writer.writerow([*(cell(target, field) for field in fields), *safe])
    return out.getvalue()


def _as_ecsv(targets: Sequence[Target]) -> str:
    from astropy.table import MaskedColumn, Table

    table = Table()
    for field in _fields(targets):
        values = [getattr(target, field) for target in targets]
        missing = [value in (None, ()) for value in values]
        if FIELDS[field].is_text:
            # Its columns have types, so a name that looks like a number needs no guard.
            values = [text and guarded(text, numbers_too=False) for text in map(as_text, values)]
        else:
            values = [0 if value is None else value for value in values]
        unit = split_unit(field)[1]
        table[field] = MaskedColumn(values, mask=missing, unit=unit, dtype=float if unit else None)
    for header, cells in _other_columns(targets).items():
        values = [text and guarded(text, numbers_too=False) for text in cells]
        table[header] = MaskedColumn(values, mask=[not text for text in cells])
    out = io.StringIO()
    table.write(out, format="ascii.ecsv")
    return out.getvalue()
