"""Titles, keys and clocks. Sizes are in inches, so that a figure can grow and its text stay the same."""

from collections.abc import Sequence
from datetime import UTC, tzinfo

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation, Transform

from scheduler.plan.plots.scene import Scene, shortened
from solver.arrays import Interval

INK = "#1c2330"
FAINT = "#5f6875"
FORBIDDEN = "#e9eaec"
_TICK_IN = 0.6
_TICKS_MIN = (5, 15, 30, 60, 120, 180, 240)


def panel(figure: Figure, name: str, box_in: tuple[float, float, float, float]) -> Axes:
    """The box is left, bottom, width and height. Whatever sticks out of the figure is saved too."""
    left, bottom, width, height = np.divide(box_in, np.tile(figure.get_size_inches(), 2))
    return figure.add_axes((left, bottom, width, height), label=name)


def heading(axes: Axes, scene: Scene, above_in: float, *lines: str) -> None:
    title = f"{shortened(scene.solved.site.name, 60)}, night of {scene.solved.night}"
    lines = tuple(filter(None, (scene.summary, *lines)))
    words = "\n".join(lines)
    axes.text(0, 1, words, transform=_raised(axes, above_in), va="bottom", color=FAINT, linespacing=1.4)
    title_in = above_in + 0.06 + 0.18 * len(lines)
    axes.text(0, 1, title, transform=_raised(axes, title_in), va="bottom", size=14, weight="bold")


def key(axes: Axes, handles: Sequence[Artist], y: float, offset_in: float, columns: int = 8) -> None:
    """A row of samples whose top is this far above a height in the panel."""
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, y),
        bbox_transform=_raised(axes, offset_in),
        ncols=columns,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
    )


def notice(axes: Axes, words: str) -> None:
    box = {"facecolor": "white", "edgecolor": FAINT, "boxstyle": "round,pad=0.7"}
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center", size=12, bbox=box)


def clocks(axes: Axes, scene: Scene, span_s: Interval, width_in: float) -> None:
    """UTC below and local time above, each marked at its own round times."""
    axes.set_xlim(span_s)
    least_min = (span_s[1] - span_s[0]) / 60 * _TICK_IN / width_in
    every_min = next((minutes for minutes in _TICKS_MIN if minutes >= least_min), _TICKS_MIN[-1])
    axes.set_xticks(*_ticks(scene, span_s, UTC, every_min))
    axes.set_xlabel("UTC")
    local = axes.secondary_xaxis("top")
    local.set_xticks(*_ticks(scene, span_s, scene.solved.site.zone, every_min))
    local.set_xlabel(f"Local time ({scene.solved.site.timezone})")


def _ticks(scene: Scene, span_s: Interval, zone: tzinfo, every_min: int) -> tuple[list[int], list[str]]:
    readings = {
        time_s: scene.solved.clock.instant(time_s).astimezone(zone)
        for time_s in range(0, int(span_s[1]) + 1, 60 * _TICKS_MIN[0])
        if time_s >= span_s[0]
    }
    marks = {t: f"{at:%H:%M}" for t, at in readings.items() if (at.hour * 60 + at.minute) % every_min == 0}
    return list(marks), list(marks.values())


def _raised(axes: Axes, by_in: float) -> Transform:
    return axes.transAxes + ScaledTranslation(0, by_in, axes.figure.dpi_scale_trans)
