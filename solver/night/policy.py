"""A time-indexed policy: for each state, a sorted table of intervals and what to do in each.

Reading one needs numpy alone, so a process that only answers never loads the compiler.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats

PARK = -2
EXPOSE = -1
PROMPT_S = 1.0
"""A step that begins this soon is no wait."""


class Method(IntEnum):
    """How a policy is followed when the log says what has been done."""

    TABLES = 0
    """By its tables alone, with each stop known from its target and the time."""
    TABLES_FIRST = 1
    """By its tables while they act at once and the night keeps to them, and otherwise as `ORDER`."""
    ORDER = 2
    """By looking ahead over the order's values."""
    RENTS = 3
    """By looking ahead over the rent on time and each request's surplus."""
    STRETCHES = 4
    """As `TABLES`, where each copy has its own stretch of the night. Only format 1 stored these."""

    @property
    def is_tables(self) -> bool:
        return self in (Method.TABLES, Method.STRETCHES)


class Departure(NamedTuple):
    """Leave for this stop at `start_s`."""

    stop: int
    start_s: float


class Exposure(NamedTuple):
    """Expose on the target that is acquired."""

    start_s: float
    end_s: float


Decision = Departure | Exposure | None
"""None means that nothing more is worth doing."""


class Stop(NamedTuple):
    """One appearance of a request."""

    request: int
    owns_until_s: float
    """With no log to count visits, a target at a time means its first stop that owns that time."""
    shortest_s: float
    longest_s: float


class StateTable(NamedTuple):
    """One state's rules and value function."""

    rules: Floats
    """Rows of (until_s, action, start_s, end_s), each holding from just after the row before.

    The action is PARK, EXPOSE or a stop. It begins at `start_s`, or at once if that has passed. An
    exposure ends as near to `end_s` as the stop's durations allow. The last `until_s` is infinite.
    """
    values: Floats
    """Corners (time_s, expected score from here on). A jump is two corners at one time."""


def tables_only(usual_s: Floats) -> dict[str, NDArray[Any]]:
    """What a policy with no rents has beside its tables. `usual_s` is when each stop's turn comes."""
    return {
        "method": np.array([Method.TABLES], dtype=np.int64),
        "usual_s": usual_s,
        "first_surplus": np.ones(1, dtype=np.int64),
        "surpluses": np.zeros((1, 2), dtype=np.float32),
        "rent_terms": np.array([0.0, 1.0, 0.0, 0.0]),
    }


class Policy:
    """States are numbered: the places first, then `on` and `after` for each stop."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Adopt what `arrays` returned earlier."""
        self._arrays = dict(arrays)
        self.stops = tuple(Stop(int(request), *rest) for request, *rest in arrays["stops"].tolist())
        self._first_rule: list[int] = arrays["first_rule"].tolist()
        self._first_value: list[int] = arrays["first_value"].tolist()
        self._rules, self._values = arrays["rules"], arrays["values"]
        self._until_s = np.ascontiguousarray(self._rules[:, 0]).data
        self.places = len(self._first_rule) - 1 - 2 * len(self.stops)
        self.method = Method(int(arrays["method"][0]))
        self._stops_of: dict[int, list[int]] = {}
        for index, stop in sorted(enumerate(self.stops), key=lambda pair: pair[1].owns_until_s):
            self._stops_of.setdefault(stop.request, []).append(index)

    @classmethod
    def from_tables(cls, stops: Sequence[Stop], tables: Sequence[StateTable]) -> "Policy":
        return cls(
            {
                "stops": np.array(stops, dtype=np.float64).reshape(-1, 4),
                "first_rule": np.array([0, *accumulate(len(table.rules) for table in tables)]),
                "first_value": np.array([0, *accumulate(len(table.values) for table in tables)]),
                "rules": np.concatenate([table.rules for table in tables]),
                "values": np.concatenate([table.values for table in tables]),
            }
            | tables_only(np.full(len(stops), -np.inf))
        )

    def using(self, method: Method, **arrays: NDArray[Any]) -> "Policy":
        """The same tables, followed in another way or with some arrays replaced."""
        return Policy(self._arrays | arrays | {"method": np.array([method], dtype=np.int64)})

    @cached_property
    def needs_memory(self) -> bool:
        """Whether a request has several stops that its tables cannot tell apart."""
        return not self.method.is_tables and len(self._stops_of) < len(self.stops)

    @cached_property
    def owns_from_s(self) -> list[float]:
        """For each stop, when the stretch of its request's stop before it ends."""
        from_s = [-math.inf] * len(self.stops)
        for stops in self._stops_of.values():
            for earlier, stop in pairwise(stops):
                from_s[stop] = self.stops[earlier].owns_until_s
        return from_s

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Everything in the policy, as plain numeric arrays."""
        return dict(self._arrays)

    def rent_arrays(self) -> dict[str, NDArray[Any]]:
        """Those that `Method.RENTS` reads."""
        return {name: self._arrays[name] for name in ("first_surplus", "surpluses", "rent_terms")}

    @property
    def start(self) -> int:
        """The state of being where the night was planned from."""
        return 0

    @property
    def parked(self) -> int:
        """The state of being at the last place, which is the park position."""
        return self.places - 1

    def on(self, stop: int) -> int:
        """The state of having just acquired this stop."""
        return self.places + 2 * stop

    def after(self, stop: int) -> int:
        """The state of having just finished an exposure at this stop."""
        return self.places + 2 * stop + 1

    def stop_of(self, request: int, time_s: float) -> int | None:
        """The stop meant by being at this request at this time, or None if the policy never goes there."""
        stops = self._stops_of.get(request)
        if stops is None:
            return None
        return next((stop for stop in stops if time_s <= self.stops[stop].owns_until_s), stops[-1])

    def decide(self, state: int, time_s: float) -> Decision:
        row = bisect_left(self._until_s, time_s, self._first_rule[state], self._first_rule[state + 1])
        _, action, start_s, end_s = self._rules[row].tolist()
        if action == PARK:
            return None
        start_s = max(start_s, time_s)
        if action != EXPOSE:
            return Departure(int(action), start_s)
        stop = self.stops[(state - self.places) // 2]
        return Exposure(start_s, min(max(end_s, start_s + stop.shortest_s), start_s + stop.longest_s))

    def value(self, state: int, time_s: float | Floats) -> Floats:
        """The expected score still to come. A jump belongs to the earlier side."""
        corners = self._values[self._first_value[state] : self._first_value[state + 1]]
        return np.asarray(np.interp(np.asarray(time_s) - 1e-7, corners[:, 0], corners[:, 1]))

    def table(self, state: int) -> StateTable:
        return StateTable(
            self._rules[self._first_rule[state] : self._first_rule[state + 1]],
            self._values[self._first_value[state] : self._first_value[state + 1]],
        )

    def earliest_times(self) -> Floats:
        """The first time at which the policy can choose each stop.

        Moves count as instant, so no telescope is too fast for these times. A policy that can turn back, as
        one for open-ended targets does, has no order: any stop may come at any time.
        """
        chosen_s = np.full(len(self.stops), math.inf)
        entered_s = [-math.inf] * self.places + [math.inf] * (2 * len(self.stops))
        for state, since_s in enumerate(entered_s):
            for until_s, action, start_s, _ in self.table(state).rules.tolist():
                if until_s < since_s or action == PARK:
                    since_s = max(since_s, until_s)
                    continue
                begins_s = max(since_s, start_s)
                if action == EXPOSE:
                    stop = (state - self.places) // 2
                    following, begins_s = self.after(stop), begins_s + self.stops[stop].shortest_s
                else:
                    stop = int(action)
                    following, chosen_s[stop] = self.on(stop), min(chosen_s[stop], since_s)
                if following <= state:
                    return np.full(len(self.stops), -math.inf)
                entered_s[following] = min(entered_s[following], begins_s)
                since_s = until_s
        return chosen_s

    def stretches(self, state: int) -> Iterator[tuple[float, Decision]]:
        """When each of a state's rules stops holding, with its decision as of the earliest time."""
        for until_s, action, start_s, end_s in self.table(state).rules.tolist():
            step = Exposure(start_s, end_s) if action == EXPOSE else Departure(int(action), start_s)
            yield until_s, None if action == PARK else step
