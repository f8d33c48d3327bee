"""XML, JSON and YAML: the plans of known programs, or any list of records."""

import json
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from catalog.errors import InputError, quoted
from catalog.lists.formats.failures import explaining
from catalog.lists.formats.plans import ekos, nina
from catalog.lists.interpret.spellings import recognise
from catalog.lists.options import Options
from catalog.lists.others import MARK
from catalog.lists.table import Remark, Table, TextRow, columns_of, require_size

_MOST_YAML_BYTES = 5_000_000  # its parser takes several seconds for each megabyte


def read_xml(text: str, options: Options) -> Table:
    if "<!ENTITY" in text:
        raise InputError("this file defines XML entities; export it again")
    with explaining("XML"):
        root = ElementTree.fromstring(text.strip())
        if root.tag == "SchedulerList":
            return ekos.read_jobs(root, options)
        if root.tag in ("CaptureSequenceList", "ArrayOfCaptureSequenceList"):
            return nina.read_target_set(root)
    raise InputError(
        f"this is XML of the kind {quoted(root.tag)}, not a VOTable, an Ekos scheduler list or a N.I.N.A. "
        "target set; export the targets as CSV"
    )


def read_json(text: str) -> Table:
    with explaining("JSON"):
        # Numbers stay as they were written: 1000.10 may be a name.
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        return nina.read_sequence(document) if nina.is_sequence(text) else _records(document, "JSON")


def read_yaml(text: str) -> Table:
    import yaml

    if len(text) > _MOST_YAML_BYTES:
        raise InputError(f"more than the limit of {_MOST_YAML_BYTES // 10**6} MB of YAML; save it as CSV")
    with explaining("YAML"):
        if "*" in text and any(isinstance(e, yaml.AliasEvent) for e in yaml.parse(text, yaml.BaseLoader)):
            raise InputError("this YAML has aliases, which can expand without limit; write them out")
        # This loader makes only text, lists and mappings. Others take 05:35:17 for a number.
        return _records(yaml.load(text, yaml.BaseLoader), "YAML")


def _records(document: Any, form: str) -> Table:
    """Each record is a row, and each of its keys at any depth a column."""
    records, settings = document, {}
    if isinstance(document, dict):
        lists = [key for key, value in document.items() if value and _are_records(value)]
        if len(lists) > 1:
            raise InputError(f"{quoted(lists[0])} and {quoted(lists[1])} could both be the targets; keep one")
        if lists and not any(_field(key) == "ra_deg" for key in document):
            records = document[lists[0]]
            settings = dict(_leaves({key: value for key, value in document.items() if key != lists[0]}))
        elif all(isinstance(value, dict) for value in document.values()) and not any(map(_field, document)):
            records = [{"id": key} | value for key, value in document.items()]
        else:
            records = [document]
    if not _are_records(records):
        raise InputError(f"this {form} is no list of records; give each target the keys name, ra and dec")
    require_size(len(records))
    leaves = [dict(_leaves(record)) for record in records]
    paths = list(dict.fromkeys(path for own in leaves for path in own))
    require_size(0, len(paths))
    rows = [
        TextRow(number, [own.get(path, "") for path in paths]) for number, own in enumerate(leaves, start=1)
    ]
    columns = columns_of([_header(path) for path in paths], rows)
    table = Table(f"records in {form}", columns, [row.line for row in rows], counted_in="record")
    table.skipped = [Remark(0, f"{_header(path)}: {value}") for path, value in settings.items()]
    return table


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _leaves(record: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*above, key))
        elif isinstance(value, list):
            yield (*above, key), " ".join(map(str, value))
        else:
            yield (*above, key), "" if value is None else str(value)


def _header(path: tuple[str, ...]) -> str:
    """The last key, or the last two where they mean more, as `ra: {hours: 5}` and `filter: {name: R}` do."""
    if path[0] == "other_columns" and path[1:]:
        return MARK + path[-1]
    both = " ".join(path[-2:])
    return both if _field(both) else path[-1]


def _field(header: str) -> str:
    meaning = recognise(header)
    return meaning.field if meaning else ""
