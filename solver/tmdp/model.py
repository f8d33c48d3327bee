"""A TMDP as section 2 of the paper defines it, with the restrictions of section 3 that make it exact."""

import math
from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, field

from solver.distributions import Continuous, Discrete, Distribution
from solver.piecewise.function import Piecewise, as_function

Name = Hashable
Function = Piecewise | float


class ModelError(ValueError):
    """The model is not a well-formed TMDP. The message names the state and the action."""


@dataclass(frozen=True, init=False)
class Relative:
    """The outcome takes this long. Several steps are independent, and follow one another."""

    steps: tuple[Distribution, ...]

    def __init__(self, duration: Distribution | float, *then: Distribution | float) -> None:
        object.__setattr__(self, "steps", tuple(_as_distribution(step) for step in (duration, *then)))


@dataclass(frozen=True, init=False)
class Absolute:
    """The outcome ends at this time, whenever it began."""

    arrival: Distribution

    def __init__(self, arrival: Distribution | float) -> None:
        object.__setattr__(self, "arrival", _as_distribution(arrival))


@dataclass(frozen=True, eq=False, slots=True)
class Outcome:
    """One way that an action can turn out. Its reward is the sum of the three given."""

    state: Name
    time: Relative | Absolute
    _: KW_ONLY
    likelihood: Function = 1.0
    """L: a step function of the time at which the action starts."""
    start_reward: Function = 0.0
    arrival_reward: Function = 0.0
    duration_reward: Function = 0.0


@dataclass(frozen=True, eq=False)
class State:
    dawdle_rate: Piecewise | None = None
    terminal_reward: Piecewise | None = None
    actions: dict[Name, tuple[Outcome, ...]] = field(default_factory=dict)


class Model:
    """States and actions over the times from `start` to `end`.

    An action may start at any of those times, and its reward counts in full. Being in a state that is not
    terminal when time runs out, by dawdling to the end or by arriving after it, is worth `overtime`; minus
    infinity forbids that.
    """

    def __init__(self, start: float, end: float, *, overtime: float = 0.0) -> None:
        if not -math.inf < start < end < math.inf:
            raise ModelError(f"the horizon needs a finite start before a finite end, not {start} to {end}")
        if not overtime < math.inf:
            raise ModelError(f"overtime must be a number or minus infinity, not {overtime}")
        self.start, self.end, self.overtime = float(start), float(end), float(overtime)
        self.states: dict[Name, State] = {}

    def add_state(self, name: Name, *, dawdle_rate: Function | None = 0.0) -> None:
        """`dawdle_rate` is K, a finite step function of time. None means that one cannot wait here."""
        try:
            rate = None if dawdle_rate is None else as_function(dawdle_rate)
            if rate is not None:
                rate.integral(self.start, self.end)
        except ValueError as error:
            raise ModelError(f"state {name!r}: in dawdle_rate, {error}") from None
        self._add(name, State(dawdle_rate=rate))

    def add_terminal(self, name: Name, *, reward: Function = 0.0) -> None:
        """A state that ends the episode, paying `reward` at the time of arrival, even after the end."""
        try:
            paid = as_function(reward)
        except ValueError as error:
            raise ModelError(f"state {name!r}: in reward, {error}") from None
        self._add(name, State(terminal_reward=paid))

    def add_action(self, state: Name, name: Name, *outcomes: Outcome) -> None:
        """At every time, the likelihoods of the outcomes must sum to one."""
        origin = self.states.get(state)
        if origin is None or origin.terminal_reward is not None:
            raise ModelError(f"{where(state, name)}: an action needs a state from add_state")
        if name in origin.actions or name is None:
            raise ModelError(f"{where(state, name)}: each action of a state needs a name of its own")
        origin.actions[name] = outcomes

    def copy(self) -> "Model":
        """One that later additions to this model leave alone."""
        twin = Model(self.start, self.end, overtime=self.overtime)
        for name, state in self.states.items():
            twin.states[name] = State(state.dawdle_rate, state.terminal_reward, dict(state.actions))
        return twin

    def _add(self, name: Name, state: State) -> None:
        if name in self.states:
            raise ModelError(f"state {name!r} is added twice")
        self.states[name] = state


def where(state: Name, action: Name) -> str:
    return f"state {state!r}, action {action!r}"


def _as_distribution(time: Distribution | float) -> Distribution:
    return time if isinstance(time, Discrete | Continuous) else Discrete.certain(time)
