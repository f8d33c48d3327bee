"""A TMDP as section 2 of the paper defines it, with the restrictions of section 3 that make it exact."""

import math
from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from solver.checks import is_number, require_finite
from solver.distributions import Continuous, Discrete, Distribution
from solver.piecewise.function import Piecewise, as_function

Name = Hashable
Function = Piecewise | float


class ModelError(ValueError):
    """The model is not a well-formed TMDP. The message names the state and the action."""


@dataclass(frozen=True, init=False)
class Relative:
    """The outcome takes this long. Several steps are independent, and follow one another."""

    given: tuple[Distribution | float, ...]

    def __init__(self, duration: Distribution | float, *then: Distribution | float) -> None:
        object.__setattr__(self, "given", (duration, *then))

    @cached_property
    def steps(self) -> tuple[Distribution, ...]:
        return tuple(_as_distribution("a duration", step) for step in self.given)


@dataclass(frozen=True)
class Absolute:
    """The outcome ends at this time, whenever it began."""

    arrival: Distribution | float

    @cached_property
    def steps(self) -> tuple[Distribution]:
        return (_as_distribution("an arrival time", self.arrival),)


@dataclass(frozen=True, eq=False)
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


class Choices:
    """The distinct tuples of outcomes that actions have, numbered as they are added.

    Large models repeat themselves, so each is checked and laid out once. It only ever grows, which lets
    copies of a model share it.
    """

    def __init__(self) -> None:
        self.outcomes: list[tuple[Outcome, ...]] = []
        self.forms: list[int] = []
        """[choice]: a number that it shares with those that differ from it only in where they lead."""
        self.destinations: list[Name] = []
        self.first_destination = [0]
        self._numbers: dict[tuple[Outcome, ...], int] = {}
        self._forms: dict[tuple[object, ...], int] = {}

    def add(self, outcomes: tuple[Outcome, ...]) -> int:
        """Their number. A ValueError says what is wrong with them."""
        try:
            return self._numbers[outcomes]
        except (KeyError, TypeError):  # new, or unhashable and so not outcomes at all
            pass
        self.forms.append(self._forms.setdefault(tuple(map(_form, outcomes)), len(self._forms)))
        self.destinations += [mu.state for mu in outcomes]
        self.first_destination.append(len(self.destinations))
        self.outcomes.append(outcomes)
        return self._numbers.setdefault(outcomes, len(self._numbers))


@dataclass(frozen=True, eq=False)
class State:
    """One state: what dawdling in it earns, and its actions."""

    dawdle_rate: Piecewise | None = None
    terminal_reward: Piecewise | None = None
    actions: dict[Name, tuple[Outcome, ...]] = field(default_factory=dict)
    choices: list[int] = field(default_factory=list)
    """For each action, its number in the model's `choices`."""
    dawdled: Piecewise | None = None
    """The integral of the dawdling rate from the model's start."""


class Model:
    """States and actions over the times from `start` to `end`.

    An action may start at any of those times, and its reward counts in full. Being in a state that is not
    terminal when time runs out, by dawdling to the end or by arriving after it, is worth `overtime`; minus
    infinity forbids that.
    """

    def __init__(self, start: float, end: float, *, overtime: float = 0.0) -> None:
        if not (is_number(start) and is_number(end) and -math.inf < start < end < math.inf):
            raise ModelError(
                f"the horizon needs a finite start before a finite end, not {start!r} to {end!r}"
            )
        if not (is_number(overtime) and overtime < math.inf):
            raise ModelError(f"overtime must be a number or minus infinity, not {overtime!r}")
        self.start, self.end, self.overtime = float(start), float(end), float(overtime)
        self.states: dict[Name, State] = {}
        self.choices = Choices()

    def add_state(self, name: Name, *, dawdle_rate: Function | None = 0.0) -> None:
        """`dawdle_rate` is K, a finite step function of time. None means that one cannot wait here."""
        try:
            rate = None if dawdle_rate is None else as_function(dawdle_rate)
            dawdled = None if rate is None else rate.integral(self.start, self.end)
        except (ValueError, TypeError) as error:
            raise ModelError(f"state {name!r}: in dawdle_rate, {error}") from None
        self._add(name, State(dawdle_rate=rate, dawdled=dawdled))

    def add_terminal(self, name: Name, *, reward: Function = 0.0) -> None:
        """A state that ends the episode, paying `reward` at the time of arrival, even after the end."""
        try:
            paid = as_function(reward)
        except (ValueError, TypeError) as error:
            raise ModelError(f"state {name!r}: in reward, {error}") from None
        self._add(name, State(terminal_reward=paid))

    def add_action(self, state: Name, name: Name, *outcomes: Outcome) -> None:
        """At every time, the likelihoods of the outcomes must sum to one."""
        origin = self.states.get(state)
        if origin is None or origin.terminal_reward is not None:
            raise ModelError(
                f"{where(state, name)}: add the state first, with add_state; a terminal has no actions"
            )
        if name in origin.actions or name is None:
            raise ModelError(f"{where(state, name)}: each action of a state needs a name of its own")
        try:
            choice = self.choices.add(outcomes)
        except ValueError as error:
            raise ModelError(f"{where(state, name)}: {error}") from None
        origin.actions[name] = self.choices.outcomes[choice]
        origin.choices.append(choice)

    def copy(self) -> "Model":
        """One that later additions to this model leave alone."""
        twin = Model(self.start, self.end, overtime=self.overtime)
        twin.choices = self.choices
        for name, state in self.states.items():
            twin.states[name] = State(
                state.dawdle_rate, state.terminal_reward, dict(state.actions), state.choices[:], state.dawdled
            )
        return twin

    def _add(self, name: Name, state: State) -> None:
        if name in self.states:
            raise ModelError(f"state {name!r} is added twice")
        self.states[name] = state


def where(state: Name, action: Name) -> str:
    return f"state {state!r}, action {action!r}"


def _form(mu: Outcome) -> tuple[object, ...]:
    """All of an outcome but its destination, checked."""
    if not isinstance(mu, Outcome):
        raise ValueError(f"pass each Outcome by itself, not {mu!r:.60}")
    if not isinstance(mu.time, Relative | Absolute):
        raise ValueError(
            f"an outcome's time must be Relative(duration) or Absolute(arrival), not {mu.time!r}"
        )
    # A quantile function may be unhashable, so a continuous step equals no other.
    form: list[object] = [step if isinstance(step, Discrete) else object() for step in mu.time.steps]
    for name in ("likelihood", "start_reward", "arrival_reward", "duration_reward"):
        form.append(_require_function(name, getattr(mu, name)))
    return type(mu.time), *form


def _as_distribution(name: str, time: Distribution | float) -> Distribution:
    if isinstance(time, Discrete | Continuous):
        return time
    if not is_number(time):
        raise ValueError(f"{name} must be a number, a Discrete or a Continuous, not {time!r:.60}")
    return Discrete.certain(require_finite(name, time))


def _require_function(name: str, value: Function) -> Function:
    if not (isinstance(value, Piecewise) or (is_number(value) and value < math.inf)):
        raise ValueError(f"{name} must be a Piecewise, a finite number or minus infinity, not {value!r:.60}")
    return value
