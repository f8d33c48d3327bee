"""Finding a target by the name that someone typed."""

from collections.abc import Mapping
from difflib import get_close_matches

from catalog.errors import InputError, quoted
from catalog.target import Target
from scheduler.errors import NotFoundError


def loosely(name: str) -> str:
    """A name without its case and spaces."""
    return "".join(name.casefold().split())


class Names:
    """The catalogue's names. Those of `removed` targets count where no present one matches."""

    def __init__(self, present: Mapping[int, Target], removed: Mapping[int, Target] | None = None) -> None:
        self._present = {target.name: key for key, target in present.items()}
        self._removed = {target.name: key for key, target in (removed or {}).items()}

    def find(self, name: str) -> int:
        """The id of the target with exactly this name, or else of the only one that is loosely the same."""
        if name in self._present:
            return self._present[name]
        wanted = loosely(name)
        for ids in (self._present, self._removed):
            alike = [name] if name in ids else [known for known in ids if loosely(known) == wanted]
            if len(alike) > 1:
                raise InputError(
                    f"{quoted(name)} could be {' or '.join(map(quoted, alike))}. Type it exactly."
                )
            if alike:
                return ids[alike[0]]
        spellings = {loosely(known): known for known in self._present}
        nearest = get_close_matches(wanted, spellings, n=1)
        hint = f"Did you mean {quoted(spellings[nearest[0]])}? " if nearest else ""
        raise NotFoundError(f"There is no target {quoted(name)}. {hint}`dawdle targets list` shows them all.")
