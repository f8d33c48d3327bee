"""From a table to its targets, and a report of how it was read."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

from catalog.errors import InputError, quoted
from catalog.lists.fields import GOAL_FIELDS, VISIT_FIELDS
from catalog.lists.interpret import loose, requests
from catalog.lists.interpret.by_name import messier_rows, place_messier_rows
from catalog.lists.interpret.cells import CellParsers
from catalog.lists.interpret.columns import EPHEMERIS, SHORT_NAMES, Match, match_columns
from catalog.lists.interpret.dialects import apply_dialect
from catalog.lists.interpret.equinoxes import J2000, parse_equinox, to_icrs
from catalog.lists.interpret.goals import settle_goals
from catalog.lists.interpret.joins import regroup
from catalog.lists.interpret.keeping import describe, keep_others
from catalog.lists.interpret.leftovers import check_leftovers
from catalog.lists.interpret.links import with_links
from catalog.lists.interpret.motion import claim_motion, moving_rows
from catalog.lists.interpret.remarks import heed_remarks
from catalog.lists.interpret.tracks import gather_tracks
from catalog.lists.options import Options
from catalog.lists.result import BadRow, ImportSummary, ListResult, ListRow
from catalog.lists.table import Table, some
from catalog.moving.fields import COORDINATES, MOTION
from catalog.target import FIELDS, Target
from catalog.values import is_blank

_MOST_IGNORED_SHOWN = 30


def interpret(table: Table, options: Options, known: Callable[[], Sequence[Target]]) -> ListResult:
    if not table.is_export:
        apply_dialect(table, known)
        regroup(table)
    claim_motion(table, options)
    matches = match_columns(table, options)
    clock = matches.pop("time", None)
    check_leftovers(table, matches, options)
    is_strict, doubtful = (
        loose.asks_in_our_terms(matches, options),
        loose.match_loose(table, matches, options),
    )
    matches |= doubtful
    heed_remarks(table, matches, options)
    parsers = CellParsers(table, matches, options)
    descriptive = [field for field in doubtful if FIELDS[field].spec.decides == "nothing"]
    on_trial = [
        field
        for field in doubtful
        if field not in descriptive and not (is_strict and loose.is_meant(field, matches[field], parsers))
    ]
    sure = {field: match for field, match in matches.items() if field not in (*descriptive, *on_trial)}
    named = messier_rows(table, sure, options)
    rows = _parse(table, sure, parsers, options, named)

    requests.derive(rows, matches)
    requests.settle_epoch(table, rows, matches)
    priority = None
    if "priority" in matches:
        priority = requests.settle_priorities(table, rows, matches["priority"], options)
    for row in rows.values():
        row.update(options.values)
    _settle_frame(table, rows, matches, options)
    place_messier_rows(table, rows, named, options, known)
    tracked = gather_tracks(table, rows, matches, clock, options)
    requests.settle_ephemerides(table, rows, matches)
    for field in on_trial:
        if not loose.try_column(table, rows, field, matches[field], parsers, options):
            del matches[field]
    if "enabled" not in {*matches, *options.values}:
        requests.disable_offset_stars(table, rows)
    if "name" not in matches and matches["ra_deg"].column.header:
        table.notes.append("Warning: names were made from the positions; see --column name=HEADER.")
    made_goals = settle_goals(table, rows, options)

    used = {*tracked, *(match.column for match in matches.values())}
    spare = [c for c in table.columns if c.header and c not in used and c.header != "offset star"]
    unread = [describe(table, rows, field, matches[field], parsers) for field in descriptive]
    kept = keep_others(table, rows, [c for c in unread if any(c.cells)] + spare, options)
    headers = frozenset([*kept, *(column.header for column in unread)])
    fields = _fields(matches, rows, options) | (
        {"goal_frames", "goal_s", "frames", "visits"} if made_goals else set()
    )
    entries = []
    while rows:  # a long list is not held twice
        index, row = rows.popitem()
        line = table.lines[index]
        try:
            target = Target(**row | {"name": options.prefix + row["name"]})
            entries.append(
                ListRow(f"{table.counted_in} {line}", target, fields, table.has_rival_ephemerides, headers)
            )
        except InputError as error:
            table.bad_rows.append(BadRow(line, str(error)))
    entries.reverse()

    matches = {f: match for f, match in matches.items() if match.column.header or not match.column.field}
    understood = ImportSummary(
        table.format,
        {SHORT_NAMES.get(field, field): match.column.header for field, match in matches.items()},
        parsers.ra_unit,
        priority,
        [column.header for column in spare],
        [column.header for column in kept.values() if column not in unread],
    )
    entries, bad_rows = with_links(table, matches, entries, options.prefix)
    return ListResult(entries, bad_rows, [understood], _report(understood, matches) + table.notes)


def _parse(
    table: Table, matches: dict[str, Match], parsers: CellParsers, options: Options, named: Collection[int]
) -> requests.Rows:
    """`named` are the rows that Messier's list will place."""
    rows: requests.Rows = {index: {} for index in range(len(table.lines))}
    moving = moving_rows(table, matches)
    rows |= {index: {"body": body} for index, body in moving.items() if body}
    faults = defaultdict(list)
    # An ephemeris that limits nothing is not worth losing a row for.
    lenient = () if {"phases", "transit_s"} & {*matches, *options.values} else EPHEMERIS
    for field, match in matches.items():
        required = SHORT_NAMES.get(field)
        parse = parsers.parser(field) if required else cache(parsers.parser(field))
        unread = []
        cells: Iterable[tuple[int, str]] = enumerate(match.column.cells)
        if (moving or named) and field in COORDINATES:
            cells = [(index, cell) for index, cell in cells if index not in moving and index not in named]
        for index, cell in cells:
            if not cell or (field != "name" and is_blank(cell)):
                if required:
                    faults[index].append(f"the {required} is missing; fill it in")
                continue
            try:
                values = parse(cell)
            except InputError as error:
                if field in lenient:
                    unread.append(table.lines[index])
                else:
                    faults[index].append(str(error) if required else f"{field} {error}")
                continue
            row = rows[index]
            for key, value in values.items():
                if row.setdefault(key, value) != value:
                    faults[index].append(
                        f"{key} is given both in its own column and in the exposure; keep one"
                    )
        table.warn(unread, f"{quoted(match.column.header)} could not be read, and was left out")
    for index, messages in faults.items():
        table.bad_rows.append(BadRow(table.lines[index], ". Also, ".join(messages)))
        del rows[index]
    return rows


def _settle_frame(table: Table, rows: requests.Rows, matches: dict[str, Match], options: Options) -> None:
    ra, dec = matches["ra_deg"], matches["dec_deg"]
    labels = [options.equinox] if options.equinox else [ra.equinox, dec.equinox]
    equinoxes = {parse_equinox(label) for label in labels if label} or {J2000}
    if len(equinoxes) > 1:
        raise InputError(
            f"{quoted(ra.column.header)} and {quoted(dec.column.header)} are on different equinoxes; "
            "choose with --column ra=HEADER and --column dec=HEADER"
        )
    [equinox] = equinoxes
    for row in rows.values():
        if options.equinox or "equinox" not in row:
            row["equinox"] = equinox
    if converted := to_icrs(list(rows.values())):
        table.notes.append(f"Converted to ICRS from {some(converted)}.")


def _fields(matches: dict[str, Match], rows: requests.Rows, options: Options) -> frozenset[str]:
    """The fields that importing this list again sets, even where a cell is blank."""
    fields = {requests.DERIVED.get(field, field) for field in matches} | set(options.values)
    if "exposure_s" in fields:
        fields.update(VISIT_FIELDS)
    if fields & {*GOAL_FIELDS}:
        fields.update(GOAL_FIELDS)
    if any("epoch_year" in row for row in rows.values()):
        fields.add("epoch_year")
    if any(row.get("ra_deg") is None for row in rows.values()):
        fields.update(MOTION)
    if "transit" in options.ignore:  # this also undoes an earlier import
        fields.add("transit_s")
    if not {"period_d", "epoch_bjd"} <= fields:
        fields.difference_update(EPHEMERIS)
    return frozenset(fields - {"name"})


def _report(understood: ImportSummary, matches: dict[str, Match]) -> list[str]:
    def source(field: str, match: Match) -> str:
        unit = (
            match.unit if field not in SHORT_NAMES and match.unit not in match.column.header.lower() else ""
        )
        header = quoted(match.column.header)
        return f"{SHORT_NAMES.get(field, field)} from {header}" + f" ({unit.replace('yr', '/yr')})" * bool(
            unit
        )

    notes = [
        f"Read as {understood.format}.",
        f"Columns: {', '.join(source(field, match) for field, match in matches.items())}.",
        f"RA is in {understood.ra_unit}.",
    ]
    if "ra_deg" not in matches:  # a format of moving targets has no columns of the user's to report
        del notes[1 if matches.get("name") and matches["name"].column.field else 2 :]
    if understood.priority:
        notes.append(f"Priority: {understood.priority}.")
    ignored = [header for header in understood.ignored if header not in understood.kept]
    for words, headers in (
        ("Kept as other columns, which decide nothing", understood.kept),
        ("Ignored", ignored),
    ):
        if headers:
            notes.append(f"{words}: {some([quoted(header) for header in headers], _MOST_IGNORED_SHOWN)}.")
    return notes
