"""Writing to the terminal. All of it is plain text, so nothing in a user's names is ever obeyed."""

import json
import math
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import TextIO

import typer

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_COMMAND = re.compile("`[^`]*`")
_WIDEST_ALIGNED = 28


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def say(text: str = "", *, bold: bool = False) -> None:
    _write(_wrapped(text, sys.stdout), sys.stdout, bold)


def warn(text: str) -> None:
    _write(_wrapped(text, sys.stderr), sys.stderr)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> None:
    """`align` has `<` or `>` for each column. A cell is never cut short, and empty columns are left out."""
    columns = [column for column in range(len(headings)) if any(row[column] for row in rows)]
    widths = {c: min(max(_width(row[c]) for row in (headings, *rows)), _WIDEST_ALIGNED) for c in columns}

    def line(row: Sequence[str]) -> str:
        padded = ((row[c], " " * (widths[c] - _width(row[c])), align[c]) for c in columns)
        return "  ".join(cell + gap if side == "<" else gap + cell for cell, gap, side in padded).rstrip()

    _write(line(headings), sys.stdout, bold=True)
    _write("\n".join(map(line, rows)), sys.stdout)


def both_clocks(instant: datetime, zone: tzinfo, form: str = "%H:%M:%S") -> str:
    return f"{instant.astimezone(UTC):{form}} UTC ({instant.astimezone(zone):{form}} local)"


def clock_span(start: datetime, end: datetime, zone: tzinfo) -> str:
    return f"{start.astimezone(zone):%H:%M}-{end.astimezone(zone):%H:%M}"


def spans_by_both_clocks(spans: Sequence[tuple[datetime, datetime]], zone: tzinfo) -> str:
    utc, local = (" and ".join(clock_span(*span, shown) for span in spans) for shown in (UTC, zone))
    return f"{utc} UTC ({local} local)"


def dark_time(spans: Sequence[tuple[datetime, datetime]], zone: tzinfo) -> str:
    """Such as `dark 02:01-13:02 UTC (19:01-06:02 local)`."""
    if not spans:
        return "no dark time"
    return f"dark {spans_by_both_clocks(spans, zone)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(chance: float) -> str:
    """Rounded down, so that only a certainty reads 100%."""
    return "<1%" if chance < 0.01 else f"{math.floor(chance * 100 + 1e-9)}%"


def sexagesimal(ra_deg: float, dec_deg: float) -> tuple[str, str]:
    """Right ascension to a tenth of a second of time, and declination to an arcsecond."""
    ra_minutes, tenths = divmod(round(ra_deg * 2400) % 864_000, 600)
    dec_minutes, seconds = divmod(round(abs(dec_deg) * 3600), 60)
    sign = "-" if math.copysign(1, dec_deg) < 0 else "+"
    return (
        f"{ra_minutes // 60:02}:{ra_minutes % 60:02}:{tenths / 10:04.1f}",
        f"{sign}{dec_minutes // 60:02}:{dec_minutes % 60:02}:{seconds:02}",
    )


def _wrapped(text: str, stream: TextIO) -> str:
    """Broken between words on a terminal, but never inside a command that someone will copy."""
    if not stream.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, 100) - 1
    glued = _COMMAND.sub(lambda command: command[0].replace(" ", "\u00a0"), text)
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, glued.split("\n"))).replace("\u00a0", " ")


def _write(text: str, stream: TextIO, bold: bool = False) -> None:
    text = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    typer.echo(typer.style(text, bold=True) if bold else text, file=stream)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))
