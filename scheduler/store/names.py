"""Finding a target by the name that someone typed."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, Self

from catalog.errors import quoted
from catalog.target import Target, name_key
from scheduler.errors import NotFoundError
from scheduler.store.database.raw_sql import RawConnection, rows

MOST_OFFERED = 7
"""Of a project's goals, to one who typed the project's name."""


class TargetNames:
    """The catalogue's names, which are unique even without their case and spaces.

    Those of `removed` targets count where no present one has taken them.
    """

    def __init__(self, present: Mapping[int, Target], removed: Mapping[int, Target] | None = None) -> None:
        self._spellings: dict[str, str] = {}
        self._ids = {name_key(target.name): key for key, target in (removed or {}).items()}
        self._add((key, target.name) for key, target in present.items())

    @classmethod
    def stored(cls, connection: RawConnection, removed: Mapping[int, Target] | None = None) -> Self:
        """Those of the present targets, read without the rest of their fields."""
        names = cls({}, removed)
        names._add(rows(connection, "SELECT id, name FROM targets WHERE present IS NOT NULL ORDER BY id"))
        return names

    def _add(self, named: Iterable[Sequence[Any]]) -> None:
        for target_id, name in named:
            key = name_key(name)
            self._spellings[key], self._ids[key] = name, target_id

    def get(self, name: str) -> int | None:
        return self._ids.get(name_key(_text(name)))

    def find(self, name: str) -> int:
        if (target_id := self.get(name)) is not None:
            return target_id
        name = _text(name)
        goals = [
            each for each in self._spellings.values() if name_key(each.rpartition(" ")[0]) == name_key(name)
        ]
        nearest = goals[:MOST_OFFERED] or [
            self._spellings[k] for k in get_close_matches(name_key(name), self._spellings, n=1)
        ]
        hint = f"Did you mean {' or '.join(map(quoted, nearest))}? " if nearest and name.strip() else ""
        raise NotFoundError(f"There is no target {quoted(name)}. {hint}`dawdle targets list` shows them all.")


def _text(name: object) -> str:
    """From Python, a target such as astroplan's may stand for its name."""
    return str(getattr(name, "name", name))
