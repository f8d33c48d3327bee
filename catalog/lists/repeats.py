"""Rows that share a name."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from catalog.errors import quoted
from catalog.lists.table import some_lines
from catalog.target import MAX_NAME_LENGTH, Target, name_key

_MOST_WARNINGS = 10


def settle_repeats(rows: list[tuple[int, Target]]) -> tuple[list[Target], list[str]]:
    """Give (line, target) pairs unique names, with notes: identical rows merge, and others get a suffix."""
    taken = {name_key(target.name) for _, target in rows}
    suffixes: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(2))
    seen: set[Target] = set()
    by_name: dict[str, Target] = {}
    merged, warnings = [], []
    for line, target in rows:
        first = by_name.setdefault(name_key(target.name), target)
        respelled = target if first is target else replace(target, name=first.name)
        if respelled in seen:
            merged.append(line)
        elif first is not target:
            stem = target.name[: MAX_NAME_LENGTH - 10]
            names = (f"{stem} ({n})" for n in suffixes[name_key(stem)])
            name = next(name for name in names if name_key(name) not in taken)
            by_name[name_key(name)] = replace(target, name=name)
            warnings.append(
                f"Warning: line {line} repeats the name {quoted(target.name)} with other values, "
                f"and is kept as {quoted(name)}."
            )
        seen.add(respelled)

    notes = warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(f"Warning: {len(warnings) - _MOST_WARNINGS} more rows were renamed in the same way.")
    if merged:
        notes.append(f"Merged with an identical row above: {some_lines(merged)}.")
    return list(by_name.values()), notes
