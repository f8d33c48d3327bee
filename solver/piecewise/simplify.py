"""Fewer pieces, at the price of a bounded error on one side."""

import numpy as np

from solver.arrays import Floats
from solver.jit import kernel, no_alloc
from solver.piecewise.knots import AT, LEFT, NEVER, RIGHT, TIME, finish, push


@kernel
def simplified(f: Floats, tolerance: float, sign: float) -> Floats:
    """A function between f and f + sign * tolerance.

    Each piece is stretched over as many knots as one line can pass while it stays in that band. A jump
    taller than the band stays exactly where it is.
    """
    out = np.empty_like(f)
    n = push(out, 0, f[0, TIME], f[0, LEFT], f[0, AT], f[0, RIGHT])
    i, start = 0, f[0, RIGHT]
    while i + 1 < len(f):
        end_knot, end = (i + 1, NEVER) if start == NEVER else _stretch(f, i, start, tolerance, sign)
        i = end_knot
        if i + 1 < len(f) and _in_band(end, f[i, AT], f[i, RIGHT], tolerance, sign):
            n, start = push(out, n, f[i, TIME], end, end, end), end
        else:
            n, start = push(out, n, f[i, TIME], end, f[i, AT], f[i, RIGHT]), f[i, RIGHT]
    return finish(out, n)


@no_alloc
def _in_band(value: float, a: float, b: float, tolerance: float, sign: float) -> bool:
    return 0 <= sign * (value - a) <= tolerance and 0 <= sign * (value - b) <= tolerance


@no_alloc
def _stretch(f: Floats, i: int, start: float, tolerance: float, sign: float) -> tuple[int, float]:
    """The farthest knot that a line from (knot i, start) can reach, and its value there nearest to f."""
    # Slopes are signed so that `least` hugs f, and `most` the far side of the band.
    least, most = -np.inf, np.inf
    reached, end = i + 1, f[i + 1, LEFT]
    for k in range(i + 1, len(f)):
        width = f[k, TIME] - f[i, TIME]
        for side in range(LEFT, RIGHT + 1):
            rise = sign * (f[k, side] - start)
            least, most = max(least, rise / width), min(most, (rise + tolerance) / width)
            if f[k, side] == NEVER or least > most:
                return reached, end
            if side == LEFT:
                reached, end = k, f[k, LEFT] if least == rise / width else start + sign * least * width
    return reached, end
