"""One state's Q functions, value and policy, as in Figure 3 of the paper."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.piecewise.function import Piecewise
from solver.piecewise.knots import AT, LEFT, RIGHT, TIME
from solver.tmdp.model import Name
from solver.tmdp.solution import Rule, Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.")
_VALUE_COLOUR, _WAIT_COLOUR = "#d0d0d0", "#707070"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def plot_state(
    solution: Solution,
    state: Name,
    *,
    start: float | None = None,
    end: float | None = None,
    actions: Iterable[Name] | None = None,
    title: str | None = None,
) -> "Figure":
    """A matplotlib figure: Q for each action and V above, the policy below. Save it with `savefig`.

    The times default to the horizon. A state with many actions is clearer with a few `actions` named.
    """
    from matplotlib.figure import Figure

    model = solution.model
    start, end = model.start if start is None else start, model.end if end is None else end
    if not model.start <= start < end <= model.end:
        raise ValueError(f"{start} to {end} is not a span within the horizon, {model.start} to {model.end}")
    rules = [rule for rule in solution.policy(state) if rule.start < end and rule.end > start]
    drawn = list(model.states[state].actions if actions is None else actions)
    named = dict.fromkeys([*drawn, *(rule.action for rule in rules if rule.action is not None)])
    colours = {action: _COLOURS[k % len(_COLOURS)] for k, action in enumerate(named)}

    rows = _policy_rows(rules, colours)
    policy_height = 0.25 * max(len(rows), 1)
    figure = Figure(figsize=(9, 4.2 + policy_height), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3.4, policy_height))
    lines = _draw(above, solution.value(state), start, end, "V", _VALUE_COLOUR, "-", 6.0)
    for k, action in enumerate(drawn):
        dashes = _DASHES[k // len(_COLOURS) % len(_DASHES)]
        lines += _draw(above, solution.q(state, action), start, end, f"Q: {action}", colours[action], dashes)
    for text in figure.legend(handles=lines, loc="outside lower center", ncols=4, frameon=False).get_texts():
        text.set(**_PLAIN)
    above.set_title(f"State {state}" if title is None else title, **_PLAIN)
    above.set(ylabel="expected reward", xlim=(start, end))
    above.grid(color="#eeeeee")

    for row, (_, colour, spans) in enumerate(rows):
        below.broken_barh(spans, (row - 0.4, 0.8), facecolor=colour)
    below.set_yticks(range(len(rows)), [label for label, _, _ in rows], **_PLAIN)
    below.set(xlabel="time", ylim=(max(len(rows), 1) - 0.4, -0.6))
    return figure


def _draw(
    axes: "Axes",
    function: Piecewise,
    start: float,
    end: float,
    label: str,
    colour: str,
    dashes: str,
    width: float = 1.5,
) -> list[Any]:
    """A jump is dotted, with a dot on the side that owns it. Minus infinity is a gap, marked at its edges."""
    knots = function.restrict(start, end).knots
    knots[0, LEFT], knots[-1, RIGHT] = knots[0, AT], knots[-1, AT]
    lows, highs = knots[:, LEFT:].min(axis=1), knots[:, LEFT:].max(axis=1)
    jumps = ~np.isclose(lows, highs, rtol=1e-9, atol=1e-9)
    times, values = knots[:, [TIME] * 3], np.where(np.isfinite(knots[:, LEFT:]), knots[:, LEFT:], np.nan)
    broken = values.copy()
    broken[jumps, 1] = np.nan
    lines = axes.plot(times.ravel(), broken.ravel(), dashes, color=colour, lw=width, solid_capstyle="butt")
    lines[0].set_label(label)

    risers = np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])[jumps]
    axes.vlines(times[jumps, 0], risers[:, 0], risers[:, 1], colors=colour, linestyles=":", linewidths=1)
    axes.plot(times[jumps, 0], values[jumps, 1], "o", color=colour, markersize=2 + width)
    cliffs = times[jumps & np.isinf(lows), 0]
    floor = axes.get_xaxis_transform()
    axes.plot(cliffs, np.full(len(cliffs), 0.015), "v", color=colour, markersize=5, transform=floor)
    return lines


def _policy_rows(
    rules: list[Rule], colours: dict[Name, str]
) -> list[tuple[str, str, list[tuple[float, float]]]]:
    """A label, a colour and (start, length) spans for each action that is taken at once, and for dawdling.

    An action that is only ever waited for gets a sliver at each time when it is taken.
    """
    sliver = (rules[-1].end - rules[0].start) / 500 if rules else 0.0
    spans: dict[Name, list[tuple[float, float]]] = {action: [] for action in colours}
    waits = []
    for rule in rules:
        if rule.wait_until is not None:
            waits.append((rule.start, rule.end - rule.start))
        if rule.action is not None:
            at_once = (rule.start, rule.end - rule.start)
            spans[rule.action].append(at_once if rule.wait_until is None else (rule.wait_until, sliver))
    rows = [(str(action), colours[action], taken) for action, taken in spans.items()]
    return [row for row in [*rows, ("(dawdle)", _WAIT_COLOUR, waits)] if row[2]]
