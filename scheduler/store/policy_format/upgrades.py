"""Bringing a stored night from an earlier format to today's, one format at a time.

The stored row is never rewritten. A step changes the details and the arrays in place, and must not call code
that may change later. What it leaves is checked like any other policy. `policies.outline` reads the details
as they were stored, because the arrays may be gone by then.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Details: TypeAlias = dict[str, Any]
Arrays: TypeAlias = dict[str, NDArray[Any]]


def _from_1_to_2(details: Details, arrays: Arrays) -> None:
    """Format 2 can look ahead as its own way, where format 1 always follows its tables.

    It also has other fingerprints. The old ones are kept, since a digest cannot be converted.
    """
    arrays["policy.usual_s"] = arrays["earliest_s"].copy()
    arrays["policy.method"] = np.array([4], dtype=np.int64)
    arrays["policy.first_surplus"] = np.ones(1, dtype=np.int64)
    arrays["policy.surpluses"] = np.zeros((1, 2), dtype=np.float32)
    arrays["policy.rent_terms"] = np.array([0.0, 1.0, 0.0, 0.0])


def _from_2_to_3(details: Details, arrays: Arrays) -> None:
    """Format 3 has the season's prices, the time that is ours, and conditions."""
    details["counts_from"] |= {"sky": [None, None], "ours_s": None, "until_s": None}
    details["net"] = None
    arrays["prices"] = np.zeros((0, 6))
    arrays["max_seeing_arcsec"] = np.full(len(arrays["target_ids"]), np.inf)
    arrays["min_transparency"] = np.zeros(len(arrays["target_ids"]))


def _from_3_to_4(details: Details, arrays: Arrays) -> None:
    """Format 4 has goals, blocks, calibrations, required targets, and visits that span a flip."""
    count = len(arrays["target_ids"])
    details |= {"blocks": [], "bonuses_per_s": [], "ceilings": [], "unmet": [], "is_plain": True}
    details["counts_from"]["committed"] = []
    details["texts"]["calibrations"] = [""] * count
    arrays["division"], arrays["frame_s"] = np.zeros((2, count))
    arrays["dues"] = np.insert(arrays["dues"], 3, np.inf, axis=1)  # which keeps a wrong type, to be found


def _from_4_to_5(details: Details, arrays: Arrays) -> None:
    """Format 5 has the paths of moving targets, a block's overruns, and the targets left off a shortlist."""
    details["left_out"] = []
    details["blocks"] = [[*block, [0.0] * len(block[2])] for block in details["blocks"]]
    details["paths"], arrays["paths"] = [], np.zeros((0, 26))
    if place := details["counts_from"]["place"]:
        place["path"] = None


_STEPS: tuple[Callable[[Details, Arrays], None], ...] = (
    _from_1_to_2,
    _from_2_to_3,
    _from_3_to_4,
    _from_4_to_5,
)
FORMAT = len(_STEPS) + 1


def upgrade(stored_format: int, details: Details, arrays: Arrays) -> None:
    """Run every step from this format on."""
    if not 1 <= stored_format <= FORMAT:
        raise ValueError(f"there is no format {stored_format}")
    for step in _STEPS[stored_format - 1 :]:
        step(details, arrays)
