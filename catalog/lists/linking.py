"""The links of a list's rows, as they will stand in the catalogue."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from catalog.errors import quoted
from catalog.links import link_faults, linked_names, relinked, served_names
from catalog.lists.result import BadRow, ListRow
from catalog.target import Target, name_key


class BrokenRows(NamedTuple):
    """Rows that cannot be imported, by key."""

    faulty: dict[int, BadRow]
    dependent: dict[int, BadRow]
    """Those that would be sound, were no other row left out."""


def follow_new_names(entries: Sequence[ListRow]) -> list[ListRow]:
    """A link to a name in the list is to every row of that name, whatever each is called from now on."""
    if not any(entry.target.serves for entry in entries):
        return list(entries)
    rows: defaultdict[str, list[Target]] = defaultdict(list)
    for entry in entries:
        rows[name_key(entry.listed_as or entry.target.name)].append(entry.target)

    def follow(target: Target) -> Target:
        def names(name: str) -> list[str]:
            # An arc may have the name of its science target, and so may another programme's request.
            key = name_key(name)
            served = [t for t in rows.get(key, ()) if key not in map(name_key, served_names(t, rows))]
            own = [each for each in served if each.programme == target.programme]
            return [each.name for each in own or served] or [name]

        return relinked(target, rows, names)

    return [
        entry._replace(target=follow(entry.target)) if entry.target.serves else entry for entry in entries
    ]


def broken_rows(
    listed: Mapping[int, ListRow], stored: Mapping[int, Target], bad: Sequence[BadRow]
) -> BrokenRows:
    """The rows whose links fail, and all that would lose a link with them or with the `bad` ones.

    `listed` has the key of the stored target that each row replaces, or a new one.
    """
    found, live = BrokenRows({}, {}), dict(listed)
    lost = [row for row in bad if row.serves]
    while lost or any(entry.target.serves for entry in live.values()):
        catalogue = {**stored, **{key: entry.target for key, entry in live.items()}}
        faults = {
            key: fault.words
            for fault in link_faults(catalogue)
            for key in fault.keys
            if key in live and live[key].target.serves
        }
        first = not (bad or found.faulty)
        faults = _bereft(live, catalogue, lost) | faults
        if not faults:
            break
        lost = [live.pop(key).refused(words) for key, words in faults.items()]
        (found.faulty if first else found.dependent).update(zip(faults, lost, strict=True))
    return found


def _bereft(
    live: Mapping[int, ListRow], catalogue: Mapping[int, Target], lost: list[BadRow]
) -> dict[int, str]:
    """The rows that a lost one was to serve, unless it is stored already or has an alternative."""
    keys: defaultdict[str, set[int]] = defaultdict(set)
    for key, entry in live.items() if lost else ():
        for name in (entry.target.name, entry.listed_as):
            keys[name_key(name)].add(key)
    cover = {
        (key, mark)
        for target in catalogue.values()
        if target.serves
        for name in served_names(target, keys)
        for key in keys.get(name_key(name), ())
        for mark in (name_key(target.name), ("one of", target.one_of))
        if mark != ("one of", None)
    }
    return {
        key: f"{quoted(live[key].target.name)} needs the row on {row.place}, which is left out; mend that"
        for row in lost
        for text in row.serves
        for name in linked_names(text, keys)
        for key in keys.get(name_key(name), ())
        if not cover & {(key, name_key(row.name or "")), (key, ("one of", row.one_of))}
    }
