"""A clear error from a library's reader."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from catalog.errors import InputError

_LONGEST_CAUSE = 200


@contextmanager
def explaining(kind: str) -> Iterator[None]:
    """Other people's parsers fail in every way on a damaged file, and warn of much that does not matter."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE] or type(error).__name__
        raise InputError(f"cannot be read as {kind} ({cause}); export it again, or save it as CSV") from None
