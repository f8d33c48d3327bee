"""Sets of times, as intervals in order."""

from collections.abc import Iterable, Sequence

from solver.arrays import Interval


def intersect(these: Iterable[Interval], those: Sequence[Interval]) -> tuple[Interval, ...]:
    overlaps = ((max(one[0], other[0]), min(one[1], other[1])) for one in these for other in those)
    return tuple((start, end) for start, end in overlaps if start < end)


def from_time(spans: Iterable[Interval], time_s: float) -> tuple[Interval, ...]:
    return tuple((max(start_s, time_s), end_s) for start_s, end_s in spans if end_s > time_s)


def holding(spans: Iterable[Interval], length_s: float) -> tuple[Interval, ...]:
    """Those that are long enough, to the microsecond in which times are given."""
    return tuple((start_s, end_s) for start_s, end_s in spans if end_s - start_s >= length_s - 1e-6)
