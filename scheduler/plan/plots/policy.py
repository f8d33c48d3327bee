"""Which target comes next, by where the telescope is and when: all night, and close to the likely path."""

import math
from itertools import groupby

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scheduler.plan.plots import layout
from scheduler.plan.plots.choices import ChoiceCell, StateRow, cells_of, rows_of
from scheduler.plan.plots.scene import Scene, shortened

PANEL_IN, GAP_IN = 6.0, 0.45
ROW_IN, THICKEST_IN, TALLEST_IN = 0.165, 0.4, 40.0
LETTER_IN = 0.062
PARKED = "#3a4150"
GUIDE = (
    "Find the row of the last target observed, and go along it to the time.",
    "The colour there is the target to take next. A list would have one colour in each row.",
)


def draw(scene: Scene) -> Figure:
    solved, rows = scene.solved, rows_of(scene.plan)
    if not solved.timeline:
        return _empty(scene)
    height_in = min(max(ROW_IN * len(rows), min(THICKEST_IN * len(rows), 5)), TALLEST_IN)
    every = math.ceil(round(ROW_IN * len(rows) / height_in, 6))  # rows too thin for text take turns
    figure = Figure(figsize=(2 * PANEL_IN + GAP_IN, height_in))
    whole = layout.panel(figure, "map", (0, 0, PANEL_IN, height_in))
    near = layout.panel(figure, "near", (PANEL_IN + GAP_IN, 0, PANEL_IN, height_in))
    for axes in (whole, near):
        axes.set(ylim=(len(rows) - 0.5, -0.5), yticks=[])
    _whole_night(whole, scene, rows, every)
    _near_the_path(near, scene, rows, every)
    _name_rows(whole, scene, rows, every)
    layout.key(whole, _samples(scene), 1, 0.68)
    layout.heading(whole, scene, 0.76, *GUIDE)
    return figure


def _empty(scene: Scene) -> Figure:
    figure = Figure(figsize=(PANEL_IN, 1.5))
    axes = layout.panel(figure, "map", (0, 0, PANEL_IN, 1.5))
    axes.set_axis_off()
    layout.notice(axes, scene.why_empty)
    layout.heading(axes, scene, 0.1)
    return figure


def _whole_night(axes: Axes, scene: Scene, rows: list[StateRow], every: int) -> None:
    solved = scene.solved
    first_s, last_s = solved.timeline[0].depart_s, solved.dark_s[-1][1]
    margin_s = max(60.0, 0.02 * (last_s - first_s))
    span_s = first_s - margin_s, last_s + margin_s
    layout.clocks(axes, scene, span_s, PANEL_IN)
    for index, row in enumerate(rows):
        cells = cells_of(solved, row, *span_s)
        _paint(axes, scene, index, cells, 0.0)
        if index % every == 0:
            _name_cells(axes, scene, index, cells, 0.0, row.likely_s)
    path = [(row.likely_s, index) for index, row in enumerate(rows) if row.likely_s is not None]
    axes.plot(
        *zip(*path, strict=True), "o-", color=layout.INK, ms=5, mec="white", mew=0.6, lw=1.2, gid="path"
    )


def _near_the_path(axes: Axes, scene: Scene, rows: list[StateRow], every: int) -> None:
    """The rows, each moved so that its likely time is at zero."""
    typical_s = np.median([step.end_s - step.depart_s for step in scene.steps])
    tick_min = next((minutes for minutes in (5, 10, 20) if 180 * minutes >= typical_s), 30)
    span_s = (-120.0 * tick_min, 240.0 * tick_min)
    minutes = range(-2 * tick_min, 4 * tick_min + 1, tick_min)
    words = [f"{each:+}".replace("-", "\u2212") if each else "on time" for each in minutes]
    axes.set_xlim(span_s)
    axes.set_xticks([60 * each for each in minutes], words)
    axes.tick_params(top=True, labeltop=True)
    axes.set_xlabel("Minutes early or late")
    axes.set_title("Close-up of the likely path: what if we are early or late?", size=9, pad=21)
    for index, row in enumerate(rows):
        if row.likely_s is not None:
            cells = cells_of(scene.solved, row, row.likely_s + span_s[0], row.likely_s + span_s[1])
            _paint(axes, scene, index, cells, row.likely_s)
            axes.plot(0, index, "o", color=layout.INK, ms=5, mec="white", mew=0.6)
            if index % every == 0:
                _name_cells(axes, scene, index, cells, row.likely_s, row.likely_s)
        elif row.target_id is not None and index % every == 0:
            chance = scene.solved.chances[row.target_id]
            share = f"{chance:.0%}" if chance >= 0.01 else "under 1%"
            spare = f"a spare, observed on {share} of nights"
            axes.text(0, index, spare, va="center", size=7, color=layout.FAINT, style="italic")


def fill(scene: Scene, target_id: int | None) -> tuple[float, float, float]:
    """Pale enough to write on."""
    if target_id is None:
        return to_rgb(PARKED)
    red, green, blue = (0.45 + 0.55 * part for part in to_rgb(scene.colour(target_id)))
    return red, green, blue


def _paint(axes: Axes, scene: Scene, index: int, cells: list[ChoiceCell], zero_s: float) -> None:
    top, bottom = index - 0.46, index + 0.46
    for waits in {cell.waits for cell in cells}:
        alike = [cell for cell in cells if cell.waits == waits]
        edges_s = [(cell.start_s - zero_s, cell.end_s - zero_s) for cell in alike]
        boxes = PolyCollection(
            [[(left, top), (right, top), (right, bottom), (left, bottom)] for left, right in edges_s],
            facecolors=[fill(scene, cell.target_id) for cell in alike],
            edgecolors="white",
            linewidths=0,
            hatch="////" if waits else None,
            gid="wait" if waits else "go",
        )
        axes.add_collection(boxes, autolim=False)


def _name_cells(
    axes: Axes, scene: Scene, index: int, cells: list[ChoiceCell], zero_s: float, dot_s: float | None
) -> None:
    """Once for each run of one target, where the name fits beside the likely path's dot."""
    letter_s = LETTER_IN / PANEL_IN * float(np.ptp(axes.get_xlim()))
    for (target_id, stays), group in groupby(cells, lambda cell: (cell.target_id, cell.stays)):
        words = "park" if target_id is None else "stay" if stays else scene.name(target_id)
        run = list(group)
        left_s, right_s = run[0].start_s, run[-1].end_s
        if dot_s is not None and left_s - letter_s < dot_s < right_s + letter_s:
            sides = (left_s, dot_s - letter_s / 2), (dot_s + letter_s / 2, right_s)
            left_s, right_s = max(sides, key=lambda side: side[1] - side[0])
        if (room := int((right_s - left_s) / letter_s - 0.5)) >= min(len(words), 9):
            label = axes.text(
                (left_s + right_s) / 2 - zero_s, index, shortened(words, room), size=7, gid="next"
            )
            label.set(ha="center", va="center_baseline", color="white" if target_id is None else layout.INK)
            if any(cell.waits for cell in run):
                label.set_bbox({"facecolor": fill(scene, target_id), "linewidth": 0, "pad": 0.5})


def _name_rows(axes: Axes, scene: Scene, rows: list[StateRow], every: int) -> None:
    """With a sample of each target's colour, so that the names are the map's key."""
    beside = axes.get_yaxis_transform()
    for index, row in list(enumerate(rows))[::every]:
        words = "Parked" if row.target_id is None else scene.name(row.target_id)
        colour = layout.FAINT if row.likely_s is None else layout.INK
        axes.text(
            -0.035, index, words, transform=beside, ha="right", va="center", size=8, color=colour, gid="name"
        )
        axes.plot(-0.017, index, "s", color=fill(scene, row.target_id), ms=8, transform=beside, clip_on=False)
    axes.annotate(
        "Last target", (-0.035, 1), (0, 7), "axes fraction", "offset points", ha="right", weight="bold"
    )


def _samples(scene: Scene) -> list[Artist]:
    colour = fill(scene, scene.planned[0])
    return [
        Line2D([], [], color=layout.INK, marker="o", markersize=3.5, linewidth=1.2, label="The likely night"),
        Patch(facecolor=colour, label="Go now"),
        Patch(facecolor=colour, edgecolor="white", hatch="////", label="Wait, then go"),
        Patch(facecolor="#b4b4b4", label="Go to a spare"),
        Patch(facecolor=PARKED, label="Park"),
        Patch(facecolor="white", edgecolor=layout.FAINT, linewidth=0.5, label="Does not arise"),
    ]
