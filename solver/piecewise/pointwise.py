"""Operations that act on each time by itself. All take time linear in the number of knots."""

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
    before_knot,
    finish,
    first_from,
    push,
    put,
    same,
    time_slack,
)

OTHER = 3
"""In an aligned row, the second function's columns come this far after the first's."""


@kernel
def align(f: Floats, g: Floats, crossings: bool | np.bool_) -> Floats:
    """Both functions at every knot of either and, if asked, wherever they cross."""
    rows = np.empty(((len(f) + len(g)) * (2 if crossings else 1), 7))
    return rows[: align_into(f, g, crossings, rows)]


@no_alloc
def align_into(f: Floats, g: Floats, crossings: bool | np.bool_, rows: Floats) -> int:
    i = j = n = 0
    while i < len(f) or j < len(g):
        f_t = f[i, TIME] if i < len(f) else np.inf
        g_t = g[j, TIME] if j < len(g) else np.inf
        t = min(f_t, g_t)
        slack = time_slack(t)
        if f_t <= t + slack:
            f_left, f_at, f_right = f[i, LEFT], f[i, AT], f[i, RIGHT]
            i += 1
        else:
            f_left = f_at = f_right = before_knot(f, i, t)
        if g_t <= t + slack:
            g_left, g_at, g_right = g[j, LEFT], g[j, AT], g[j, RIGHT]
            j += 1
        else:
            g_left = g_at = g_right = before_knot(g, j, t)
        if crossings and n > 0:
            last_t, f_last, g_last = rows[n - 1, TIME], rows[n - 1, RIGHT], rows[n - 1, RIGHT + OTHER]
            lead, next_lead = f_last - g_last, f_left - g_left
            if lead * next_lead < 0 and not same(f_last, g_last) and not same(f_left, g_left):
                share = lead / (lead - next_lead)
                met_t, met = last_t + share * (t - last_t), f_last + share * (f_left - f_last)
                if last_t + slack < met_t < t - slack:
                    put(rows, n, met_t, met, met, met)
                    rows[n, LEFT + OTHER] = rows[n, AT + OTHER] = rows[n, RIGHT + OTHER] = met
                    n += 1
        put(rows, n, t, f_left, f_at, f_right)
        rows[n, LEFT + OTHER], rows[n, AT + OTHER], rows[n, RIGHT + OTHER] = g_left, g_at, g_right
        n += 1
    return n


@kernel
def weighted_sum(f: Floats, f_weight: float, g: Floats, g_weight: float) -> Floats:
    rows = align(f, g, np.bool_(False))
    out, n = np.empty((len(rows), 4)), 0
    for i in range(len(rows)):
        left = f_weight * rows[i, LEFT] + g_weight * rows[i, LEFT + OTHER]
        at = f_weight * rows[i, AT] + g_weight * rows[i, AT + OTHER]
        right = f_weight * rows[i, RIGHT] + g_weight * rows[i, RIGHT + OTHER]
        n = push(out, n, rows[i, TIME], left, at, right)
    return finish(out, n)


@kernel
def extreme(f: Floats, g: Floats, sign: float) -> Floats:
    """The larger of the two for a sign of +1, the smaller for -1."""
    rows = align(f, g, np.bool_(True))
    out, n = np.empty((len(rows), 4)), 0
    for i in range(len(rows)):
        left = sign * max(sign * rows[i, LEFT], sign * rows[i, LEFT + OTHER])
        at = sign * max(sign * rows[i, AT], sign * rows[i, AT + OTHER])
        right = sign * max(sign * rows[i, RIGHT], sign * rows[i, RIGHT + OTHER])
        n = push(out, n, rows[i, TIME], left, at, right)
    return finish(out, n)


@kernel
def where_above(f: Floats, g: Floats, label: float) -> Floats:
    """The label wherever f exceeds g by more than rounding, and minus infinity elsewhere."""
    rows = align(f, g, np.bool_(True))
    out, n = np.empty((len(rows), 4)), 0
    left = label if above(rows[0, LEFT], rows[0, LEFT + OTHER]) else NEVER
    for i in range(len(rows)):
        f_mean, g_mean = rows[i, RIGHT], rows[i, RIGHT + OTHER]
        if i + 1 < len(rows):
            f_mean, g_mean = (f_mean + rows[i + 1, LEFT]) / 2, (g_mean + rows[i + 1, LEFT + OTHER]) / 2
        at = label if above(rows[i, AT], rows[i, AT + OTHER]) else NEVER
        right = label if above(f_mean, g_mean) else NEVER
        n = push(out, n, rows[i, TIME], left, at, right)
        left = right
    return finish(out, n)


@kernel
def excess(f: Floats, g: Floats, margin: float) -> tuple[float, float, float]:
    """The most by which f exceeds g, and times that enclose all where it does so by over the margin.

    The margin is widened by a few hundred roundings. The times are (inf, -inf) if there are none.
    """
    rows = align(f, g, np.bool_(False))
    most, first, last = NEVER, np.inf, -np.inf
    for i in range(len(rows)):
        for side in range(LEFT, RIGHT + 1):
            lead = rows[i, side] - rows[i, side + OTHER]
            if lead > most:
                most = lead
            if lead > margin + 1e-12 * (1.0 + abs(rows[i, side])):
                first = min(first, rows[i - 1, TIME] if i > 0 else -np.inf)
                last = rows[i + 1, TIME] if i + 1 < len(rows) else np.inf
    return most, first, last


@kernel
def section(f: Floats, start: float, end: float, delay: float, outside: float) -> Floats:
    """f(t + delay) for t from start to end inclusive, and a constant elsewhere. Both ends are finite."""
    i, stop = first_from(f, start + delay), first_from(f, end + delay)
    out = np.empty((stop - i + 2, 4))
    if i < len(f) and f[i, TIME] - delay <= start + time_slack(f[i, TIME]):
        put(out, 0, start, outside, f[i, AT], f[i, RIGHT])
        i += 1
    else:
        value = before_knot(f, i, start + delay)
        put(out, 0, start, outside, value, value)
    if end - start <= time_slack(start):
        out[0, RIGHT] = outside
        return out[:1]
    n = 1
    for k in range(i, stop):
        put(out, n, f[k, TIME] - delay, f[k, LEFT], f[k, AT], f[k, RIGHT])
        n += 1
    if stop < len(f) and f[stop, TIME] - delay <= end + time_slack(f[stop, TIME]):
        put(out, n, end, f[stop, LEFT] if stop >= i else out[0, RIGHT], f[stop, AT], outside)
    else:
        value = before_knot(f, stop, end + delay)
        put(out, n, end, value, value, outside)
    return out[: n + 1]


@kernel
def shifted(f: Floats, delay: float) -> Floats:
    """f(t + delay)."""
    out = f.copy()
    for i in range(len(f)):
        out[i, TIME] -= delay
    return out


@kernel
def joined(f: Floats, starts: Floats, ends: Floats, delays: Floats) -> Floats:
    """f(t + delays[k]) on each of the disjoint, rising spans, and minus infinity elsewhere."""
    size = 1
    for k in range(len(starts)):
        size += first_from(f, ends[k] + delays[k]) - first_from(f, starts[k] + delays[k]) + 2
    out = np.empty((size, 4))
    put(out, 0, 0.0, NEVER, NEVER, NEVER)
    n = 0
    for k in range(len(starts)):
        part = section(f, starts[k], ends[k], delays[k], NEVER)
        for i in range(len(part)):
            n = push(out, n, part[i, TIME], part[i, LEFT], part[i, AT], part[i, RIGHT])
    return finish(out, max(n, 1))
