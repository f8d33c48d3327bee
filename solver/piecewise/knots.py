"""How a piecewise-linear function is stored, read and written.

A function is an array with one row per knot: its time, the limit from the left, the value at that very
time, and the limit from the right. So either side may own a jump, or neither. The function is linear
between knots and constant beyond the outer ones. A piece is minus infinity throughout or not at all.
"""

import numpy as np

from solver.arrays import Floats
from solver.jit import inlined, kernel, no_alloc

TIME, LEFT, AT, RIGHT = range(4)
NEVER = -np.inf


@no_alloc
def time_slack(t: float) -> float:
    """Times this close are one time, so that 0.1 + 0.2 meets a deadline of 0.3."""
    return 1e-10 + 1e-13 * abs(t)


@no_alloc
def above(a: float, b: float) -> bool:
    """Whether a exceeds b by more than rounding."""
    return a - b > 1e-13 * (1.0 + min(abs(a), abs(b)))


@no_alloc
def same(a: float, b: float) -> bool:
    return a == b or abs(a - b) < 1e-13 * (1.0 + min(abs(a), abs(b)))


@kernel
def constant(value: float) -> Floats:
    f = np.empty((1, 4))
    put(f, 0, 0.0, value, value, value)
    return f


@inlined
def first_from(f: Floats, t: float) -> int:
    """The first knot at or after t."""
    t -= time_slack(t)
    low, size = 0, len(f)
    while size > 1:  # a form of bisection that compiles without branches
        half = size >> 1
        low += half * (f[low + half, TIME] < t)
        size -= half
    return int(low + (f[low, TIME] < t))


@inlined
def before_knot(f: Floats, i: int, t: float) -> float:
    """The value at t, which lies in the piece that ends at knot i."""
    if i == 0:
        return float(f[0, LEFT])
    start: float = f[i - 1, RIGHT]
    if i == len(f) or start == f[i, LEFT]:
        return start
    return start + float((f[i, LEFT] - start) * (t - f[i - 1, TIME]) / (f[i, TIME] - f[i - 1, TIME]))


@no_alloc
def value_at(f: Floats, t: float, side: int | np.int64) -> float:
    """The value at t, or its limit from the LEFT or RIGHT."""
    i = first_from(f, t)
    if i < len(f) and abs(f[i, TIME] - t) <= time_slack(f[i, TIME]):
        return float(f[i, side])
    return before_knot(f, i, t)


@kernel
def values_at(f: Floats, times: Floats, side: int) -> Floats:
    out = np.empty(len(times))
    for k in range(len(times)):
        out[k] = value_at(f, times[k], side)
    return out


@no_alloc
def put(f: Floats, i: int, t: float, left: float, at: float, right: float) -> None:
    f[i, TIME], f[i, LEFT], f[i, AT], f[i, RIGHT] = t, left, at, right


@inlined
def push(out: Floats, n: int, t: float, left: float, at: float, right: float) -> int:
    """Append a knot after the first n, dropping the last if it bends nothing. Returns the new count."""
    if n > 0:
        last_t, last = out[n - 1, TIME], out[n - 1, RIGHT]
        if same(out[n - 1, LEFT], last) and same(out[n - 1, AT], last):
            start = out[n - 2, RIGHT] if n > 1 else left
            start_t = out[n - 2, TIME] if n > 1 else last_t - 1.0
            bend = (last - start) * (t - start_t) - (left - start) * (last_t - start_t)
            if not abs(bend) > 1e-13 * (1.0 + abs(last)) * (t - start_t):  # NaN within an infinite piece
                n -= 1
    put(out, n, t, left, at, right)
    return n + 1


@kernel
def finish(out: Floats, n: int) -> Floats:
    """The function made of the first n knots pushed."""
    return out[: trimmed(out, n)]


@no_alloc
def trimmed(out: Floats, n: int) -> int:
    """The count without the last knot, if that bends nothing."""
    if n > 1:
        last = out[n - 1, RIGHT]
        if same(out[n - 1, LEFT], last) and same(out[n - 1, AT], last) and same(out[n - 2, RIGHT], last):
            n -= 1
    return n


@kernel
def tidy(f: Floats) -> Floats:
    """Without the knots that bend nothing."""
    out, n = np.empty_like(f), 0
    for i in range(len(f)):
        n = push(out, n, f[i, TIME], f[i, LEFT], f[i, AT], f[i, RIGHT])
    return finish(out, n)
