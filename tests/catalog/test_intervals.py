import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.intervals import Intervals
from catalog.roots import where_positive

CELLS = st.lists(st.lists(st.booleans(), min_size=8, max_size=8), min_size=3, max_size=3).map(np.array)


def from_cells(cells):
    owner, edge = np.nonzero(np.diff(cells, prepend=False, append=False))
    return Intervals(len(cells), owner[::2], edge[::2].astype(float), edge[1::2].astype(float))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(CELLS, CELLS)
def test_intersection_and_union_agree_with_masks(a, b):
    assert (from_cells(a) & from_cells(b)).spans() == from_cells(a & b).spans()
    assert (from_cells(a) | from_cells(b)).spans() == from_cells(a | b).spans()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_graze_or_dip_of_two_seconds_is_found_anywhere(sign):
    peak_s = np.r_[2, 1800, 86398, np.random.default_rng(0).uniform(2, 86398, 50)]
    found = where_positive(lambda i, t_s: sign * (1 - (t_s - peak_s[i]) ** 2), len(peak_s), 86400)
    for spans_s, peak in zip(found.spans(), peak_s, strict=True):
        expected = [peak - 1, peak + 1] if sign > 0 else [0, peak - 1, peak + 1, 86400]
        assert np.ravel(spans_s) == pytest.approx(expected, abs=0.01)
