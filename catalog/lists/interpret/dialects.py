"""The rules of particular programs' sheets, each known by its headers."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from catalog.errors import quoted
from catalog.lists.interpret.joins import split_column
from catalog.lists.interpret.names import filled_in
from catalog.lists.result import BadRow
from catalog.lists.table import Column, Table, TextRow, columns_of
from catalog.target import Target, name_key

_ARCHIVE_HEADERS = ("pl_name", "pl_hostname", "pl_orbper", "pl_tranmid", "kepoi_name", "tfopwg_disp")


def apply_dialect(table: Table, known: Callable[[], Sequence[Target]]) -> None:
    def has(*headers: str) -> bool:
        return all(map(table.find, headers))

    if has("ob_code"):
        _call(table, "a Subaru PFS list", "deg")
        table.small_priority_wins = True
    elif has("n_inter_max") or has("unique_id", "starname", "ra"):
        _call(table, "an AstroQ request sheet", "deg")
    elif has("unique_id", "start", "stop") and not has("ra"):
        _astroq_windows(table, known())
    elif table.find(*_ARCHIVE_HEADERS):
        _exoplanet_archive(table)
    elif has("tzero_tr", "tconj"):
        _call(table, "an exoplanet.eu catalogue", "deg")
        _either(table, ("tzero_tr", "tconj"), "epoch_bjd")
    elif table.find("Familiar Name", "Catalogue Entry"):
        _call(table, "a Telescopius list")
        _either(table, ("Familiar Name", "Catalogue Entry"), "name")
    elif panes := table.find("Pane"):
        _telescopius_mosaic(table, panes)
    elif has("identifier") and any(column.header.startswith("coord1") for column in table.columns):
        _call(table, "a SIMBAD list", "deg")
        table.is_catalogue = True
        if motions := table.find("pm"):
            split_column(table, motions, ("pm_ra_mas_yr", "pm_dec_mas_yr"))
    elif (kind := table.find("type")) and {"SIDEREAL", "NON_SIDEREAL"} & set(kind.cells):
        _call(table, "a TOM Toolkit sheet", "deg")
        if epochs := table.find("epoch"):
            epochs.field = "epoch_year"
    elif has("name", "ra", "decl") and table.find("exptime", "slitwidth", "binspect", "nexp", "airmass_max"):
        _palomar(table)
    elif has("ID", "Name") and table.find("Catalogue", "Catalog", "Hour Angle", "Constellation"):
        table.ra_unit = table.ra_unit or "hms"  # AstroPlanner writes decimal hours, but others have these too


def _call(table: Table, dialect: str, ra_unit: str = "") -> None:
    table.format, table.ra_unit = f"{dialect} ({table.format})", ra_unit or table.ra_unit


def _astroq_windows(table: Table, known: Sequence[Target]) -> None:
    """custom.csv has a row for each window of a target in request.csv, and no positions."""
    names, starts, stops = table.find("starname", "target"), table.find("start"), table.find("stop")
    if not (names and starts and stops):
        return
    by_key = {name_key(target.name): target for target in known}
    windows: defaultdict[Target, list[tuple[int, str]]] = defaultdict(list)
    for line, name, start, stop in zip(table.lines, names.cells, starts.cells, stops.cells, strict=True):
        if target := by_key.get(name_key(name)):
            windows[target].append((line, f"{start}/{stop}"))
        else:
            table.bad_rows.append(
                BadRow(line, f"there is no target {quoted(name)}; import request.csv first")
            )
    rows = [
        TextRow(
            own[0][0], [target.name, repr(target.ra_deg), repr(target.dec_deg), ";".join(w for _, w in own)]
        )
        for target, own in windows.items()
    ]
    table.columns = columns_of([names.header, "the catalogue", "the catalogue", "start/stop"], rows)
    for column, field in zip(table.columns, ("name", "ra_deg", "dec_deg", "time_windows"), strict=True):
        column.field = field
    table.lines = [row.line for row in rows]
    _call(table, "an AstroQ sheet of time windows", "deg")


def _exoplanet_archive(table: Table) -> None:
    _call(table, "a NASA Exoplanet Archive table", "deg")
    table.is_catalogue = True
    hosts, letters = table.find("pl_hostname", "hostname"), table.find("pl_letter")
    table.has_rival_ephemerides = bool(letters or table.find("pl_name"))
    if hosts and letters and not table.find("pl_name"):
        planets = [f"{host} {letter}" for host, letter in zip(hosts.cells, letters.cells, strict=True)]
        _replace(table, [hosts, letters], f"{hosts.header} pl_letter", planets, "name")
    # Older tables gave this in days. No table's transits are all shorter than an hour.
    durations = table.find("pl_trandur")
    if durations and not durations.unit and any(re.match("[1-9]", cell) for cell in durations.cells):
        durations.unit = "days" if table.find("pl_hostname") else "hours"
    if verdicts := table.find("tfopwg_disp", "koi_disposition", "disposition"):
        false = ("FP", "FA", "FALSE POSITIVE", "REFUTED")
        lines = [line for line, cell in zip(table.lines, verdicts.cells, strict=True) if cell in false]
        table.warn(lines, "false positives and false alarms were imported like the rest")
    if flags := table.find("default_flag"):
        # A planet has a row for each paper. Merging keeps the first, so the archive's choice goes first.
        order = sorted(range(len(table.lines)), key=lambda row: flags.cells[row] != "1")
        table.lines = [table.lines[row] for row in order]
        for column in table.columns:
            column.make_cells = _reordered(column.make_cells, order)
            vars(column).pop("cells", None)


def _reordered(make_cells: Callable[[], list[str]], order: list[int]) -> Callable[[], list[str]]:
    return lambda: list(map(make_cells().__getitem__, order))


def _either(table: Table, headers: Sequence[str], field: str) -> None:
    sources = [column for header in headers if (column := table.find(header))]
    _replace(table, sources, " or ".join(column.header for column in sources), filled_in(sources), field)


def _telescopius_mosaic(table: Table, panes: Column) -> None:
    _call(table, "a Telescopius mosaic", "hours" if table.find("Position Angle (East)") else "")
    table.notes.append("Mosaics name their panes alike. To keep several, give each a --prefix.")
    centres = [cell.lower() in ("center", "centre") for cell in panes.cells]
    if any(centres) and not all(centres):
        _replace(table, [], "Pane", [str(centre) for centre in centres], "disabled")
        table.notes.append("The mosaic's centre is not a pane, and was imported disabled.")


def _palomar(table: Table) -> None:
    _call(table, "a Palomar NGPS list")
    if not table.find("priority"):
        table.notes.append("The order of the rows sets no priority. Add a priority column for that.")
    if exposures := table.find("exptime"):
        by_snr = [cell.upper().startswith("SNR") for cell in exposures.cells]
        cells = [
            "" if snr else re.sub(r"(?i)^set\s*", "", c)
            for c, snr in zip(exposures.cells, by_snr, strict=True)
        ]
        _replace(table, [exposures], exposures.header, cells, "exposure_s")
        lines = [line for line, snr in zip(table.lines, by_snr, strict=True) if snr]
        table.warn(lines, "a signal-to-noise goal is not a time, so the site's default exposure stands for")


def _replace(table: Table, old: Sequence[Column], header: str, cells: list[str], field: str) -> None:
    at = table.columns.index(old[0]) if old else len(table.columns)
    table.columns.insert(at, Column(header, lambda: cells, field=field))
    table.columns = [column for column in table.columns if column not in old]
