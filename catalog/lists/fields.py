"""Each field of a target, from the text of a cell or of a command's option."""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.dates import end_of_night, year_first
from catalog.lists.others import one_line, other_columns_of
from catalog.moving.bodies import body_called
from catalog.moving.fields import COORDINATES
from catalog.moving.table import checked
from catalog.site import Site
from catalog.target import FIELDS
from catalog.target_fields import Pair, Spans, split_unit
from catalog.values import (
    parse_count,
    parse_dec_deg,
    parse_duration_s,
    parse_flag,
    parse_number,
    parse_ra_deg,
    parse_time,
    parse_year,
)

TIMES = tuple(name for name, field in FIELDS.items() if field.kind in (datetime, Spans))
DEFAULTS = {name: field.default for name, field in FIELDS.items() if name not in ("name", *COORDINATES)}
VISIT_FIELDS = ("exposure_s", "frames", "max_exposure_s")
GOAL_FIELDS = ("goal_frames", "goal_s")
DAY_S = 86_400.0

_PRIORITY_WORDS = {"low": 1.0, "medium": 2.0, "med": 2.0, "normal": 2.0, "high": 3.0}
_TWILIGHTS_DEG = {"civil": -6.0, "nautical": -12.0, "astronomical": -18.0}
_DEGREES = re.compile(r" ?(?:[\u00b0\u00ba]|deg(?:rees?)?)$", re.IGNORECASE)
_FRAMES = re.compile(r" ?(?:frames?|subs?)$", re.IGNORECASE)
_TO = re.compile(r"(?<=[^\se])\s*(?:[-\u2013\u2014\u2212]|\.\.|\bto\b)\s*", re.IGNORECASE)
_TIMES = re.compile(r"\s*[x\u00d7*]\s*", re.IGNORECASE)


def parse_field(
    field: str,
    text: str,
    unit: float = 1.0,
    instant: Callable[[str], datetime] = parse_time,
    site: Site | None = None,
    respell: Callable[[str], str] = year_first,
) -> dict[str, Any]:
    """The fields that this text sets. A bare number counts `unit`, which is in the field's own unit."""

    def start(text: str) -> datetime:
        return instant(respell(text))

    def end(text: str) -> datetime:
        return end_of_night(respell(text), site) or start(text)

    match field:
        case "exposure_s":
            return _visit(text, unit)
        case "transit_s" if ":" in text and unit == 1:  # 2:25 is hours, as no transit is over in minutes
            return {field: parse_duration_s(text, unit_s=3600)}
        case "goal_s" | "goal_frames" if _FRAMES.search(text):
            return {"goal_frames": parse_count(_FRAMES.sub("", text))}
        case "max_sun_altitude_deg" if text.lower() in _TWILIGHTS_DEG:
            return {field: _TWILIGHTS_DEG[text.lower()]}
        case _ if split_unit(field)[1] == "s":
            return {field: parse_duration_s(text, unit_s=unit, zero=field in ("gap_s", "within_s"))}
        case _ if split_unit(field)[1] == "d" and text[-1:].isalpha():
            return {field: parse_duration_s(text) / DAY_S}
        case _ if text.endswith("%") and field in FIELDS and FIELDS[field].spec.within == (0, 1):
            return {field: parse_number(text[:-1].strip()) / 100}
        case _ if split_unit(field)[1] == "arcsec":
            return {field: parse_number(re.sub(r'\s*(?:"|\u2033|\'\'|arcsec)$', "", text)) * unit}
        case "time_windows":
            return {field: _windows(text, start, end)}
        case _ if field in TIMES:
            return {field: end(text) if field == "not_after" else start(text)}
        case _ if field in _PARSERS:
            return {field: _PARSERS[field](text)}
        case _ if split_unit(field)[1] == "deg" and _DEGREES.search(text):
            return {field: parse_number(_DEGREES.sub("", text))}
    return {field: parse_number(text) * unit}


def require_unit(field: str, text: str) -> None:
    """Refuse a bare number that may as well be frames, minutes or hours as seconds."""
    if field in ("goal_s", "within_s") and re.fullmatch(r"[\d., ]*[1-9][\d., ]*", text):
        cure = "goal_h or goal_frames" if field == "goal_s" else "within_min or within_s"
        raise InputError(f"{quoted(text)} has no unit; write it like 90m or 10h, or call it {cure}")


def parse_text(text: str) -> str:
    """On one line, with plain spaces. Runs of them stay, as SIMBAD pads its names."""
    text = unicodedata.normalize("NFC", text)  # macOS keeps accents apart from their letters
    if text.isprintable():
        return text.strip()
    return re.sub(r" *[\t\n][ \t\n]*|[\u00a0\u202f]", " ", re.sub("[\u200b\ufeff]", "", text)).strip()


def _visit(text: str, unit_s: float) -> dict[str, Any]:
    if len(parts := _TIMES.split(text)) == 2:
        count, length = reversed(parts) if parts[0][-1:].isalpha() else parts  # 60s x 10
        return {"frames": parse_count(count), "exposure_s": parse_duration_s(length, unit_s=unit_s)}
    if len(parts := _TO.split(text)) == 2:
        shortest, longest = parts
        if (shared := re.fullmatch(r"[\d.,]+ ?([a-z]+)", longest, re.IGNORECASE)) and shortest[-1].isdigit():
            shortest += shared[1]  # 10-30m
        ends = (parse_duration_s(end, unit_s=unit_s) for end in (shortest, longest))
        return dict(zip(("exposure_s", "max_exposure_s"), ends, strict=True))
    return {"exposure_s": parse_duration_s(text, unit_s=unit_s)}


def _windows(
    text: str, start: Callable[[str], datetime], end: Callable[[str], datetime]
) -> tuple[tuple[datetime, datetime], ...]:
    windows = []
    for window in filter(str.strip, re.split(r"[;\n]", text)):
        ends = _ends(window)
        if len(ends) != 2:
            raise InputError(
                f"{quoted(window.strip())} is not a start and an end; write it like "
                "2026-03-26T22:00/2026-03-27T01:00, with ; between windows"
            )
        windows.append((start(ends[0]), end(ends[1])))
    return tuple(windows)


def _ends(window: str) -> list[str]:
    """Dates hold slashes too, so two times part at the first one after a clock, or else the middle one."""
    if " to " in window:
        return window.split(" to ")
    if found := re.fullmatch(r"([^:]*:[^/]*)/(.*)", window):
        return list(found.groups())
    parts = window.split("/")
    half = len(parts) // 2
    return [window] if len(parts) % 2 else ["/".join(parts[:half]), "/".join(parts[half:])]


def _phases(text: str) -> tuple[float, float]:
    ends = _TO.split(text, maxsplit=1)
    if len(ends) != 2:
        raise InputError(f"{quoted(text)} is not a range of phases; write it like 0.2-0.3 or 0.9-1.1")
    first, last = (parse_number(end.replace(",", ".")) for end in ends)
    if 0 <= last < first <= 1:  # 0.9-0.1 runs through phase 0
        last += 1
    return first, last


def _names(text: str) -> str:
    """A cell may have one on each line."""
    names = parse_text("; ".join(filter(str.strip, text.splitlines())))
    if not names.strip("; "):
        raise InputError(f"{quoted(text)} names no target; give a name, or leave it blank")
    return names


_BY_KIND: dict[Any, Callable[[str], Any]] = {
    str: parse_text,
    bool: parse_flag,
    int: parse_count,
    Pair: _phases,
}
_PARSERS: dict[str, Callable[[str], Any]] = {
    **{name: _BY_KIND[field.kind] for name, field in FIELDS.items() if field.kind in _BY_KIND},
    "ra_deg": parse_ra_deg,
    "dec_deg": parse_dec_deg,
    "priority": lambda text: _PRIORITY_WORDS.get(text.lower()) or parse_number(text),
    "epoch_year": parse_year,
    "follows": _names,
    "precedes": _names,
    "calibrations": lambda text: " ".join(re.split(r"[\s,;+]+", text)).strip(),
    "notes": lambda text: one_line(text) or None,
    "body": lambda text: body_called(text) or parse_text(text),
    "ephemeris": checked,
    "other_columns": other_columns_of,
    "disabled": parse_flag,
    "nights": parse_count,
}
