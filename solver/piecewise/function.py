"""The piecewise-linear type in which the Bellman equations are written."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Literal, overload

import numpy as np

from solver.arrays import Floats, Ints
from solver.checks import is_number, require_finite
from solver.piecewise import knots, pointwise, simplify, suprema
from solver.piecewise.knots import AT, LEFT, NEVER, RIGHT, TIME

Side = Literal["left", "right"]
_FAR = 1e300
_BAD_VALUE = "a value may be minus infinity, but not NaN or plus infinity"


class Piecewise:
    """A piecewise-linear function on the whole time line, with jumps. It may be minus infinity.

    It is constant before its first knot and after its last. Every operation is exact up to rounding and
    returns a new function. Make one with `constant`, `through` or `steps`.
    """

    __slots__ = ("knots",)

    def __init__(self, rows: Floats) -> None:
        self.knots = rows

    @classmethod
    def constant(cls, value: float) -> "Piecewise":
        if not is_number(value):
            raise TypeError(f"a number or a Piecewise is needed, not {value!r:.60}")
        if not value < math.inf:
            raise ValueError(_BAD_VALUE)
        return cls(knots.constant(float(value)))

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]], jumps_belong: Side = "left") -> "Piecewise":
        """Straight lines through `(time, value)` points in time order.

        Two points at one time make a jump, whose own time takes the value on the side named. Three give
        the left limit, the value and the right limit.
        """
        _require_side(jumps_belong)
        rows = []
        for time, group in groupby(points, key=lambda point: point[0]):
            values = [value for _, value in group]
            if len(values) > 3:
                raise ValueError(f"{len(values)} points share the time {time}; a jump takes two or three")
            at = values[1] if len(values) == 3 else values[0 if jumps_belong == "left" else -1]
            rows.append((time, values[0], at, values[-1]))
        return cls(knots.tidy(_checked(np.array(rows, dtype=np.float64).reshape(-1, 4))))

    @classmethod
    def steps(
        cls, changes: Sequence[float] | Floats, values: Sequence[float] | Floats, jumps_belong: Side = "left"
    ) -> "Piecewise":
        """`values[0]` until the first change, `values[1]` until the second, and so on."""
        _require_side(jumps_belong)
        if len(values) != len(changes) + 1:
            raise ValueError(f"{len(changes)} changes need {len(changes) + 1} values, not {len(values)}")
        if len(changes) == 0:
            return cls.constant(values[0])
        before, after = values[:-1], values[1:]
        rows = np.column_stack([changes, before, before if jumps_belong == "left" else after, after])
        return cls(knots.tidy(_checked(rows.astype(np.float64))))

    @overload
    def __call__(self, time: float, side: Side | None = None) -> float: ...
    @overload
    def __call__(self, time: Floats, side: Side | None = None) -> Floats: ...
    def __call__(self, time: float | Floats, side: Side | None = None) -> float | Floats:
        """The value at a time or an array of times, or the limit from one side."""
        column = AT if side is None else LEFT if _require_side(side) == "left" else RIGHT
        if isinstance(time, float) and math.isfinite(time):
            return knots.value_at(self.knots, time, column)
        times = np.clip(np.asarray(time, dtype=np.float64), -_FAR, _FAR)
        if np.isnan(times).any():
            raise ValueError("a time must be a number, not NaN or None")
        if times.ndim == 0:
            return knots.value_at(self.knots, float(times), column)
        return knots.values_at(self.knots, times.ravel(), column).reshape(times.shape)

    @property
    def times(self) -> Floats:
        """Where it bends or jumps."""
        return self.knots[:, TIME].copy()

    @property
    def is_steps(self) -> bool:
        """Whether it is piecewise constant."""
        return bool(np.allclose(self.knots[:-1, RIGHT], self.knots[1:, LEFT], rtol=1e-11, atol=1e-11))

    @property
    def is_constant(self) -> bool:
        return len(self.knots) == 1 and bool(np.all(self.knots[0, LEFT:] == self.knots[0, AT]))

    def pieces(self, start: float, end: float) -> int:
        """How many linear pieces it has between two times."""
        return len(self.restrict(start, end).knots) - 1

    def corners(self) -> Floats:
        """Rows of (time, value) that draw it; a jump is two rows at one time."""
        rows = self.knots[:, [TIME, LEFT, TIME, RIGHT]].reshape(-1, 2)
        jumps = self.knots[:, LEFT] != self.knots[:, RIGHT]
        return np.compress(np.column_stack([np.ones_like(jumps), jumps]).ravel(), rows, axis=0)

    def __add__(self, other: "Piecewise | float") -> "Piecewise":
        return Piecewise(pointwise.weighted_sum(self.knots, 1.0, as_function(other).knots, 1.0))

    __radd__ = __add__

    def __sub__(self, other: "Piecewise | float") -> "Piecewise":
        return self + -as_function(other)

    def __neg__(self) -> "Piecewise":
        return self * -1.0

    def __rsub__(self, other: float) -> "Piecewise":
        return as_function(other) - self

    def __mul__(self, factor: float) -> "Piecewise":
        """Scale by a number. Zero times minus infinity is zero, as for an outcome that cannot happen."""
        if not is_number(factor):
            raise TypeError(f"a Piecewise can be multiplied only by a number, not {factor!r:.60}")
        if not math.isfinite(factor) or (factor < 0 and np.isneginf(self.knots).any()):
            raise ValueError(f"scaling by {factor} would give plus infinity or NaN")
        return Piecewise(self.knots * [1.0, factor, factor, factor] if factor else knots.constant(0.0))

    __rmul__ = __mul__

    def weighted(self, weights: "Piecewise") -> "Piecewise":
        """The product with a step function that is nowhere negative."""
        if not weights.is_steps or weights.knots[:, LEFT:].min() < 0:
            raise ValueError("the weights must be piecewise constant, and 0 or more")
        rows = pointwise.align(self.knots, weights.knots, False)
        mine, theirs = rows[:, LEFT : RIGHT + 1], rows[:, RIGHT + 1 :]
        return Piecewise(knots.tidy(np.column_stack([rows[:, TIME], np.where(theirs > 0, mine, 0) * theirs])))

    def maximum(self, *others: "Piecewise | float") -> "Piecewise":
        rows = self.knots
        for other in others:
            rows = pointwise.extreme(rows, as_function(other).knots, 1.0)
        return Piecewise(rows)

    def minimum(self, other: "Piecewise | float") -> "Piecewise":
        return Piecewise(pointwise.extreme(self.knots, as_function(other).knots, -1.0))

    def excess_over(self, other: "Piecewise | float") -> float:
        """The most by which this exceeds the other; negative if it is everywhere below."""
        return pointwise.excess(self.knots, as_function(other).knots, 0.0)[0]

    def shift(self, delay: float) -> "Piecewise":
        """t -> f(t + delay): the function as seen from `delay` earlier."""
        return Piecewise(pointwise.shifted(self.knots, require_finite("the delay", delay)))

    def shift_within(self, starts: Floats, ends: Floats, delays: Floats) -> "Piecewise":
        """t -> f(t + delays[k]) from starts[k] to ends[k], and minus infinity off these disjoint spans."""
        return Piecewise(pointwise.joined(self.knots, starts, ends, delays))

    def reflect(self, time: float) -> "Piecewise":
        """t -> f(time - t)."""
        rows = self.knots[::-1]
        return Piecewise(np.column_stack([time - rows[:, TIME], rows[:, RIGHT], rows[:, AT], rows[:, LEFT]]))

    def restrict(self, start: float, end: float, outside: float = NEVER) -> "Piecewise":
        """The same from start to end inclusive, and a constant elsewhere."""
        if math.isnan(start) or math.isnan(end):
            raise ValueError(f"a function cannot be restricted to the times from {start} to {end}")
        if end < start - knots.time_slack(start):
            return Piecewise.constant(outside)
        return Piecewise(pointwise.section(self.knots, float(start), float(end), 0.0, float(outside)))

    def integral(self, start: float, end: float) -> "Piecewise":
        """t -> the integral of a finite step function from start to t, with t held between start and end."""
        rows = self.restrict(start, end, 0.0).knots
        if not (self.is_steps and np.isfinite(rows).all()):
            raise ValueError("only a finite, piecewise-constant function has a piecewise-linear integral")
        totals = np.concatenate(([0.0], np.cumsum(rows[:-1, RIGHT] * np.diff(rows[:, TIME]))))
        return Piecewise(knots.tidy(np.column_stack([rows[:, TIME], totals, totals, totals])))

    def future_max(self) -> "Piecewise":
        """t -> the supremum from t onwards."""
        return Piecewise(suprema.future_max(self.knots))

    def best_times(self, *, latest: bool = False, nudge: float = 1e-7) -> "Piecewise":
        """A step function w such that `future_max` is reached at max(t, w(t)).

        A supremum that is only a one-sided limit is approached to within `nudge`.
        """
        return Piecewise(suprema.best_times(self.knots, latest, float(nudge)))

    def window_max(self, near: float, far: float) -> "Piecewise":
        """t -> the supremum from t + near to t + far."""
        return Piecewise(suprema.window_extreme(self.knots, float(near), float(far), 1.0))

    def window_min(self, near: float, far: float) -> "Piecewise":
        """t -> the infimum from t + near to t + far."""
        return Piecewise(suprema.window_extreme(self.knots, float(near), float(far), -1.0))

    def window_best_times(self, near: float, far: float) -> "Piecewise":
        """A step function w: where `window_max` is attained, it is at w(t) clipped to the window."""
        peaks, peak_times = (Piecewise(rows) for rows in suprema.best_knots(self.knots, near, far, 1.0))
        at_near, at_far = self.shift(near), self.shift(far)
        far_wins = pointwise.where_above(at_far.knots, at_near.maximum(peaks).knots, self.times[-1] + far)
        peak_wins = Piecewise(pointwise.where_above(peaks.knots, at_near.knots, 0.0))
        return (peak_times + peak_wins).maximum(Piecewise(far_wins))

    def simplify(self, tolerance: float, side: Literal["below", "above"] = "below") -> "Piecewise":
        """One with fewer pieces, on the side named and nowhere more than `tolerance` away."""
        require_finite("the tolerance", tolerance, least=0)
        if side not in ("below", "above"):
            raise ValueError(f'the side must be "below" or "above", not {side!r}')
        return Piecewise(simplify.simplified(self.knots, float(tolerance), 1.0 if side == "above" else -1.0))

    def __repr__(self) -> str:
        points = [f"({time:g}, {value:g})" for time, value in self.corners()]
        return f"<Piecewise through {', '.join(points if len(points) <= 8 else [*points[:7], '...'])}>"


class Envelope:
    """The maximum of functions offered one by one, and which one wins when. The first wins a tie."""

    def __init__(self, floor: Piecewise | float = NEVER, label: int = -1) -> None:
        self.best = as_function(floor)
        self._labels = [label]
        self._winner = knots.constant(0.0)

    def offer(self, function: Piecewise, label: int) -> None:
        wins = pointwise.where_above(function.knots, self.best.knots, float(len(self._labels)))
        if len(wins) > 1 or wins[0, LEFT:].max() > NEVER:
            self._labels.append(label)
            self._winner = pointwise.extreme(self._winner, wins, 1.0)
            self.best = self.best.maximum(function)

    @property
    def changes(self) -> Floats:
        """The times at which the winner may change."""
        return self._winner[:, TIME]

    def winners(self, times: Floats) -> Ints:
        """The winner's label at each time."""
        return np.array(self._labels)[Piecewise(self._winner)(times).astype(np.int64)]


def as_function(value: Piecewise | float) -> Piecewise:
    return value if isinstance(value, Piecewise) else Piecewise.constant(value)


def total(functions: Iterable[Piecewise]) -> Piecewise:
    """The sum of one function or more."""
    first, *rest = functions
    return sum(rest, first)


def _require_side(side: Side) -> Side:
    if side not in ("left", "right"):
        raise ValueError(f'a side is "left" or "right", not {side!r}')
    return side


def _checked(rows: Floats) -> Floats:
    times, values = rows[:, TIME], rows[:, LEFT:]
    if len(rows) == 0:
        raise ValueError("a function needs at least one point")
    if not np.isfinite(times).all() or np.any(np.diff(times) <= knots.time_slack(np.abs(times).max())):
        raise ValueError("times must be finite, in rising order, and more than rounding apart")
    if not np.all(values < math.inf):
        raise ValueError(_BAD_VALUE)
    if np.any(np.isinf(rows[:-1, RIGHT]) != np.isinf(rows[1:, LEFT])):
        raise ValueError("no line joins a finite value to minus infinity; give both at one time, as a jump")
    return rows
