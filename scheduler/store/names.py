"""Finding a target by the name that someone typed."""

from collections.abc import Mapping
from difflib import get_close_matches

from catalog.errors import quoted
from catalog.target import Target, name_key
from scheduler.errors import NotFoundError


class TargetNames:
    """The catalogue's names, which are unique even without their case and spaces.

    Those of `removed` targets count where no present one has taken them.
    """

    def __init__(self, present: Mapping[int, Target], removed: Mapping[int, Target] | None = None) -> None:
        self._spellings = {name_key(target.name): target.name for target in present.values()}
        self._ids = {name_key(t.name): key for group in (removed or {}, present) for key, t in group.items()}

    def get(self, name: str) -> int | None:
        return self._ids.get(name_key(name))

    def find(self, name: str) -> int:
        if (target_id := self.get(name)) is not None:
            return target_id
        nearest = get_close_matches(name_key(name), self._spellings, n=1)
        hint = f"Did you mean {quoted(self._spellings[nearest[0]])}? " if nearest else ""
        raise NotFoundError(f"There is no target {quoted(name)}. {hint}`dawdle targets list` shows them all.")
