"""The maximum over one node's moves: V-bar of the paper, compiled.

Values only rise from sweep to sweep, so a move needs another look only at the times for which one of its
successors has just changed, and then only where the screen says that it might be the best.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.jit import inlined, no_alloc, within_kernels
from solver.piecewise.fused import BEGIN, DELAY, NO_ROOM, STOP, WEIGHT, mixture, raise_to
from solver.piecewise.knots import AT, LEFT, NEVER, RIGHT, TIME, put, time_slack, value_at
from solver.tmdp.engine.pruning import FINER, POSTS, Screen, bound_move, hopeful_cells, set_ceiling, set_floor
from solver.tmdp.engine.tables import NONE, OPEN_END, OPEN_START, Tables, branches_of, moves_of

LAST_CELL = POSTS - 2


class SweepState(NamedTuple):
    """What value iteration carries from one sweep to the next."""

    tolerances: Floats
    """[node]"""
    afresh: bool
    """Whether each back-up starts from nothing, so that simplifying does not add error upon error."""
    changed: Floats
    """[node]: times that enclose what its last back-up changed."""
    useful: Flags
    """[move]: whether it has ever raised a value. The best moves are among these."""
    places: Ints
    """Where each function begins and stops in the pool: the nodes' values, the tables' functions, and then,
    if there are continuous distributions, the extreme over each branch's cell."""


class Work(NamedTuple):
    """Scratch arrays for one backup, which may not allocate."""

    moves: NDArray[np.uint64]
    spans: Floats
    """The shortlist of the node in hand, and the times for which each entry is stale."""
    caps: Floats
    hopeful: Ints
    led: Ints
    """[entry]: one bit for each cell in which it may raise the value, and for each that it leads."""
    leads: Floats
    leaders: Ints
    """[cell]: the highest bound, and the entry that has it."""
    term_places: Ints
    terms: Floats
    log: Floats
    logged_moves: Ints
    """Unless it is empty, the log receives the knots of each stretch of Q that raises the value. A stretch's
    first knot is marked with its move, and the others with NONE."""


def blank_work(tables: Tables) -> Work:
    moves = np.diff(tables.first_move).max()
    terms = 1 + (tables.stop_branch - tables.first_branch).max(initial=0)
    return Work(
        moves=np.empty(moves, np.uint64),
        spans=np.empty((moves, 2)),
        caps=np.empty(moves),
        hopeful=np.empty(moves, np.int64),
        led=np.empty(moves, np.int64),
        leads=np.empty(POSTS),
        leaders=np.empty(POSTS, np.int64),
        term_places=np.empty((terms, 3), np.int64),
        terms=np.empty((terms, 6)),
        log=np.empty((0, 4)),
        logged_moves=np.empty(0, np.int64),
    )


@inlined
def _stale_span(tables: Tables, progress: SweepState, move: int) -> tuple[float, float]:
    first, last = np.inf, -np.inf
    for branch in branches_of(tables, move):
        node = np.uint64(tables.nodes[branch])
        since, until = progress.changed[node, 0], progress.changed[node, 1]
        if since > until:
            continue
        if tables.absolute[branch]:
            since, until = -np.inf, np.inf
        first, last = min(first, since - tables.highs[branch]), max(last, until - tables.lows[branch])
    return max(first, tables.starts[move]), min(last, tables.ends[move])


@within_kernels
def is_due(tables: Tables, progress: SweepState, node: int) -> bool:
    for move in moves_of(tables, node):
        first, last = _stale_span(tables, progress, move)
        if first <= last:
            return True
    return False


@within_kernels
def _shortlist(
    tables: Tables, screen: Screen, progress: SweepState, work: Work, node: int, lead: bool
) -> int:
    """Note the moves that might beat the floor somewhere, and which has the highest bound in each cell."""
    count = 0
    for cell in range(POSTS):
        work.leads[cell], work.leaders[cell] = -np.inf, NONE
    for move in moves_of(tables, node):
        first, last = (
            (tables.starts[move], tables.ends[move])
            if progress.afresh
            else _stale_span(tables, progress, move)
        )
        if first > last:
            continue
        bound = screen.bounds[count]
        cap = bound_move(tables, screen, move, np.int64(0), np.int64(POSTS), bound)
        begin, stop = _cells(tables, screen, first, last)
        stale = (-1 << begin) & ~(-1 << stop)
        work.hopeful[count] = stale & hopeful_cells(bound, cap, screen, np.int64(0), np.int64(POSTS))
        if not work.hopeful[count]:
            continue
        work.moves[count], work.spans[count, 0], work.spans[count, 1] = move, first, last
        for cell in range(POSTS if lead else 0):
            height = bound[cell] + bound[cell + 1]
            if (begin <= cell) & (cell < stop) & (height > work.leads[cell]):
                work.leads[cell], work.leaders[cell] = height, count
        work.caps[count], work.led[count] = cap, 0
        count += 1
    for cell in range(POSTS - 1 if lead else 0):
        if work.leaders[cell] != NONE:
            work.led[work.leaders[cell]] |= 1 << cell
    return count


@inlined
def _cells(tables: Tables, screen: Screen, first: float, last: float) -> tuple[int, int]:
    begin, end = int((first - tables.start) / screen.spacing), int((last - tables.start) / screen.spacing)
    return min(begin, LAST_CELL), min(end, LAST_CELL) + 1


@inlined
def _move_value(
    tables: Tables, places: Ints, pool: Floats, work: Work, move: int, first: float, last: float, out: Floats
) -> int:
    """Q for one move from `first` to `last`, and minus infinity elsewhere."""
    count, offset, nodes = np.int64(0), tables.rewards[move], len(tables.idle)
    for branch in range(
        tables.first_branch[move] - (tables.reward_functions[move] != NONE), tables.stop_branch[move]
    ):
        if branch < tables.first_branch[move]:
            k, delay, chance = nodes + tables.reward_functions[move], 0.0, 1.0
        else:
            k, delay, chance = tables.nodes[branch], tables.lows[branch], tables.chances[branch]
            if tables.highs[branch] > delay:
                k = nodes + len(tables.first_knot) - 1 + branch
            if tables.absolute[branch]:
                offset += chance * value_at(pool[places[k, BEGIN] : places[k, STOP]], delay, np.int64(AT))
                continue
        work.term_places[count, BEGIN], work.term_places[count, STOP] = places[k, BEGIN], places[k, STOP]
        work.terms[count, DELAY], work.terms[count, WEIGHT] = delay, chance
        count += 1
    n = mixture(pool, work.term_places, work.terms, int(count), offset, first, last, out)
    slack = 2 * time_slack(abs(first) + abs(last))
    if tables.open_ends[move] & OPEN_START and first <= tables.starts[move] + slack:
        out[0, AT] = NEVER
    if tables.open_ends[move] & OPEN_END and last >= tables.ends[move] - slack:
        out[n - 1, AT] = NEVER
    return n


@inlined
def _narrowed(
    tables: Tables,
    fine: Screen,
    places: Ints,
    pool: Floats,
    move: int,
    begin: int,
    stop: int,
    since: float,
    until: float,
) -> tuple[float, float]:
    """The part of a span that survives the fine screen, whose ceilings are drawn only when needed."""
    for branch in branches_of(tables, move):
        node = tables.nodes[branch]
        if np.isnan(fine.tops[node]):
            set_ceiling(pool[places[node, BEGIN] : places[node, STOP]], tables.start, fine, node)
    first_post, count, bound = begin * FINER, (stop - begin) * FINER, fine.bounds[0]
    cap = bound_move(tables, fine, move, first_post, count + 4, bound)  # whole vectors
    cells = hopeful_cells(bound, cap, fine, first_post, count)
    if not cells:
        return np.inf, -np.inf
    first, last = first_post + _lowest(cells), first_post + _highest(cells) + 1
    slack = fine.spacing / 64  # so that rounding never pulls an end off the span's own
    return max(since, tables.start + first * fine.spacing - slack), min(
        until, tables.start + last * fine.spacing + slack
    )


@no_alloc
def raise_by_moves(
    tables: Tables,
    screen: Screen,
    fine: Screen,
    progress: SweepState,
    work: Work,
    pool: Floats,
    node: int,
    lead: bool,
    n: int,
    buffers: Floats,
    rows: Floats,
) -> int:
    """Raise the function in buffers[0, :n] to the node's moves.

    Returns as `raise_to` does, except that if there is a log, the count is the log's.
    With `lead`, each cell's leader goes first, which lifts a low floor enough to rule out most of the others.
    Without it moves go in their own order, so a tie is kept by the earlier move.
    """
    best, q, room, rose, entries = buffers[0], buffers[1], buffers[2], False, 0
    set_floor(best[:n], tables.start, screen)
    count = _shortlist(tables, screen, progress, work, node, lead)
    for leading in range(lead, -1, -1):
        narrowing = not leading and count > 1
        if narrowing and rose:
            set_floor(best[:n], tables.start, screen)
        if narrowing:
            set_floor(best[:n], tables.start, fine)
        for k in range(count):
            cells = work.hopeful[k] & (work.led[k] if leading else ~work.led[k])
            if not cells:
                continue
            if narrowing and lead:  # the leaders have lifted the floor
                cells &= hopeful_cells(screen.bounds[k], work.caps[k], screen, np.int64(0), np.int64(POSTS))
            first, last = work.spans[k, 0], work.spans[k, 1]
            begin, stop = _cells(tables, screen, first, last)
            while cells:
                run = cell = _lowest(cells)
                cell += _lowest(~(cells >> run))
                cells &= -1 << cell
                since = tables.start + run * screen.spacing if run > begin else first
                until = tables.start + cell * screen.spacing if cell < stop else last
                if narrowing and (cell - run) * FINER < POSTS:
                    since, until = _narrowed(
                        tables, fine, progress.places, pool, work.moves[k], run, cell, since, until
                    )
                    if since > until:
                        continue
                knots = _move_value(tables, progress.places, pool, work, work.moves[k], since, until, q)
                size = NO_ROOM if knots == NO_ROOM else raise_to(best, n, q[:knots], rows, room)
                if size == NO_ROOM:
                    return NO_ROOM
                if size:
                    n, rose, progress.useful[work.moves[k]] = size, True, True
                    entries = _logged(work, entries, work.moves[k], q[:knots]) if len(work.log) else 0
                if entries == NO_ROOM:
                    return NO_ROOM
    return entries if len(work.log) else n if rose else 0


@within_kernels
def _logged(work: Work, entries: int, move: int, q: Floats) -> int:
    """Add a stretch of Q to the log, and return its new length or NO_ROOM."""
    if entries + len(q) > len(work.log):
        return NO_ROOM
    for i in range(len(q)):
        put(work.log, entries + i, q[i, TIME], q[i, LEFT], q[i, AT], q[i, RIGHT])
        work.logged_moves[entries + i] = NONE if i else np.int64(move)
    return int(entries + len(q))


@inlined
def _lowest(bits: int) -> int:
    """The position of the lowest bit that is set."""
    return _highest(bits & -bits)


@inlined
def _highest(bits: int) -> int:
    """The position of the highest, read from a float's exponent. Rounding may make it one too many."""
    return int(np.float64(bits).view(np.int64) >> 52 & 2047) - 1023
