"""Links between targets, and the blocks of visits that they make."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from catalog.errors import InputError, quoted
from catalog.target import Target, name_key

MOST_PARTS = 50


class Part(NamedTuple):
    """One exposure of a block, which any one of some targets can make."""

    choices: tuple[int, ...]
    serves: int | None
    """The target that it follows or precedes, or None for the block's own."""
    follows: bool = False


def linked_names(text: str | None, known: Mapping[str, int]) -> list[str]:
    """The names in `follows` or `precedes`. `known` is by `name_key`, since a name may hold a semicolon."""
    if text is None or name_key(text) in known:
        return [text] if text else []
    return [name.strip() for name in text.split(";") if name.strip()]


def blocks_of(targets: Mapping[int, Target]) -> dict[int, tuple[Part, ...]]:
    """For each target that is served and serves none, its block in order. Faulty links make none."""
    servants = _servants(targets)
    blocks = {}
    for key in servants:
        if not targets[key].serves:
            try:
                blocks[key] = _block(targets, servants, key)
            except InputError:
                continue
    return blocks


def check_links(targets: Mapping[int, Target]) -> None:
    """Refuse a link to nothing, a cycle, and a block that is too long."""
    known = {name_key(target.name): key for key, target in targets.items()}
    for target in targets.values():
        for column, text in (("follows", target.follows), ("precedes", target.precedes)):
            for name in linked_names(text, known) if text else ():
                if name_key(name) not in known:
                    raise InputError(
                        f"{quoted(target.name)} {column} {quoted(name)}, and no target has that name; "
                        f"add it, or mend {column}"
                    )
    servants = _servants(targets)
    for key in servants:
        _block(targets, servants, key)


_Servants = Mapping[int, list[Part]]


def _servants(targets: Mapping[int, Target]) -> _Servants:
    """The parts that serve each target directly, in the order of the list."""
    serving = {key: target for key, target in targets.items() if target.serves}
    known = {name_key(target.name): key for key, target in targets.items()} if serving else {}
    groups: dict[tuple[int, bool, int | str], dict[int, None]] = defaultdict(dict)
    for key, target in serving.items():
        for follows, text in ((False, target.precedes), (True, target.follows)):
            for name in linked_names(text, known):
                if name_key(name) in known:
                    groups[known[name_key(name)], follows, target.one_of or key][key] = None
    servants = defaultdict(list)
    for (served, follows, _), choices in groups.items():
        servants[served].append(Part(tuple(choices), served, follows))
    return dict(servants)


def _block(targets: Mapping[int, Target], servants: _Servants, key: int) -> tuple[Part, ...]:
    parts = []
    for part in _around(targets, servants, Part((key,), None), ()):
        parts.append(part)
        if len(parts) > MOST_PARTS:
            _refuse_length(targets[key])
    return tuple(parts)


def _around(
    targets: Mapping[int, Target], servants: _Servants, part: Part, path: tuple[int, ...]
) -> Iterator[Part]:
    """A part, with all that precedes and follows it."""
    key = next((each for each in part.choices if each in servants), part.choices[0])
    if key in path:
        names = " -> ".join(quoted(targets[each].name) for each in (*path[path.index(key) :], key))
        raise InputError(f"these links go round in a circle: {names}; remove one of them")
    if len(path) > MOST_PARTS:
        _refuse_length(targets[path[0]])
    if key in servants and len(part.choices) > 1:
        raise InputError(
            f"{quoted(targets[key].name)} is one of several choices, so no other row can be linked to it; "
            "link that row to the science target"
        )
    for follows in (False, True):
        if follows:
            yield part
        for servant in servants.get(key, ()):
            if servant.follows is follows:
                yield from _around(targets, servants, servant, (*path, key))


def _refuse_length(target: Target) -> None:
    raise InputError(f"over {MOST_PARTS} visits are linked to {quoted(target.name)}; split the block")
