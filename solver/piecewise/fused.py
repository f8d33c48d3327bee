"""The two operations of value iteration's inner loop, each in one pass and into memory that is handed in.

Both work on a short stretch of long functions, where allocation would cost more than the arithmetic.
"""

import numpy as np

from solver.arrays import Floats, Ints
from solver.jit import inlined, no_alloc
from solver.piecewise.knots import (
    AT,
    LEFT,
    NEVER,
    RIGHT,
    TIME,
    above,
    first_from,
    push,
    put,
    time_slack,
    trimmed,
)
from solver.piecewise.pointwise import OTHER, align_into

BEGIN, STOP, NEXT = range(3)
DELAY, WEIGHT, NEXT_TIME, FROM_TIME, FROM_VALUE, SLOPE = range(6)
NO_ROOM = -1


@inlined
def _enter_piece(pool: Floats, places: Ints, terms: Floats, k: int, i: int) -> None:
    """Make term k read the piece that ends at its knot i."""
    begin, stop, delay, weight = places[k, BEGIN], places[k, STOP], terms[k, DELAY], terms[k, WEIGHT]
    before = max(i - 1, begin)
    value, slope = pool[before, RIGHT] if i > begin else pool[begin, LEFT], 0.0
    if begin < i < stop and value != pool[i, LEFT]:
        slope = (pool[i, LEFT] - value) / (pool[i, TIME] - pool[before, TIME])
    places[k, NEXT], terms[k, NEXT_TIME] = i, pool[i, TIME] - delay if i < stop else np.inf
    terms[k, FROM_TIME], terms[k, FROM_VALUE], terms[k, SLOPE] = (
        pool[before, TIME] - delay,
        weight * value,
        weight * slope,
    )


@no_alloc
def mixture(
    pool: Floats,
    places: Ints,
    terms: Floats,
    count: int,
    offset: float,
    first: float,
    last: float,
    out: Floats,
) -> int:
    """offset + the sum of weight * f(t + delay) from `first` to `last`, and minus infinity elsewhere.

    Term k's function is pool[places[k, BEGIN] : places[k, STOP]]. Returns the number of knots, or NO_ROOM.
    """
    for k in range(count):
        begin = places[k, BEGIN]
        _enter_piece(
            pool, places, terms, k, begin + first_from(pool[begin : places[k, STOP]], first + terms[k, DELAY])
        )
    t = first
    for n in range(len(out)):
        left = at = right = offset
        reach, following = t + time_slack(t), last
        for k in range(count):
            if terms[k, NEXT_TIME] <= reach:
                i, weight = places[k, NEXT], terms[k, WEIGHT]
                left, at, right = (
                    left + weight * pool[i, LEFT],
                    at + weight * pool[i, AT],
                    right + weight * pool[i, RIGHT],
                )
                _enter_piece(pool, places, terms, k, i + 1)
            else:
                value = terms[k, FROM_VALUE] + terms[k, SLOPE] * (t - terms[k, FROM_TIME])
                left, at, right = left + value, at + value, right + value
            following = min(following, terms[k, NEXT_TIME])
        put(out, n, t, left if n else NEVER, at, right if reach < last else NEVER)
        if reach >= last:
            return n + 1
        t = following
    return NO_ROOM


@no_alloc
def raise_to(f: Floats, n: int, g: Floats, rows: Floats, room: Floats) -> int:
    """Raise the function in f[:n] to g, which is minus infinity outside its knots.

    Returns the new count, 0 if g is nowhere above it, or NO_ROOM. All the buffers are as long as f.
    """
    if 2 * (n + len(g)) + n > len(f):
        return NO_ROOM
    first = max(first_from(f[:n], g[0, TIME]) - 1, 0)
    stop = min(first_from(f[:n], g[-1, TIME]) + 2, n)
    count, gains = align_into(f[first:stop], g, np.bool_(True), rows), False
    for i in range(count):
        for side in (LEFT, AT, RIGHT):
            gains |= above(rows[i, side + OTHER], rows[i, side])
    if not gains:
        return 0
    for i in range(stop, n):
        put(room, i, f[i, TIME], f[i, LEFT], f[i, AT], f[i, RIGHT])
    size = first
    for i in range(count):
        left, at = max(rows[i, LEFT], rows[i, LEFT + OTHER]), max(rows[i, AT], rows[i, AT + OTHER])
        size = push(f, size, rows[i, TIME], left, at, max(rows[i, RIGHT], rows[i, RIGHT + OTHER]))
    for i in range(stop, n):
        put(f, size + i - stop, room[i, TIME], room[i, LEFT], room[i, AT], room[i, RIGHT])
    return trimmed(f, size + n - stop)
