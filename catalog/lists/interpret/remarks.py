"""What titles and comments say of the rows. A plain statement is followed, and a doubtful one stops all."""

import re
from bisect import bisect

from catalog.errors import InputError, quoted
from catalog.lists.fields import TIMES
from catalog.lists.interpret.columns import MOTIONS, Match, declined
from catalog.lists.interpret.equinoxes import J2000, OTHER_FRAME, STATED_MOTION
from catalog.lists.interpret.spellings import field_called, recognise
from catalog.lists.interpret.units import has_units, plain_unit, size_of
from catalog.lists.options import Options
from catalog.lists.table import Column, Remark, Table

_LONGEST_REMARK = 500
_YEAR = r"(?:18|19|20)\d\d(?:\.\d*)?(?![\d/-])"
_ROW = re.compile(r"\d[: ]\d\d[: ][\d.]+[\s,;|]+[-+]?\d+[: ]\d\d|\d\.\d+[\s,;|]+[-+]?\d+\.\d")
_EQUINOX = re.compile(rf"\W*equinox\W+([BJ]?{_YEAR})\W*", re.IGNORECASE)
_EPOCH = re.compile(rf"\bepoch\W{{1,4}}(?:(?:is|of) )?J?({_YEAR})", re.IGNORECASE)
_MODERN_FRAME = re.compile(r"ICRS|J2000|Gaia|equinox\W+2000", re.IGNORECASE)
_TUI_OPTION = re.compile(r"(?:^|;)\s*(csys|date|rottype|rotang)\s*=\s*([^;\s]+)", re.IGNORECASE)
_UNIT = re.compile(
    r"(?=\b([a-z][\w.]*(?: [a-z]+)??)(?: (?:is |are )?(?:given )?in | ?[(\[:=] ?)(?:decimal )?([a-z/]+))",
    re.IGNORECASE,
)
_HOURS = re.compile(r"\b(?:r\.?a|right ascension)\b.*\b(?:hours|hrs)\b|decimal hours", re.IGNORECASE)
_LOCAL_TIME = re.compile(
    r"(?i:\blocal times?\b|\btimes? (?:are |is )?(?:in )?local\b|\bUTC? ?[-+] ?0?[1-9])"
    r"|\b(?i:times?|zone)\b.*\b(?:[ECMPH][SD]T|[CE]ES?T|BST|AE[SD]T|JST|CLS?T|SAST|IST)\b"
)
_FIRST_SPACE_EPOCH = 1990  # before Hipparcos, an "epoch" was nearly always the equinox


def heed_remarks(table: Table, matches: dict[str, Match], options: Options) -> None:
    """Give the matches the units, equinox and epoch that the skipped lines state."""
    # A row that was commented out speaks only for itself.
    remarks = [Remark(line, text[:_LONGEST_REMARK].strip()) for line, text in table.skipped]
    remarks = [remark for remark in remarks if not _ROW.search(remark.text)]
    unwanted = declined(table, options)
    told = {*map(field_called, options.units)}
    for remark in remarks:
        _heed_units(table, remark, matches)
        if STATED_MOTION.search(remark.text) and not MOTIONS & {*matches, *unwanted}:
            cure = "give it in the columns pmra and pmdec, or pass --ignore pmra"
            raise _doubt(table, remark, "gives a proper motion", cure)
        zoneless = [field for field in TIMES if field in matches and not matches[field].unit]
        if _LOCAL_TIME.search(remark.text) and (unsure := [f for f in zoneless if f not in told]):
            cure = f"write the times in UTC or with their offsets, and pass --unit {unsure[0]}=UTC"
            raise _doubt(table, remark, "speaks of local time", cure)
        if (epoch := _EPOCH.search(remark.text)) and _dates_motion(epoch[1], matches):
            matches["ra_deg"].column.epoch = matches["ra_deg"].column.epoch or epoch[1]
    own = matches["equinox"].column.cells if "equinox" in matches else [""] * len(table.lines)
    if not (options.equinox or matches["ra_deg"].equinox or all(own)):
        _heed_equinoxes(table, remarks, matches, own)


def _heed_units(table: Table, remark: Remark, matches: dict[str, Match]) -> None:
    for words, spelled in _UNIT.findall(remark.text):
        meaning, unit = recognise(words), plain_unit(spelled)
        if not meaning or meaning.field not in matches or matches[meaning.field].unit:
            continue
        if has_units(meaning.field) and unit and unit != "hms" and size_of(meaning.field, unit):
            matches[meaning.field] = matches[meaning.field]._replace(unit=unit)
    if any(key.lower() != "date" for key, _ in _TUI_OPTION.findall(remark.text)):
        table.ra_unit = "hours"
    elif _HOURS.search(remark.text):
        table.ra_unit = table.ra_unit or "hms"


def _dates_motion(year: str, matches: dict[str, Match]) -> bool:
    return float(year) >= _FIRST_SPACE_EPOCH and bool(MOTIONS & matches.keys())


def _heed_equinoxes(table: Table, remarks: list[Remark], matches: dict[str, Match], own: list[str]) -> None:
    """A stated equinox holds for the rows below it, until the next."""
    lines: list[int] = []
    equinoxes = [J2000]
    system = ""
    for remark in remarks:
        settings = {key.lower(): value.upper() for key, value in _TUI_OPTION.findall(remark.text)}
        system = settings.get("csys", system or ("FK5" if settings.keys() - {"date"} else ""))
        if system and settings.keys() & {"csys", "date"}:
            equinox = _tui_equinox(system, settings.get("date"))
        elif stated := _EQUINOX.fullmatch(remark.text):
            equinox = stated[1]
        elif _hints_at_frame(remark.text, matches):
            equinox = ""
        else:
            continue
        if not equinox or (remark.line > max(table.lines, default=0) and "2000" not in equinox):
            cure = "name the equinox of the positions, as in --equinox B1950 or --equinox J2000"
            raise _doubt(table, remark, "speaks of another frame than J2000", cure)
        lines.append(remark.line)
        equinoxes.append(equinox)
    if any("2000" not in equinox for equinox in equinoxes):
        cells = [cell or equinoxes[bisect(lines, at)] for cell, at in zip(own, table.lines, strict=True)]
        matches["equinox"] = Match(Column(f"{table.counted_in} {lines[0]}", lambda: cells), "", "")
    described = matches["ra_deg"].column.description
    if not lines and "equinox" not in matches and re.search("B1950|FK4", described):
        if "2000" in described:
            raise InputError(f"the RA is described as {quoted(described)}; pass --equinox B1950 or J2000")
        matches["ra_deg"] = matches["ra_deg"]._replace(equinox="B1950")


def _tui_equinox(system: str, date: str | None) -> str:
    """Blank for a system that is not equatorial, or is of date."""
    return {"ICRS": J2000, "FK5": f"J{date or 2000}", "FK4": f"B{date or 1950}"}.get(system, "")


def _hints_at_frame(text: str, matches: dict[str, Match]) -> bool:
    epoch = _EPOCH.search(text)
    if epoch and (_dates_motion(epoch[1], matches) or _MODERN_FRAME.search(text)):
        text = text.replace(epoch[0], "")
    elif epoch and float(epoch[1]) != 2000:
        return True
    return bool(OTHER_FRAME.search(text)) or text.strip("#,; ") in ("1900", "1950", "1975")


def _doubt(table: Table, remark: Remark, fault: str, cure: str) -> InputError:
    return InputError(f"{table.counted_in} {remark.line}, {quoted(remark.text)}, {fault}; {cure}")
