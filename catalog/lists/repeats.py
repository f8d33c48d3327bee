"""Rows that share a name, with one another or with the catalogue."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from operator import attrgetter

from catalog.errors import quoted
from catalog.lists.goal_names import name_goals
from catalog.lists.linking import follow_new_names
from catalog.lists.result import ListRow
from catalog.lists.table import some
from catalog.moving.fields import MOTION
from catalog.target import MAX_NAME_LENGTH, SUFFIXED, Target, name_key

# Rows that differ in one of these are separate requests. The other fields only describe or rank the target.
_request = attrgetter(
    *("ra_deg", "dec_deg", "filter", "exposure_s", "frames", "max_exposure_s"),
    *("not_before", "not_after", "time_windows", "phases", "visits", "visits_per_night", "programme"),
    *("goal_frames", "goal_s", "follows", "precedes"),
    *MOTION,
)
_ephemeris = attrgetter("period_d", "epoch_bjd", "transit_s")
_SAME_PLACE_DEG = 1 / 3600
_MOST_PAIRS = 10_000


def merge_repeats(entries: Sequence[ListRow]) -> tuple[list[ListRow], list[str]]:
    """Keep one of the rows with the same name, position and request, with notes."""
    kept: dict[object, ListRow] = {}
    identical: list[str] = []
    differing: list[str] = []
    for entry in entries:
        ephemeris = None if entry.has_rival_ephemerides else _ephemeris(entry.target)
        key = name_key(entry.target.name), _request(entry.target), ephemeris
        first = kept.setdefault(key, entry)
        if first is not entry:
            same = replace(entry.target, name=first.target.name) == first.target
            (identical if same else differing).append(entry.place)
            kept[key] = max(first, entry, key=lambda e: (e.target.enabled, e.target.period_d is not None))
    notes = [f"Merged with an identical row: {some(identical)}."] if identical else []
    if differing:
        notes.append(
            "Warning: merged with a row of the same name, position and request, though other values "
            f"differ: {some(differing)}."
        )
    return list(kept.values()), notes


def settle_names(entries: Sequence[ListRow], known: Iterable[Target] = ()) -> tuple[list[ListRow], list[str]]:
    """Give each entry a name of its own, with notes: that of the known target it matches, or a new one."""
    known = list(known)
    named, notes = name_goals(entries, known)
    named, more = _number_repeats(named, known)
    named = [
        new if new.target.name == old.target.name else new._replace(listed_as=old.target.name)
        for old, new in zip(entries, named, strict=True)
    ]
    return follow_new_names(named), notes + more


def _number_repeats(entries: Sequence[ListRow], known: Sequence[Target]) -> tuple[list[ListRow], list[str]]:
    entries, shared = _apart_by_programme(entries, known)
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        groups[name_key(entry.target.name)].append(index)
    by_key = {name_key(target.name): target for target in known}
    suffixed: defaultdict[str, list[Target]] = defaultdict(list)
    for key, target in by_key.items():
        if key not in groups and (found := SUFFIXED.fullmatch(target.name)):
            suffixed[name_key(found[1])].append(target)

    taken = {*groups, *by_key}
    settled, renamed = list(entries), []
    for key, indices in groups.items():
        rows = [entries[index].target for index in indices]
        stem = rows[0].name[: MAX_NAME_LENGTH - 10].rstrip()
        family = suffixed.pop(name_key(stem), [])
        if len(rows) == 1:
            # A lone row is the target of its name, unless it stands just where a former repeat does.
            family = [target for target in family if separation_deg(target, rows[0]) < _SAME_PLACE_DEG]
            if not family:
                continue
        names = _matches(rows, [by_key[key], *family] if key in by_key else family)
        fresh = _free_names(stem, taken)
        plain_is_free = key not in by_key
        for position, (index, row) in enumerate(zip(indices, rows, strict=True)):
            if position not in names:
                names[position], plain_is_free = row.name if plain_is_free else next(fresh), False
            name = names[position]
            taken.add(name_key(name))
            if name_key(name) != key:
                settled[index] = entries[index]._replace(target=replace(row, name=name))
                renamed.append(f"{entries[index].place} as {quoted(name)}")
    note = f"Warning: repeated names with another position or request were kept: {some(renamed)}."
    notes = [f"Another programme has these names, so they were kept apart: {some(shared)}."] if shared else []
    return settled, notes + ([note] if renamed else [])


def _apart_by_programme(
    entries: Sequence[ListRow], known: Sequence[Target]
) -> tuple[list[ListRow], list[str]]:
    """A row whose name another programme has is a request of its own, called `NAME [PROGRAMME]`."""
    owners = {name_key(target.name): name_key(target.programme) for target in known if target.programme}
    apart, renamed = [], []
    for entry in entries:
        name, programme = entry.target.name, entry.target.programme
        if programme:
            own_name = f"{name[: MAX_NAME_LENGTH // 2]} [{programme[: MAX_NAME_LENGTH // 3]}]"
            if name_key(own_name) in owners or owners.setdefault(
                name_key(name), name_key(programme)
            ) != name_key(programme):
                entry = entry._replace(target=replace(entry.target, name=own_name))
                renamed.append(f"{entry.place} as {quoted(own_name)}")
        apart.append(entry)
    return apart, renamed


def separation_deg(first: Target, second: Target) -> float:
    """Moving targets are taken to be in one place, as far as can be from any fixed one."""
    if first.moves or second.moves:
        return 0.0 if first.moves and second.moves else 180.0
    (ra_deg, dec_deg), (other_ra_deg, other_dec_deg) = first.coordinates, second.coordinates
    north, east = math.radians(dec_deg - other_dec_deg), math.radians(ra_deg - other_ra_deg)
    narrowing = math.cos(math.radians(dec_deg)) * math.cos(math.radians(other_dec_deg))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return math.degrees(2 * math.asin(math.sqrt(min(haversine, 1))))


def _free_names(stem: str, taken: set[str]) -> Iterator[str]:
    return (name for n in count(2) if name_key(name := f"{stem} ({n})") not in taken)


def _matches(rows: list[Target], family: list[Target]) -> dict[int, str]:
    """For a row's position in `rows`, its known target's name: equal ones first, then the nearest."""
    names: dict[int, str] = {}
    free = {target.name: target for target in family}
    identities: list[Callable[[Target], object]] = [
        lambda target: (_request(target), _ephemeris(target)),
        lambda target: (_request(target), f"{target.period_d or 0:.3g}"),  # a planet whose period was refined
        _request,
        attrgetter("ra_deg", "dec_deg", "filter"),
        attrgetter("ra_deg", "dec_deg"),
    ]
    for identity in identities:
        waiting = defaultdict(list)
        for target in reversed(free.values()):
            waiting[identity(target)].append(target.name)
        for position, row in enumerate(rows):
            if position not in names and (equals := waiting.get(identity(row))):
                names[position] = free.pop(equals.pop()).name
    left = [position for position in range(len(rows)) if position not in names]
    if len(left) * len(free) > _MOST_PAIRS:
        return names | dict(zip(left, free, strict=False))
    pairs = (
        (separation_deg(rows[p], t), rows[p].filter != t.filter, p, t.name)
        for p in left
        for t in free.values()
    )
    for *_, position, name in sorted(pairs):
        if position not in names and name in free:
            names[position] = free.pop(name).name
    return names
