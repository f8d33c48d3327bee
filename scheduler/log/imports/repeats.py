"""Knowing one exposure in two records. A telescope takes one at a time, so its time identifies it."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from scheduler.store.exposures import PastExposure

ROUNDING_S = 1.0
"""By how much two records of one time may differ."""


def without_copies(exposures: Iterable[PastExposure]) -> list[PastExposure]:
    """One source's exposures in order. A frame and its calibrated copy have the very same time and length."""
    kept: list[PastExposure] = []
    for each in sorted(exposures, key=lambda exposure: exposure.order):
        if not (kept and kept[-1][:2] == each[:2] and not _numbered_apart(kept[-1], each)):
            kept.append(each)
    return kept


def stored_twins(exposures: Sequence[PastExposure], stored: Sequence[PastExposure]) -> list[int | None]:
    """For each exposure, the index of the stored one that it is, if any. Both are in order."""
    orders = [each.order for each in stored]

    def twin(exposure: PastExposure) -> int | None:
        at = bisect_left(orders, exposure.order)
        beside = [i for i in (at, at - 1) if 0 <= i < len(stored) and _same(exposure, stored[i])]
        return min(beside, key=lambda i: abs(stored[i].start - exposure.start), default=None)

    return list(map(twin, exposures))


def _same(one: PastExposure, other: PastExposure) -> bool:
    """Whether the middle of one lies within the other, but for rounding."""
    apart_s = abs((one.middle - other.middle).total_seconds())
    within_s = max(one.length_s, other.length_s) / 2
    return apart_s <= within_s or (apart_s < ROUNDING_S and not _numbered_apart(one, other))


def _numbered_apart(one: PastExposure, other: PastExposure) -> bool:
    return None not in (one.frame, other.frame) and one.frame != other.frame
