"""Names for goals that share one, such as `NGC 2244 Ha` and `NGC 2244 OIII`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from catalog.errors import quoted
from catalog.lists.result import ListRow
from catalog.lists.table import some
from catalog.target import MAX_NAME_LENGTH, Target, name_key, stem_key

_LONGEST_STEM = MAX_NAME_LENGTH - 60  # room for a filter and an exposure


def name_goals(entries: Sequence[ListRow], known: Sequence[Target]) -> tuple[list[ListRow], list[str]]:
    """Tell goals of one name apart by their filters, and make that name their project. With a note."""
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        if entry.target.is_goal:
            groups[name_key(entry.target.name)].append(index)
    named, renamed = list(entries), []
    if not groups:
        return named, []
    by_key = {name_key(target.name): target for target in known}
    projects = {name_key(target.project) for target in known if target.project}
    visited = {name_key(entry.target.name) for entry in entries if not entry.target.is_goal}
    numbered: defaultdict[str, list[Target]] = defaultdict(list)
    for target in known:
        if target.is_goal or stem_key(target.name) not in visited:
            numbered[stem_key(target.name)].append(target)

    for key, indices in groups.items():
        rows = [entries[index].target for index in indices]
        lengths: defaultdict[str | None, set[float | None]] = defaultdict(set)
        for row in rows:
            lengths[row.filter].add(row.exposure_s)
        several = sum(map(len, lengths.values())) > 1 and any(lengths)
        # One filter of a project may come alone, in a list of its own.
        if not several and not (key in projects and (key not in by_key or _name(rows[0], by_key, False))):
            continue
        earlier = _numbered_earlier(rows, numbered[key])
        for position, (index, row) in enumerate(zip(indices, rows, strict=True)):
            repeated = len(lengths[row.filter]) > 1
            name = earlier.get(position) or _name(row, by_key, repeated) or _spelled(row)[repeated]
            entry, old = entries[index], by_key.get(name_key(name))
            project = row.project or (old and "project" not in entry.fields and old.project) or rows[0].name
            named[index] = entry._replace(
                target=replace(row, name=name, project=project), fields=entry.fields | {"project"}
            )
            renamed += [quoted(name)] * (not old and name != row.name)
    return named, [f"Goals that share a name are one project: {some(renamed)}."] if renamed else []


def _spelled(row: Target) -> tuple[str, str]:
    """Its name with its filter, and with its exposure too."""
    short = f"{row.name[:_LONGEST_STEM].rstrip()} {row.filter}" if row.filter else row.name
    return short, f"{short[: MAX_NAME_LENGTH - 15]} {row.exposure_s:g}s" if row.exposure_s else short


def _name(row: Target, by_key: Mapping[str, Target], repeated: bool) -> str | None:
    """That of the known target which an earlier import of this row made."""
    short, long = (by_key.get(name_key(name)) for name in _spelled(row))
    if long or not short or (repeated and short.exposure_s != row.exposure_s):
        return long.name if long else None
    return short.name


def _numbered_earlier(rows: list[Target], family: list[Target]) -> dict[int, str]:
    """Rows that were stored as `NAME` and `NAME (2)` keep those names. They are known by their filters."""
    names: dict[int, str] = {}
    for fields in (("ra_deg", "dec_deg", "filter", "exposure_s"), ("filter", "exposure_s"), ("filter",)):
        waiting: defaultdict[object, list[str]] = defaultdict(list)
        taken = set(names.values())
        for target in reversed(family):
            if target.name not in taken:
                waiting[tuple(getattr(target, field) for field in fields)].append(target.name)
        for position, row in enumerate(rows):
            if position not in names and (equals := waiting[tuple(getattr(row, field) for field in fields)]):
                names[position] = equals.pop()
    return names
