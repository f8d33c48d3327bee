"""One thing that is wrong."""

from typing import NamedTuple


class Concern(NamedTuple):
    """A problem or a warning. Its words may change while it lasts, and its kind and subject do not."""

    kind: str
    words: str
    subject: str = ""
    """Tells apart several of one kind."""
    hint: str = ""
    """The command that mends it, for the terminal and for notifications. The console has buttons instead."""

    @property
    def key(self) -> str:
        return f"{self.kind}:{self.subject}"
