"""The algebra against pointwise evaluation by an independent, naive reading of the same points."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.piecewise.function import Envelope, Piecewise

INF = math.inf
TINY = 1e-8
seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)


class Naive:
    """Knots on tenths, so that shifted knots coincide only up to rounding."""

    def __init__(self, rows):
        self.rows = rows
        self.times = [row[0] for row in rows]
        self.exact = Piecewise.through((t, value) for t, *values in rows for value in values)

    def __repr__(self):
        return f"Naive({self.rows})"

    def __call__(self, t):
        for time, _, at, _ in self.rows:
            if abs(t - time) < 1e-12:
                return at
        for (t0, _, _, v0), (t1, v1, _, _) in pairwise(self.rows):
            if t0 < t < t1:
                return v0 if v0 == v1 else v0 + (v1 - v0) * (t - t0) / (t1 - t0)
        return self.rows[0][1] if t < self.times[0] else self.rows[-1][3]

    def between(self, start, end):
        near = [t + offset for t in self.times for offset in (-1e-11, 0, 1e-11)]
        return [self(t) for t in (start, end, *near) if start - 1e-12 <= t <= end + 1e-12]


@st.composite
def functions(draw, infinite=True):
    times = sorted(draw(st.sets(st.integers(0, 30), min_size=1, max_size=7)))
    values = st.integers(-4, 4).map(float)
    dead = [infinite and draw(st.integers(0, 5)) == 0 for _ in range(len(times) + 1)]
    rows = []
    for k, time in enumerate(times):
        left = draw(values)
        right = draw(st.one_of(st.just(left), values))
        left, right = -INF if dead[k] else left, -INF if dead[k + 1] else right
        rows.append((time / 10, left, draw(st.one_of(st.just(left), st.just(right), values)), right))
    return Naive(rows)


tenths = st.integers(0, 15).map(lambda k: k / 10)
PROBES = [k / 10 + offset for k in range(-32, 34) for offset in (0, 0.0371)]


def assert_agrees(function, truth):
    np.testing.assert_allclose(function(np.array(PROBES)), [truth(t) for t in PROBES], atol=TINY)


@seeded
@given(functions())
def test_evaluation(f):
    assert_agrees(f.exact, f)
    for t, left, _, right in f.rows:
        assert (f.exact(t, "left"), f.exact(t, "right")) == pytest.approx((left, right))


@seeded
@given(functions(), functions(), tenths)
def test_sum_maximum_and_minimum(f, g, delay):
    later = g.exact.shift(delay)
    assert_agrees(f.exact + 0.3 * later, lambda t: f(t) + 0.3 * g(t + delay))
    assert_agrees(f.exact.maximum(later), lambda t: max(f(t), g(t + delay)))
    assert_agrees(f.exact.minimum(later), lambda t: min(f(t), g(t + delay)))


@seeded
@given(functions(), tenths, tenths)
def test_restriction_and_reflection(f, start, length):
    end = start + length
    assert_agrees(f.exact.restrict(start, end, 7), lambda t: f(t) if start - TINY < t < end + TINY else 7)
    assert_agrees(f.exact.reflect(start), lambda t: f(start - t))


@seeded
@given(functions(), tenths, tenths)
def test_sliding_windows(f, near, width):
    far = near + width
    assert_agrees(f.exact.window_max(near, far), lambda t: max(f.between(t + near, t + far)))
    assert_agrees(f.exact.window_min(near, far), lambda t: min(f.between(t + near, t + far)))


@seeded
@given(functions(), st.booleans())
def test_the_future_maximum_comes_at_the_best_time(f, latest):
    assert_agrees(f.exact.future_max(), lambda t: max(f.between(t, 99)))
    when = f.exact.best_times(latest=latest, nudge=1e-9)
    reached = [f(max(t, when(t))) for t in PROBES]
    np.testing.assert_allclose(reached, [max(f.between(t, 99)) for t in PROBES], atol=1e-6)


@seeded
@given(functions(), tenths, tenths)
def test_a_windows_maximum_comes_at_its_best_time(f, near, width):
    """If the maximum is only a limit, the time given is the one beside which it lies."""
    when = f.exact.window_best_times(near, near + width)
    for t in PROBES:
        first, last = t + near, t + near + width
        time, best = min(max(when(t), first), last), max(f.between(first, last))
        assert max(f.between(max(first, time - 2e-11), min(last, time + 2e-11))) == pytest.approx(
            best, abs=TINY
        )


@seeded
@given(functions(), st.lists(st.tuples(st.integers(1, 8), st.integers(0, 8), tenths), max_size=4))
def test_shifting_within_spans(f, parts):
    spans, tenth = [], -10
    for gap, length, delay in parts:
        spans.append(((tenth + gap) / 10, (tenth + gap + length) / 10, delay))
        tenth += gap + length

    def truth(t):
        return next((f(t + delay) for start, end, delay in spans if start - TINY < t < end + TINY), -INF)

    assert_agrees(f.exact.shift_within(*np.array(spans).reshape(-1, 3).T.copy()), truth)


def test_a_best_time_beside_a_sliver_stays_off_the_jump():
    cliff = Piecewise.through([(0, 0), (1 - 1.5e-10, 1), (1, 1 + 1e-9), (1, -5)], "right")
    assert cliff(cliff.best_times()(0.0)) == pytest.approx(1)


def test_arithmetic_with_numbers_and_values_at_infinite_times():
    ramp = Piecewise.through([(0, 0), (2, 4)])
    assert (1 - ramp)(np.array([-INF, 1, INF])).tolist() == [1, -1, -3]
    assert (-ramp)(INF) == -4
    with pytest.raises(TypeError, match="only by a number"):
        ramp * ramp


def test_ties_go_to_the_earliest_or_the_latest_time():
    plateau = Piecewise.through([(0, 0), (1, 5), (3, 5), (4, 0)])
    assert [max(t, plateau.best_times()(t)) for t in (0, 2, 3.5)] == [1, 2, 3.5]
    assert [max(t, plateau.best_times(latest=True)(t)) for t in (0, 2, 3.5)] == [3, 3, 3.5]


@seeded
@given(st.lists(functions(), min_size=1, max_size=4))
def test_an_envelope_names_its_winner(candidates):
    envelope = Envelope()
    for label, f in enumerate(candidates):
        envelope.offer(f.exact, label)
    assert_agrees(envelope.best, lambda t: max(f(t) for f in candidates))
    winners = dict(zip(PROBES, envelope.winners(np.array(PROBES)), strict=True))
    assert_agrees(envelope.best, lambda t: candidates[winners[t]](t))


@seeded
@given(functions(), st.sampled_from([0, 0.5, 2, 9]), st.sampled_from(["below", "above"]))
def test_simplifying_errs_on_one_side_only(f, tolerance, side):
    simpler = f.exact.simplify(tolerance, side)
    lower, upper = (simpler, f.exact) if side == "below" else (f.exact, simpler)
    probes = np.array(PROBES)
    assert np.all(lower(probes) <= upper(probes) + TINY)
    assert np.all(upper(probes) <= lower(probes) + tolerance + TINY)
    assert lower.excess_over(upper) <= TINY
    assert len(simpler.times) <= len(f.exact.times)


def test_simplifying_a_smooth_curve_saves_most_pieces():
    curve = Piecewise.through((t, math.sin(t)) for t in np.linspace(0, 10, 5000))
    assert len(curve.simplify(1e-3).times) < 150


def test_integral_and_weights():
    rate = Piecewise.steps([1, 2], [0, 3, -1])
    assert rate.integral(0, 4)(np.array([-1, 1.5, 2, 4, 9])).tolist() == [0, 1.5, 3, 1, 1]
    cliff = Piecewise.through([(0, 0), (2, 4), (2, -INF)])
    weighted = cliff.weighted(Piecewise.steps([1, 3], [0.5, 1, 0]))
    assert weighted(np.array([1, 1.5, 2.5, 4])).tolist() == [1, 3, -INF, 0]


def test_collinear_pieces_merge():
    line = Piecewise.through((t, 0.1 * t) for t in np.linspace(0, 3, 50))
    assert (line + line.shift(0)).pieces(0, 3) == 1


@pytest.mark.parametrize(
    ("points", "complaint"),
    [
        ([], "at least one"),
        ([(1, 0), (0, 0)], "rising"),
        ([(0, math.nan)], "NaN"),
        ([(0, INF)], "plus infinity"),
        ([(0, 1), (1, -INF)], "as a jump"),
        ([(0, 1)] * 4, "two or three"),
    ],
)
def test_bad_points_are_refused(points, complaint):
    with pytest.raises(ValueError, match=complaint):
        Piecewise.through(points)
