"""The commute from San Francisco to NASA Ames, of section 4.1. Times are hours after midnight.

From the paper: 14 states of place and traffic; trains, with absolute arrival times, at states 5, 6, 11 and
12; state 10 and its two actions; a linear penalty from 9:00 and an infinite one after noon; linear penalties
on the minutes in light traffic, in heavy traffic and on the train; and 361 grid times, which we read as the
minutes from 6:00 to noon. The other places, and every duration, chance, timetable and coefficient, are our
reconstruction.
"""

import math

from solver.distributions import Discrete
from solver.piecewise.function import Piecewise
from solver.tmdp.model import Absolute, Model, Outcome, Relative

START, DUE, NOON = 6.0, 9.0, 12.0
MINUTE = 1 / 60
PRECISION = MINUTE

PLACES = {
    1: "Home",
    2: "US101&I280 / light traffic",
    3: "US101&I280 / heavy traffic",
    4: "Market Street",
    5: "4th&King station",
    6: "22nd Street station",
    7: "I280&I380 / light traffic",
    8: "I280&I380 / heavy traffic",
    9: "US101&Bayshore / light traffic",
    10: "US101&Bayshore / heavy traffic",
    11: "Bayshore station",
    12: "Millbrae station",
    13: "Mountain View station",
    14: "NASA Ames",
}
_HOME, _MOUNTAIN_VIEW, _AMES = 1, 13, 14
_HEAVY = {3, 8, 10}

# (from, light traffic first), action, (to, light traffic first), minutes in light traffic
_ROADS = [
    ((1,), "drive", (2, 3), 8),
    ((2, 3), "take US101", (9, 10), 6),
    ((2, 3), "take I280", (7, 8), 12),
    ((2, 3), "drive to the station", (6,), 4),
    ((7, 8), "drive to Ames", (_AMES,), 32),
    ((7, 8), "drive to the station", (12,), 6),
    ((9, 10), "drive to Ames", (_AMES,), 34),
    ((9, 10), "drive to the station", (11,), 3),
]
_LIGHT_FACTORS = [(0.9, 0.25), (1.0, 0.5), (1.2, 0.25)]
_HEAVY_FACTORS = [(1.4, 0.25), (1.8, 0.5), (2.4, 0.25)]
_TRAFFIC_CHANGES = [7.0, 7.5, 9.0, 10.0]
_HEAVY_AFTER_LIGHT = [0.05, 0.2, 0.5, 0.2, 0.05]
_HEAVY_AFTER_HEAVY = [0.5, 0.7, 0.9, 0.7, 0.5]

# from, action, to, (minutes, probability)
_CONNECTIONS = [
    (1, "take the bus", 4, [(15, 0.5), (20, 0.3), (30, 0.2)]),
    (4, "walk", 5, [(15, 1.0)]),
    (4, "take the tram", 5, [(6, 0.6), (18, 0.4)]),
    (_MOUNTAIN_VIEW, "take the shuttle", _AMES, [(6, 0.75), (10, 0.25)]),
]

# Trains leave 4th&King every half hour from 6:00, on time, and may lose some on the way.
_TRAINS = [START + k / 2 for k in range(13)]
_CALLS_MIN = {5: 0, 6: 5, 11: 10, 12: 20}
_ARRIVAL_MIN = [(52, 0.7), (55, 0.2), (62, 0.1)]


def san_francisco(*, light: float = 0.1, heavy: float = 0.2, train: float = 0.2, late: float = 1.0) -> Model:
    """States are the numbers in `PLACES`. The penalties are per minute. One can dawdle only at home."""
    model = Model(START, NOON, overtime=-math.inf)
    for state in range(1, _AMES):
        model.add_state(state, dawdle_rate=0.0 if state == _HOME else None)
    at_noon = -late * (NOON - DUE) / MINUTE
    model.add_terminal(_AMES, reward=Piecewise.through([(DUE, 0), (NOON, at_noon), (NOON, -math.inf)]))

    for origins, action, destinations, minutes in _ROADS:
        for origin in origins:
            penalty = heavy if origin in _HEAVY else light
            model.add_action(origin, action, *_drive(origin in _HEAVY, destinations, minutes, penalty))
    for origin, action, destination, pairs in _CONNECTIONS:
        model.add_action(origin, action, Outcome(destination, Relative(_hours(pairs))))
    for station, call_min in _CALLS_MIN.items():
        model.add_action(station, "catch the train", *_next_train(call_min, train))
    return model


def _drive(heavy: bool, destinations: tuple[int, ...], minutes: int, penalty: float) -> list[Outcome]:
    factors = _HEAVY_FACTORS if heavy else _LIGHT_FACTORS
    time = Relative(_hours([(round(factor * minutes), p) for factor, p in factors]))
    chances = _HEAVY_AFTER_HEAVY if heavy else _HEAVY_AFTER_LIGHT
    # The moment of a change has the lighter traffic, so the best time to leave is one that a grid has too.
    jam = Piecewise.steps(_TRAFFIC_CHANGES, chances).minimum(
        Piecewise.steps(_TRAFFIC_CHANGES, chances, "right")
    )
    likelihoods: list[Piecewise | float] = [1 - jam, jam] if len(destinations) == 2 else [1.0]
    return [
        Outcome(destination, time, likelihood=likelihood, duration_reward=_per_minute(penalty))
        for destination, likelihood in zip(destinations, likelihoods, strict=True)
    ]


def _next_train(call_min: int, penalty: float) -> list[Outcome]:
    """One outcome for each train. Time on the platform counts as time on the train."""
    outcomes = []
    for leaves in _TRAINS:
        calls = leaves + call_min * MINUTE
        arrival = Discrete((leaves + minutes * MINUTE, p) for minutes, p in _ARRIVAL_MIN)
        is_next = Piecewise.steps([calls - 0.5, calls], [0, 1, 0])
        outcomes.append(
            Outcome(
                _MOUNTAIN_VIEW, Absolute(arrival), likelihood=is_next, duration_reward=_per_minute(penalty)
            )
        )
    return outcomes


def _hours(pairs: list[tuple[int, float]]) -> Discrete:
    return Discrete((minutes * MINUTE, p) for minutes, p in pairs)


def _per_minute(penalty: float) -> Piecewise:
    longest = NOON - START
    return Piecewise.through([(0, 0), (longest, -penalty * longest / MINUTE)])
