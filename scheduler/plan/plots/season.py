"""Nights against targets: when each is usable and expected, under the Moon and beside its progress."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from scheduler.plan.plots import layout
from scheduler.plan.plots.scene import COLOURS, shortened
from scheduler.plan.season_calendar import calendar_order, shares_of
from scheduler.season.outlook import SeasonPlan
from solver.arrays import Floats, Ints

WIDTH_IN, PROGRESS_IN, MOON_IN, ROW_IN = 9.0, 1.5, 0.45, 0.15
MOST_NAMED = 200
"""With more targets than this, rows are thin and unnamed."""
USABLE = "#dde1e7"


def draw(plan: SeasonPlan) -> Figure:
    season, visits, count = plan.source, plan.nightly_visits, len(plan.targets)
    nights, height_in = (
        len(season.nights),
        ROW_IN * min(max(count, 4), MOST_NAMED if count <= MOST_NAMED else 80),
    )
    programmes = season.problem.requests.programmes
    order = calendar_order(plan)
    colours = np.array(
        [
            to_rgb(COLOURS[max(number, -1) % len(COLOURS) if season.problem.programmes else 0])
            for number in programmes[order]
        ]
    )

    figure = Figure(figsize=(WIDTH_IN + PROGRESS_IN + 0.15, height_in + MOON_IN + 0.1))
    axes = layout.panel(figure, "nights", (0, 0, WIDTH_IN, height_in))
    usable = np.asarray(season.problem.qualities.any(axis=2))[order, :, None]
    strength = np.sqrt(visits[order] / visits[order].max(axis=1, keepdims=True).clip(0.5))[:, :, None]
    image = (1 - strength) * np.where(usable, to_rgb(USABLE), 1.0) + strength * colours[:, None]
    axes.imshow(image, aspect="auto", interpolation="nearest")
    ticks = range(0, nights, max(1, round(nights / 12)))
    axes.set_xticks(ticks, [f"{season.nights[n].day} {season.nights[n]:%b}" for n in ticks])
    names = [shortened(plan.targets[row].name) for row in order] if count <= MOST_NAMED else []
    axes.set_yticks(range(len(names)), names, size=7)
    axes.set_ylabel("" if names else f"{count:,} targets")
    axes.tick_params(axis="y", length=0)
    _progress(
        layout.panel(figure, "progress", (WIDTH_IN + 0.15, 0, PROGRESS_IN, height_in)), plan, order, colours
    )

    moon = layout.panel(figure, "moon", (0, height_in + 0.1, WIDTH_IN, MOON_IN))
    moon.bar(range(nights), season.sky.moon_illumination.mean(axis=1), width=1, color="#e8c96a")
    moon.set(xlim=(-0.5, nights - 0.5), ylim=(0, 1), xticks=[])
    moon.set_yticks([0.5], ["Moon lit"])
    labels = [shortened(each.name) for each in season.problem.programmes] or ["Expected visits"]
    samples = [
        Patch(color=COLOURS[n % len(COLOURS)], label=label) for n, label in enumerate(labels[: len(COLOURS)])
    ]
    layout.key(moon, [*samples, Patch(color=USABLE, label="Usable")], 1, 0.25)
    scores = f"expected score {plan.expected_score:.4g}"
    title = f"{shortened(season.sky.site.name, 60)}, {plan.first_night} to {plan.last_night}: {scores}"
    moon.set_title(title, loc="left", size=14, weight="bold", pad=26)
    return figure


def _progress(axes: Axes, plan: SeasonPlan, order: Ints, colours: Floats) -> None:
    """The share of each target's visits or frames that is done, in full colour, and expected, in pale."""
    rows = [plan.targets[row] for row in order]
    done, expected = np.transpose([shares_of(each) for each in rows])
    for shares, alpha in ((expected, 0.35), (done, 1.0)):
        axes.barh(range(len(rows)), shares, height=0.8, color=colours, alpha=alpha)
    never = [number for number, each in enumerate(rows) if each.reason]
    axes.plot([0.95] * len(never), never, "x", color=layout.INK, markersize=4)
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.5, -0.5), yticks=[])
    axes.set_xticks([0.5, 1], ["half", "all"])
    axes.set_title("Done, and expected (pale)\n\u00d7 cannot be finished", size=7.5, color=layout.FAINT)
