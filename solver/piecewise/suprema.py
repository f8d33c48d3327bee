"""Operations that look ahead in time: the best of the future, or of a sliding window, and when it comes."""

import numpy as np

from solver.arrays import Floats
from solver.jit import kernel, no_alloc
from solver.piecewise.knots import (
    AT,
    LEFT,
    NEVER,
    RIGHT,
    TIME,
    above,
    finish,
    push,
    put,
    same,
    tidy,
    time_slack,
)
from solver.piecewise.pointwise import extreme, shifted

NOW = -np.inf
"""As a time to act: it has always passed."""


@no_alloc
def _falls_to(f: Floats, i: int, level: float) -> float:
    """When the piece after knot i passes down through the level; NaN unless that is well inside it."""
    if i + 1 < len(f) and above(f[i, RIGHT], level) and above(level, f[i + 1, LEFT]):
        start, end = f[i, TIME], f[i + 1, TIME]
        t: float = start + (end - start) * (f[i, RIGHT] - level) / (f[i, RIGHT] - f[i + 1, LEFT])
        if start + time_slack(t) < t < end - time_slack(t):
            return t
    return np.nan


@no_alloc
def _beside(t: float, nudge: float, width: float) -> float:
    """How far to step from a knot into a piece: within the piece, unless rounding would undo the step."""
    return min(nudge, max(width / 2, 1.25 * time_slack(t)))


@kernel
def future_max(f: Floats) -> Floats:
    """The supremum of f(u) over u >= t."""
    out = np.empty((2 * len(f), 4))
    n, best = len(out), NEVER
    for i in range(len(f) - 1, -1, -1):
        t = _falls_to(f, i, best)
        if not np.isnan(t):
            n -= 1
            put(out, n, t, best, best, best)
        right = max(best, f[i, RIGHT])
        at = max(right, f[i, AT])
        best = max(at, f[i, LEFT])
        n -= 1
        put(out, n, f[i, TIME], best, at, right)
    return tidy(out[n:])


@kernel
def best_times(f: Floats, latest: bool, nudge: float) -> Floats:
    """A step function: from t, the future maximum of f comes at max(t, this).

    Of equally good times it is the earliest or the latest. A supremum that is only a one-sided limit is
    approached to within the nudge.
    """
    out = np.empty((2 * len(f), 4))
    n, best, when = len(out), NEVER, NOW
    for i in range(len(f) - 1, -1, -1):
        t, start = f[i, TIME], f[i, RIGHT]
        end, width = (f[i + 1, LEFT], f[i + 1, TIME] - t) if i + 1 < len(f) else (start, np.inf)
        acts = above(start, best) or (not latest and same(start, best) and same(end, best))
        falls = _falls_to(f, i, best)
        if not np.isnan(falls):
            n -= 1
            put(out, n, falls, NOW, NOW, when)
        elif acts and above(best, end) and start - best < best - end:
            acts = False  # ahead only within the time slack of the knot
        elif acts:
            out[min(n, len(out) - 1), LEFT] = NOW
        right = NOW if acts else when
        if acts:
            best, when = start, t + _beside(t, nudge, width)
        at = when
        if above(f[i, AT], best) or (same(f[i, AT], best) and (acts or not latest)):
            best, when, at = f[i, AT], t, NOW
        if above(f[i, LEFT], best):
            best, when = f[i, LEFT], t - _beside(t, nudge, t - f[i - 1, TIME] if i > 0 else np.inf)
        n -= 1
        put(out, n, t, when, at, right)
    if not latest and same(f[0, LEFT], best):
        out[n, LEFT] = NOW
    return tidy(out[n:])


@kernel
def best_knots(f: Floats, near: float, far: float, sign: float) -> tuple[Floats, Floats]:
    """Two step functions: the extreme of f beside the knots from t + near to t + far, and that knot's time.

    Where there is no knot in the window, the extreme is one that loses to everything.
    """
    values, times = np.empty((2 * len(f), 4)), np.empty((2 * len(f), 4))
    peaks, queue = np.empty(len(f)), np.empty(len(f), np.int64)
    head = tail = entered = departed = n = m = 0
    value, time = NEVER, NOW
    while departed < len(f):
        enters = f[entered, TIME] - far if entered < len(f) else np.inf
        leaves = f[departed, TIME] - near
        t = min(enters, leaves)
        # At the moment that a knot is on the window's edge, only its inner side counts.
        at, at_time = NEVER, NOW
        if leaves <= t + time_slack(t) and departed < entered:
            at, at_time = max(sign * f[departed, AT], sign * f[departed, RIGHT]), f[departed, TIME]
            if head < tail and queue[head] == departed:
                head += 1
            departed += 1
        if head < tail and peaks[queue[head]] > at:
            at, at_time = peaks[queue[head]], f[queue[head], TIME]
        if enters <= t + time_slack(t):
            inner = max(sign * f[entered, LEFT], sign * f[entered, AT])
            if inner > at:
                at, at_time = inner, f[entered, TIME]
            peaks[entered] = max(inner, sign * f[entered, RIGHT])
            while head < tail and peaks[queue[tail - 1]] < peaks[entered]:
                tail -= 1
            queue[tail] = entered
            tail += 1
            entered += 1
        left, left_time = value, time
        value, time = (peaks[queue[head]], f[queue[head], TIME]) if head < tail else (NEVER, NOW)
        n = push(values, n, t, sign * left, sign * at, sign * value)
        m = push(times, m, t, left_time, at_time, time)
    return finish(values, n), finish(times, m)


@kernel
def window_extreme(f: Floats, near: float, far: float, sign: float) -> Floats:
    """The supremum (sign +1) or infimum (-1) of f from t + near to t + far, both finite."""
    if far - near <= 2 * time_slack(far):
        return shifted(f, near)
    at_edges = extreme(shifted(f, near), shifted(f, far), sign)
    return extreme(at_edges, best_knots(f, near, far, sign)[0], sign)
