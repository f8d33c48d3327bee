"""Plans for ACP and iTelescope: #directives, and targets as a name, RA and Dec between tabs."""

import re

from catalog.errors import InputError, quoted
from catalog.lists.formats import spaced
from catalog.lists.formats.grid import HEADER_WITHIN_LINES, is_header
from catalog.lists.formats.plans.steps import Cells, Exposures, table_of, with_exposures
from catalog.lists.options import Options
from catalog.lists.table import Remark, Table
from catalog.values import parse_count, parse_number

_MARK = re.compile(
    r"#(?:(?:count|interval|binning|repeat|sets|posang|wait\w+|quitat|shutdownat)\s+\d[^a-z]*(?:[a-z]{2,9}"
    r"[^a-z]*){0,2}|filter\s+[^\s,]+(?:,\s*[^\s,]+)*|autofocus|shutdown|dawnflats|duskflats|dither|autoguide)",
    re.IGNORECASE,
)
_DIRECTIVE = re.compile(r"#(\w*)\s*(.*)")
_LASTING = ("count", "interval", "filter")
_REPEATING = ("repeat", "stack", "stackalign")


def is_plan(lines: list[str], options: Options) -> bool:
    """Whether these have ACP's directives, or its comments and tabs, and no header."""
    opening = [line[:500] for line in lines[:HEADER_WITHIN_LINES]]
    live = list(filter(None, map(_without_comment, opening)))
    rows = [line for line in live if not line.startswith("#")]
    commented = any(re.match(r"\s*;[^;\t]*$", line) for line in opening)
    marked = any(map(_MARK.fullmatch, live)) or (commented and rows and all("\t" in row for row in rows))
    return bool(marked) and not any(
        is_header(re.split(r"[\s,;|]+", line), options)
        for line in opening
        if not line.lstrip().startswith(";")
    )


def read_plan(lines: list[str]) -> Table:
    lasting: dict[str, list[str]] = {}
    whole_plan: Cells = {}
    start: Cells = {}
    next_only: Cells = {}
    repeats = 1
    rows: list[tuple[int, Cells]] = []
    unheeded = []
    for number, line in enumerate(map(_without_comment, lines), start=1):
        found = _DIRECTIVE.fullmatch(line)
        word, value = (found[1].lower(), found[2].strip()) if found else ("", "")
        values = [part.strip() for part in value.rstrip(",").split(",")]
        try:
            if line and not found:
                target = _target(line) | start | next_only
                rows += [(number, row) for row in with_exposures(target, _exposures(lasting, repeats))]
                next_only, repeats = {}, 1
            elif word in _LASTING:
                lasting[word] = values
            elif word in _REPEATING:
                repeats = parse_count(value)
            elif word in ("dark", "bias"):  # these stand in a target's place, and use up its repeats
                repeats = 1
                unheeded.append(f"#{word}")
            elif word == "sets":
                whole_plan["visits"] = value
            elif word in ("quitat", "shutdownat"):
                whole_plan["not_after"] = value
            elif word == "waituntil" and values[0] == "1":  # the targets after the next one wait too
                start = {"not_before": value.partition(",")[2].strip()}
            elif word == "waituntil":
                raise InputError(
                    "a later set cannot be given a time; remove the line, and use --set gap=TIME"
                )
            elif word == "waitairmass":
                next_only["max_airmass"] = values[0]
            elif word == "waitzendist":
                next_only["min_altitude"] = str(90 - parse_number(values[0]))
            elif word:
                unheeded.append(f"#{word}")
        except InputError as error:
            raise InputError(f"line {number}, {quoted(line)}: {error}") from None
    table = table_of("an ACP plan", [(number, row | whole_plan) for number, row in rows], "line", unheeded)
    comments = (Remark(number, line.partition(";")[2]) for number, line in enumerate(lines, start=1))
    table.skipped = [remark for remark in comments if remark.text]
    return table


def _without_comment(line: str) -> str:
    return line.partition(";")[0].strip()


def _target(line: str) -> Cells:
    """ACP looks a name alone up in its own catalogue. Here such a row lacks its position."""
    cells = [cell.strip() for cell in line.split("\t") if cell.strip()]
    if len(cells) < 3 and (parsed := spaced.parse_loose(line)):
        cells = list(parsed)
    return dict(zip(("name", "ra", "dec"), cells, strict=False))


def _exposures(lasting: dict[str, list[str]], repeats: int) -> list[Exposures]:
    groups = max(map(len, lasting.values()), default=1)
    if any(len(values) not in (1, groups) for values in lasting.values()):
        raise InputError("#count, #interval and #filter above it differ in length; give each as many values")
    counts, lengths, filters = ((lasting.get(word, [""]) * groups)[:groups] for word in _LASTING)
    return [
        Exposures(band, length, parse_count(count or "1") * repeats)
        for count, length, band in zip(counts, lengths, filters, strict=True)
    ]
