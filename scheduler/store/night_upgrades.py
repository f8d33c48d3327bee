"""Bringing a stored night from an earlier format to today's, one format at a time.

The stored row is never rewritten. A step changes the details and the arrays in place, and must not call code
that may change later. What it leaves is checked like any other policy. `policies.outline` reads the details
as they were stored, because the arrays may be gone by then.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Details: TypeAlias = dict[str, Any]
Arrays: TypeAlias = dict[str, NDArray[Any]]


def _from_1_to_2(details: Details, arrays: Arrays) -> None:
    """Format 2 has other fingerprints. The old ones are kept, since a digest cannot be converted."""


_STEPS: tuple[Callable[[Details, Arrays], None], ...] = (_from_1_to_2,)
FORMAT = len(_STEPS) + 1


def upgrade(stored_format: int, details: Details, arrays: Arrays) -> None:
    """Run every step from this format on."""
    if not 1 <= stored_format <= FORMAT:
        raise ValueError(f"there is no format {stored_format}")
    for step in _STEPS[stored_format - 1 :]:
        step(details, arrays)
