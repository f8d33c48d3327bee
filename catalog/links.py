"""Links between targets, and the blocks of visits that they make."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from catalog.errors import InputError, quoted
from catalog.target import Target, name_key

MOST_PARTS = 50
_COLUMNS = ("follows", "precedes")


class Part(NamedTuple):
    """One exposure of a block, which any one of some targets can make."""

    choices: tuple[int, ...]
    serves: int | None
    """The target that it follows or precedes, or None for the block's own."""
    follows: bool = False


class LinkError(InputError):
    """A fault in the links of the targets with these `keys`."""

    def __init__(self, words: str, keys: Iterable[int] = ()) -> None:
        super().__init__(words)
        self.words, self.keys = words, tuple(keys)


def linked_names(text: str | None, known: Container[str]) -> list[str]:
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
    for fault in link_faults(targets):
        raise fault


def link_faults(targets: Mapping[int, Target]) -> Iterator[LinkError]:
    """All that `check_links` could refuse."""
    serving = {key: target for key, target in targets.items() if target.serves}
    known = {name_key(target.name) for target in targets.values()} if serving else set()
    for key, target in serving.items():
        for column in _COLUMNS:
            for name in linked_names(getattr(target, column), known):
                if name_key(name) not in known:
                    cure = "put semicolons between names" if "," in name else f"add it, or mend {column}"
                    words = f"{quoted(target.name)} {column} {quoted(name)}, and there is no such target"
                    yield LinkError(f"{words}; {cure}", (key,))
    servants, blamed = _servants(targets), set[int]()
    for key in (key for key in servants if key not in blamed):
        try:
            _block(targets, servants, key)
        except LinkError as fault:
            blamed.update(fault.keys)
            yield fault


def served_names(target: Target, known: Container[str]) -> list[str]:
    """The names that it follows or precedes."""
    return [*linked_names(target.follows, known), *linked_names(target.precedes, known)]


def relinked(target: Target, known: Container[str], names: Callable[[str], list[str]]) -> Target:
    """The target with each of its links made to `names` of that link instead."""
    changes: dict[str, Any] = {}
    for column in _COLUMNS:
        old = linked_names(getattr(target, column), known)
        new = list(dict.fromkeys(each for name in old for each in names(name)))
        if list(map(name_key, new)) != list(map(name_key, old)):
            changes[column] = "; ".join(new)
    return replace(target, **changes) if changes else target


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
            raise _too_long(targets, servants, key)
    return tuple(parts)


def _around(
    targets: Mapping[int, Target], servants: _Servants, part: Part, path: tuple[int, ...]
) -> Iterator[Part]:
    """A part, with all that precedes and follows it."""
    key = next((each for each in part.choices if each in servants), part.choices[0])
    if key in path:
        circle = path[path.index(key) :]
        names = " -> ".join(quoted(targets[each].name) for each in (*circle, key))
        raise LinkError(f"these links go round in a circle: {names}; remove one of them", circle)
    if len(path) > MOST_PARTS:
        raise _too_long(targets, servants, path[0])
    if key in servants and len(part.choices) > 1:
        raise LinkError(
            f"{quoted(targets[key].name)} is one of several choices, so no other row can be linked to it; "
            "link that row to the science target",
            (*part.choices, *(each for servant in servants[key] for each in servant.choices)),
        )
    for follows in (False, True):
        if follows:
            yield part
        for servant in servants.get(key, ()):
            if servant.follows is follows:
                yield from _around(targets, servants, servant, (*path, key))


def _too_long(targets: Mapping[int, Target], servants: _Servants, key: int) -> LinkError:
    linked, waiting = set[int](), [key]
    while waiting:
        found = {each for part in servants.get(waiting.pop(), ()) for each in part.choices} - linked
        linked |= found
        waiting += found
    words = f"over {MOST_PARTS} visits are linked to {quoted(targets[key].name)}; split the block"
    return LinkError(words, sorted(linked))
