"""The likely path across the sky, as seen lying on one's back: north is up, and east is to the left."""

import math
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from catalog.horizon import altitude_at
from scheduler.plan.plots import layout
from scheduler.plan.plots.labels import scatter
from scheduler.plan.plots.scene import Scene, sampled_s
from solver.arrays import Floats

SIZE_IN, LARGEST_IN = 7.5, 13.0
LINE_IN, NUMBER_IN = 0.18, 0.19
MOST_NUMBERED = 280
GROUND, SLEW = "#a89f91", "#b4b9c1"
EDGE_DEG = 97


def draw(scene: Scene) -> Figure:
    steps = scene.steps
    size_in = min(SIZE_IN * math.sqrt(max(1, len(steps) / 60)), LARGEST_IN)
    figure = Figure(figsize=(size_in, size_in))
    axes = layout.panel(figure, "sky", (0, 0, size_in, size_in))
    axes.set(xlim=(-EDGE_DEG, EDGE_DEG), ylim=(-EDGE_DEG, EDGE_DEG))
    axes.set_axis_off()
    samples = [*_ground(axes, scene), *_moon(axes, scene)]
    _compass(axes)
    if steps:
        colours = [to_hex(row) for row in colormaps["plasma"](np.linspace(0, 0.75, len(steps)))]
        arcs = [
            projected(*scene.altaz_deg(step.target_id, sampled_s(step.start_s, step.end_s))) for step in steps
        ]
        samples = [*_path(axes, arcs, colours), *samples]
        _numbers(axes, scene, arcs, colours, size_in)
    else:
        layout.notice(axes, scene.why_empty)
    layout.key(axes, samples, 0, -0.05, columns=3)
    layout.heading(axes, scene, 0.1)
    return figure


def projected(altitude_deg: Floats, azimuth_deg: Floats) -> Floats:
    """Rows of (x, y), at the zenith distance from the centre."""
    azimuth = np.radians(azimuth_deg)
    return np.asarray(((90 - altitude_deg) * np.array([-np.sin(azimuth), np.cos(azimuth)])).T)


def _ground(axes: Axes, scene: Scene) -> list[Artist]:
    """Painted from the outside in."""
    limits = scene.solved.limits
    for altitude_deg, colour in (
        (0.0, layout.FORBIDDEN),
        (limits.lowest_exposure_deg, "white"),
        (limits.max_altitude_deg, layout.FORBIDDEN),
    ):
        axes.add_patch(Circle((0, 0), 90 - altitude_deg, color=colour, linewidth=0))
    samples: list[Artist] = [Patch(color=layout.FORBIDDEN, label="Outside the limits")]
    if limits.horizon:
        azimuth_deg = np.linspace(0, 360, 1441)
        skyline_deg = np.array([max(0, altitude_at(limits.horizon, each)) for each in azimuth_deg.tolist()])
        outline = [projected(skyline_deg, azimuth_deg), projected(0 * skyline_deg, azimuth_deg)[::-1]]
        samples += axes.fill(*np.concatenate(outline).T, color=GROUND, lw=0, label="Horizon", gid="horizon")
    return samples


def _compass(axes: Axes) -> None:
    axes.add_patch(Circle((0, 0), 90, fill=False, color=layout.INK))
    for altitude_deg in (30, 60):
        axes.add_patch(Circle((0, 0), 90 - altitude_deg, fill=False, color=SLEW, lw=0.6, linestyle=":"))
        axes.text(altitude_deg - 89, 1, f"{altitude_deg}°", color=layout.FAINT, size=8)
    for letter, (x, y) in zip("NESW", projected(np.zeros(4), np.linspace(0, 270, 4)), strict=True):
        axes.plot([0, x], [0, y], ":", color=SLEW, linewidth=0.6)
        axes.text(1.045 * x, 1.045 * y, letter, ha="center", va="center", size=12, weight="bold")


def _moon(axes: Axes, scene: Scene) -> list[Artist]:
    """Its way through the dark time, with the time at which each end is reached."""
    times_s = np.concatenate([np.empty(0), *(sampled_s(*span_s) for span_s in scene.solved.dark_s)])
    altitude_deg = scene.sky.moon_altitude_deg(times_s)
    if not (up := altitude_deg > 0).any():
        return []
    way = projected(altitude_deg, scene.sky.azimuth_deg(*scene.sky.moon_position_deg(times_s), times_s))
    way[~up] = np.nan
    for end in np.flatnonzero(up)[[0, -1]]:
        axes.plot(*way[end], "o", color=layout.INK, markerfacecolor="#fff3b0", markersize=9, zorder=3)
        axes.text(way[end, 0] * 0.97, way[end, 1] + 3, scene.utc(times_s[end]), ha="center", size=8)
    return [*axes.plot(*way.T, "--", color=layout.INK, linewidth=1, label=scene.moon)]


def _path(axes: Axes, arcs: list[Floats], colours: list[str]) -> list[Artist]:
    for before, after in pairwise(arcs):
        axes.plot(*np.transpose([before[-1], after[0]]), color=SLEW, linewidth=0.7)
    for arc, colour in zip(arcs, colours, strict=True):
        axes.plot(*arc.T, color=colour, linewidth=3.5, solid_capstyle="round", zorder=3, gid="exposure")
    return [
        Line2D([], [], color=colours[0], linewidth=3.5, label="Exposure: blue at first, orange at last"),
        Line2D([], [], color=SLEW, linewidth=0.7, label="On to the next"),
    ]


def _numbers(axes: Axes, scene: Scene, arcs: list[Floats], colours: list[str], size_in: float) -> None:
    """Each visit's number where its exposure starts, and a list of them at the side."""
    steps, deg_per_in = scene.steps, 2 * EDGE_DEG / size_in
    chosen = range(0, len(steps), math.ceil(len(steps) / MOST_NUMBERED))
    starts = np.array([arcs[index][0] for index in chosen])
    places = scatter(starts, np.concatenate(arcs), (NUMBER_IN + 0.04 * (len(steps) > 99)) * deg_per_in)
    lines = math.ceil(len(chosen) / math.ceil(len(chosen) / (size_in // LINE_IN)))
    column_in = 1.1 + 0.075 * max(len(scene.name(key)) for key in scene.planned)
    axes.text(EDGE_DEG + 0.6 * deg_per_in, EDGE_DEG, "UTC", size=8, color=layout.FAINT)
    for count, (index, start, place) in enumerate(zip(chosen, starts, places, strict=True)):
        step, number = steps[index], str(index + 1)
        style = {"color": colours[index], "size": 7.5, "weight": "bold"}
        axes.plot(*np.transpose([start, place]), color=colours[index], linewidth=0.5)
        box = {"facecolor": "white", "linewidth": 0, "pad": 0.3}
        axes.text(
            place[0], place[1], number, style, ha="center", va="center", bbox=box, zorder=4, gid="number"
        )
        column, line = divmod(count, lines)
        x, y = (
            EDGE_DEG + (0.5 + column * column_in) * deg_per_in,
            EDGE_DEG - (line + 1) * LINE_IN * deg_per_in,
        )
        axes.text(x, y, number, style, ha="right")
        words = f"{scene.utc(step.start_s)}  {scene.name(step.target_id)}"
        axes.text(x + 0.1 * deg_per_in, y, words, size=8, gid="name")
