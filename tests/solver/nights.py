"""Seeded small nights in which every time is a whole number of ticks, so that a grid solves them exactly."""

import numpy as np

from solver.distributions import Discrete
from solver.night.problem import Problem, Slews
from solver.night.request import Request

TICK_S = 60.0
TICKS = 90
LONG_TICK_S = 240.0
LONG_TICKS = 120


def random_night(seed, count=6, kinds=("once",), varying=False, keyholes=False):
    """`kinds` are drawn from: once, tight, range, repeat, open."""
    random = np.random.default_rng(seed)
    requests = tuple(_request(random, random.choice(kinds), keyholes) for _ in range(count))
    changes_s = (
        tuple(TICK_S * np.sort(random.choice(np.arange(5, TICKS - 5), 2, replace=False))) if varying else ()
    )
    places = random.integers(0, 3, size=(len(changes_s) + 1, count + 1, 2))
    ticks = 1 + np.abs(places[:, :, None] - places[:, None, :count]).max(axis=-1)
    calibrations = [[(1, 0.6), (2, 0.3), (6, 0.1)], [(0, 0.5), (3, 0.5)], [(1, 1.0)]][random.integers(3)]
    return Problem(
        requests,
        Slews(TICK_S * ticks[:, :count], changes_s),
        Slews(TICK_S * ticks[:, count:], changes_s),
        start_s=0.0,
        end_s=TICKS * TICK_S,
        calibration_s=Discrete((TICK_S * value, p) for value, p in calibrations),
        slew_factors=Discrete([(1, 0.8), (2, 0.2)] if random.random() < 0.4 else [(1, 1.0)]),
    )


def _request(random, kind, keyholes):
    exposure = int(random.integers(4, 16))
    length = exposure + int(random.integers(0, 4) if kind == "tight" else random.integers(10, 60))
    opens = int(random.integers(3, TICKS - length + 1))
    closes = opens + length
    windows, reachable = [(opens, closes)], [(opens - 12, closes + 12)]
    if keyholes and length > 2 * exposure + 6 and random.random() < 0.5:
        middle = (opens + closes) // 2
        windows = [(opens, middle - 2), (middle + 2, closes)]
        if random.random() < 0.5:
            reachable = [(opens - 12, middle - 2), (middle + 1, closes + 12)]
    edges = np.unique([opens, closes, *random.integers(opens, closes, 3)])
    rates = random.integers(1, 6) * random.uniform(0.5, 1, len(edges) - 1) / 3600
    lengths = {
        "range": {"shortest_s": TICK_S * exposure, "longest_s": TICK_S * (exposure + 8), "visits": 1},
        "repeat": {"visits": int(random.integers(2, 4)), "gap_s": TICK_S * int(random.choice([0, 4, 12]))},
    }.get(kind, {})
    fixed = (
        {}
        if kind == "open"
        else {"shortest_s": TICK_S * exposure, "longest_s": TICK_S * exposure, "visits": 1}
    )
    return Request(_seconds(windows), _seconds(reachable), TICK_S * edges, rates, **(fixed | lengths))


def long_night(seed, kinds):
    """Eight hours, in ticks of four minutes, for a few targets that rise and set.

    `kinds` are drawn from: once, range, open, spread (a few visits hours apart), many (short visits with no
    gap) and paced (a cadence). The first request is of the first kind.
    """
    random = np.random.default_rng(seed)
    count = 1 + seed % (6 if "spread" in kinds else 3)
    requests = tuple(_arc(random, kind) for kind in [kinds[0], *random.choice(kinds, count - 1)])
    places = random.integers(0, 2, size=count + 1)
    slews_s = LONG_TICK_S * (places[:, None] != places[:count])[None]
    calibrations = [[(1, 0.6), (2, 0.3), (4, 0.1)], [(1, 0.8), (3, 0.2)], [(1, 1.0)]][random.integers(3)]
    calibration_s = Discrete((LONG_TICK_S * value, p) for value, p in calibrations)
    return Problem(
        requests,
        Slews(slews_s[:, :count]),
        Slews(slews_s[:, count:]),
        0.0,
        LONG_TICKS * LONG_TICK_S,
        calibration_s,
    )


def _arc(random, kind):
    middle, half = int(random.integers(10, 110)), int(random.integers(25, 70))
    opens, closes = max(5, middle - half), min(LONG_TICKS, middle + half)
    edges = np.unique([*range(opens, closes, 4), closes])
    rates = random.integers(1, 6) * np.cos((edges[:-1] + 2 - middle) / half) / 3600
    brief, full = int(random.integers(1, 4)), int(random.integers(3, 12))
    shortest, longest, visits, gap = {
        "once": (full, full, 1, 0),
        "range": (full, full + 8, 1, 0),
        "open": (0, np.inf, None, 0),
        "spread": (full, full, int(random.integers(2, 4)), int(random.integers(10, 25))),
        "many": (brief, brief, int(random.integers(8, 25)), 0),
        "paced": (brief, brief, int(random.integers(5, 16)), int(random.integers(3, 13))),
    }[kind]
    window, reachable = (LONG_TICK_S * np.array([opens - lead, closes + lead]) for lead in (0, 8))
    lengths_s = LONG_TICK_S * shortest, LONG_TICK_S * longest
    return Request(
        (tuple(window),),
        (tuple(reachable),),
        LONG_TICK_S * edges,
        rates,
        *lengths_s,
        visits,
        LONG_TICK_S * gap,
    )


def _seconds(intervals):
    return tuple((TICK_S * start, TICK_S * end) for start, end in intervals)


def broken_rules(problem, night):
    """What a played night did that its problem forbids."""
    broken, ends_s = [], {}
    for visit in night.visits:
        request = problem.requests[visit.request]
        earlier = ends_s.setdefault(visit.request, [])
        checks = {
            "window": any(
                a - 1e-6 <= visit.start_s and visit.end_s <= b + 1e-6 for a, b in request.windows_s
            ),
            "length": request.shortest_s - 1e-6 <= visit.end_s - visit.start_s <= request.longest_s + 1e-6,
            "gap": not earlier or visit.start_s >= earlier[-1] + request.gap_s - 1e-6,
            "visits": request.visits is None or len(earlier) < request.visits,
        }
        broken += [(name, visit) for name, holds in checks.items() if not holds]
        earlier.append(visit.end_s)
    return broken
