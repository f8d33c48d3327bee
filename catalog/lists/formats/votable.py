"""VOTables, which astropy reads once they are known to be safe."""

import io
import math
import re
from typing import Any

from astropy.io import votable

from catalog.errors import InputError
from catalog.lists.formats.failures import explaining
from catalog.lists.formats.typed import from_astropy
from catalog.lists.table import Column, Table, require_size

_OUTSIDE_DATA = re.compile(r"""<(?:[^\s<>:]+:)?STREAM\b[^<]*?href\s*=\s*["']""")
_ARRAY_SIZE = re.compile(r"""arraysize\s*=\s*["']([^"']*)""")
_MOST_ARRAY_ITEMS = 300_000_000
_ROWS_SET_ASIDE = 4_096


def read_votable(text: str) -> list[Table]:
    # SIMBAD's scripts put words around the XML. Any DTD goes with them, so no entity can be defined.
    start = re.search(r"<(?:\w+:)?VOTABLE[\s>]", text)
    if not start or "<!ENTITY" in text:
        raise InputError("this is no plain VOTable, or it defines XML entities; export it again")
    xml = "\n" * text.count("\n", 0, start.start()) + "".join(
        text[start.start() :].rpartition("VOTABLE>")[:2]
    )
    if _OUTSIDE_DATA.search(xml):
        raise InputError(
            "this VOTable keeps its rows in another file, which is not fetched; save it with them"
        )
    rows = xml.count("<TR")
    require_size(rows, xml.count("<TABLE "))
    # Astropy sets memory aside for whatever sizes the file claims.
    xml = re.sub(r"""\snrows\s*=\s*(?:"[^"]*"|'[^']*')""", "", xml)
    sizes = (
        math.prod(int(n[:12]) for n in re.findall(r"[0-9]+", size[:100])) for size in _ARRAY_SIZE.findall(xml)
    )
    if sum(sizes) * max(rows, _ROWS_SET_ASIDE) > _MOST_ARRAY_ITEMS:
        raise InputError("the arrays in this VOTable are too large; export it without them")

    tables = []
    with explaining("a VOTable"):
        document = votable.parse(io.BytesIO(b'<?xml version="1.0"?>' + xml.encode()), verify="ignore")
        systems = {system.ID: system for system in document.iter_coosys()}
        origins = {system.ID: system.timeorigin for system in document.iter_timesys()}
        for number, source in enumerate(document.iter_tables(), start=1):
            if not source.fields:
                continue
            table = from_astropy(
                source.to_table(use_names_over_ids=True), "a VOTable", source.name or str(number)
            )
            table.is_catalogue = bool(re.search("vizier|simbad", text[:3_000], re.IGNORECASE))
            for field in source.fields:
                for column in (column for column in table.columns if column.header == field.name):
                    only = next(iter(systems.values())) if len(systems) == 1 else None
                    _describe(column, field, systems.get(field.ref, only), origins.get(field.ref))
            tables.append(table)
    return tables


def _describe(column: Column, field: Any, system: Any, time_origin: object) -> None:
    column.ucd = field.ucd or ""
    if field.xtype in ("hms", "dms"):  # VizieR calls these degrees
        column.unit = field.xtype
    if system is not None:
        frame = str(system.system)
        if "FK" in frame:
            column.equinox = str(system.equinox or ("B1950" if "FK4" in frame else "J2000"))
        column.epoch = str(system.epoch or "")
    if time_origin == "MJD-origin" or (isinstance(time_origin, float) and time_origin):
        column.unit = "MJD" if time_origin == "MJD-origin" else f"JD-{time_origin}"
