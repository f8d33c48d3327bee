"""What solving gives: V, Q and the policy."""

import math
from collections.abc import Callable, Collection, Iterable
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.checks import require_count, require_finite
from solver.piecewise.function import Envelope, Piecewise
from solver.piecewise.knots import time_slack
from solver.tmdp.bellman import Bellman, out_of_time
from solver.tmdp.model import Name, State
from solver.tmdp.simulate import returns

Offers = Callable[[Name], Iterable[tuple[int, Piecewise]]]
"""For a state, its actions' places in order, each with Q or with as much of it as can decide the policy."""


class Decision(NamedTuple):
    """Dawdle until `time`, then take `action`. None ends the episode."""

    time: float
    action: Name | None


class Rule(NamedTuple):
    """Between `start` and `end`: dawdle until `wait_until`, unless that is None, then take `action`."""

    start: float
    end: float
    wait_until: float | None
    action: Name | None


class _StatePolicy(NamedTuple):
    wait_until: Piecewise
    acting: Envelope
    actions: list[Name | None]


class Solution:
    """Of equally good choices, the policy acts soonest, and takes the action that was added first."""

    def __init__(self, bellman: Bellman, sweeps: int, offers: Offers) -> None:
        self.model = bellman.model
        self.sweeps = sweeps
        """Of value iteration, over all states, counting the last, which changed nothing."""
        self.error = 0.0
        """No value is further than this from the optimum."""
        self._bellman, self._offers = bellman, offers
        self._policies: dict[Name, _StatePolicy] = {}

    @property
    def pieces(self) -> int:
        """The linear pieces of all the states' value functions, within the horizon."""
        return sum(value.pieces(self.model.start, self.model.end) for value in self._bellman.values.values())

    def value(self, state: Name) -> Piecewise:
        """V: the best expected reward from this state, by the time."""
        self._state(state)
        return self._bellman.values[state]

    def q(self, state: Name, action: Name) -> Piecewise:
        """Q: the same if this action is taken at once. It is minus infinity outside the horizon."""
        if action not in (actions := self._state(state).actions):
            raise ValueError(f"state {state!r} has no action {action!r}; it has {_listed(actions)}")
        return self._bellman.q(state, action)

    def decide(self, state: Name, time: float) -> Decision:
        """What to do from this state and time. In a terminal, or where all is lost, the action is None."""
        time = self._time(time)
        wait_until, acting, actions = self._policy(state)
        time = max(time, wait_until(time))
        return Decision(time, actions[acting.winners(np.array([time]))[0]])

    def policy(self, state: Name) -> list[Rule]:
        """The decisions over the horizon. At a time where two rules meet, ask `decide`."""
        wait_until, acting, _ = self._policy(state)
        start, end = self.model.start, self.model.end
        cuts = np.unique(np.clip([start, end, *wait_until.times, *acting.changes], start, end)).tolist()
        rules: list[Rule] = []
        for first, last in pairwise(cuts):
            if last - first <= 2 * time_slack(last):
                continue
            middle = (first + last) / 2
            time, action = self.decide(state, middle)
            choice = (time if time > middle else None, action)
            rules.append(
                Rule(rules.pop().start if rules and rules[-1][2:] == choice else first, last, *choice)
            )
        return rules

    def simulate(self, state: Name, time: float, episodes: int = 1000, seed: int = 0) -> Floats:
        """The total reward of each of this many episodes, following the policy in the model itself."""
        self._state(state)
        require_count("episodes", episodes)
        return returns(self._bellman, self.decide, state, self._time(time), episodes, seed)

    def _state(self, name: Name) -> State:
        if name not in self.model.states:
            raise ValueError(f"there is no state {name!r}; the model has {_listed(self.model.states)}")
        return self.model.states[name]

    def _time(self, time: float) -> float:
        if require_finite("the time", time) < self.model.start - time_slack(self.model.start):
            raise ValueError(f"the time {time} is before the model's start, {self.model.start}")
        return float(time)

    def _policy(self, state: Name) -> _StatePolicy:
        if state not in self._policies:
            actions = list(self._state(state).actions)
            model = self.model
            acting = Envelope(out_of_time(model), label=len(actions))
            for label, q in self._offers(state):
                acting.offer(q, label)
            nudge = max(1e-9 * (model.end - model.start), 100 * time_slack(abs(model.start) + abs(model.end)))
            wait_until = Piecewise.constant(-math.inf)
            if model.states[state].dawdle_rate is not None:
                wait_until = (acting.best + self._bellman.dawdled(state)).best_times(nudge=nudge)
            self._policies[state] = _StatePolicy(wait_until, acting, [*actions, None])
        return self._policies[state]


def _listed(names: Collection[Name]) -> str:
    return ", ".join([*map(repr, islice(names, 8)), *["..."] * (len(names) > 8)]) or "none"
