"""Formats whose columns have types and units, which astropy reads: FITS, ECSV and IPAC."""

import io
import re
from functools import partial
from typing import Any, Literal

import numpy as np
from astropy import table as astropy_table
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time

from catalog.errors import InputError
from catalog.lists.formats.failures import explaining
from catalog.lists.table import Column, Table, require_size, trimmed

# A planet from `get_body` would otherwise be placed where the Sun sees it.
_OF_AN_OBSERVER = ("altaz", "hadec", "gcrs", "precessedgeocentric", "cirs", "tete", "teme", "itrs")


def read_fits(data: bytes) -> list[Table]:
    tables = []
    with explaining("FITS"), fits.open(io.BytesIO(data)) as units:
        from_vizier = "vizier" in str(units[0].header).lower()
        for number, unit in enumerate(units):
            if not isinstance(unit, fits.BinTableHDU | fits.TableHDU):
                continue
            header = unit.header
            require_size(header["NAXIS2"], header["TFIELDS"])
            if unit.size > len(data):
                raise InputError("this FITS file is cut short; fetch it again")
            source = astropy_table.Table.read(unit, unit_parse_strict="silent")
            table = from_astropy(source, "a FITS table", unit.name or str(number))
            table.is_catalogue = from_vizier
            frame = header.get("EQUINOX") or {"FK4": "B1950"}.get(header.get("RADESYS"), "")
            for index, name in enumerate(unit.columns.names, start=1):
                for column in (column for column in table.columns if column.header == name):
                    ucds = (header.get(f"{key}{index}") for key in ("TUCD", "UCD__", "TBUCD"))
                    column.ucd = str(next(filter(None, ucds), ""))
                    column.unit = str(header.get(f"TUNIT{index}", "")) or column.unit
                    column.description = str(header.get(f"TCOMM{index}") or header.comments[f"TTYPE{index}"])
                    column.equinox = column.equinox or str(frame)
            tables.append(table)
    if not tables:
        raise InputError("this FITS file holds no table; give a list of targets rather than an image")
    return tables


def read_typed_text(lines: list[str], form: Literal["ecsv", "ipac"]) -> Table:
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
    rows = [number for number, line in numbered if line.lstrip()[0] not in ("#" if form == "ecsv" else "\\|")]
    rows, kept = rows[form == "ecsv" :], [line.rstrip() if form == "ecsv" else line for _, line in numbered]
    require_size(len(rows))
    with explaining(form.upper()):
        try:
            source = astropy_table.Table.read(kept, format=f"ascii.{form}", guess=False)
        except ValueError:
            # Astropy stops at a cell of the wrong type. Read as text, each such row is reported by its line.
            untyped = [re.sub(r"datatype: \w+", "datatype: string", s) if s[0] == "#" else s for s in kept]
            source = astropy_table.Table.read(untyped, format=f"ascii.{form}", guess=False)
        table = from_astropy(source, f"an {form.upper()} table")
    if len(rows) == len(table.lines):
        table.lines, table.counted_in = rows, "line"
        table.header_line = max((n for n, _ in numbered if n < min(rows, default=0)), default=0)
        if not table.is_export:  # whose header only names its columns
            table.note_skipped(lines)
    return table


def from_astropy(source: Any, form: str, name: str = "") -> Table:
    require_size(len(source), len(source.columns))
    columns = []
    for header, values in source.columns.items():
        if isinstance(values, SkyCoord):
            columns += _place_columns(header, values)
        elif isinstance(values, Time):
            is_number = values.format in ("jd", "mjd")
            columns.append(Column(header, partial(_cells, values.jd if is_number else values.utc.isot)))
        elif getattr(values, "ndim", 0) == 1 and hasattr(values, "dtype"):
            unit, info = str(getattr(values, "unit", None) or ""), values.info
            ucd = str((getattr(info, "meta", None) or {}).get("ucd", ""))
            columns.append(Column(header, partial(_cells, values), unit, ucd, str(info.description or "")))
    return Table(form, columns, list(range(1, len(source) + 1)), name=name, counted_in="row")


def _place_columns(header: str, coordinates: Any) -> list[Column]:
    """ICRS, with any proper motion and its epoch."""
    if coordinates.frame.name in _OF_AN_OBSERVER:
        raise InputError(
            f"the coordinates are in the frame {coordinates.frame.name}, which moves with the Earth; give "
            "fixed targets, in a frame such as ICRS"
        )
    place = coordinates.icrs
    parts = [("ra", "ra_deg", "deg", place.ra.deg), ("dec", "dec_deg", "deg", place.dec.deg)]
    if hasattr(place.data.differentials.get("s"), "d_lat"):
        parts += [
            ("pmra", "pm_ra_mas_yr", "mas/yr", place.pm_ra_cosdec.to_value("mas/yr")),
            ("pmdec", "pm_dec_mas_yr", "mas/yr", place.pm_dec.to_value("mas/yr")),
        ]
        if coordinates.obstime is not None:
            parts.append(("epoch", "epoch_year", "", np.broadcast_to(coordinates.obstime.jyear, len(place))))
    return [
        Column(
            f"{header}.{ending}", partial(_cells, values), unit, equinox="ICRS" * (unit == "deg"), field=field
        )
        for ending, field, unit, values in parts
    ]


def _cells(values: Any) -> list[str]:
    plain = np.asarray(values)
    # A single-precision 0.1 is printed as that, not as the double that it widens to.
    items = plain.astype(str).tolist() if plain.dtype.kind == "f" and plain.itemsize < 8 else plain.tolist()
    texts = (item.decode("utf-8", "replace") if isinstance(item, bytes) else str(item) for item in items)
    if plain.dtype.kind == "f":
        texts = ("open" if text == "inf" else text for text in texts)
    missing = np.broadcast_to(getattr(values, "mask", False), plain.shape)
    return ["" if blank else trimmed(text) for text, blank in zip(texts, missing.tolist(), strict=True)]
