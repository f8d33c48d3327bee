"""Altitude against time, with the likely exposures drawn on the curves and named below them."""

import math
from itertools import groupby

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scheduler.night.solved import PlannedVisit
from scheduler.plan.plots import layout
from scheduler.plan.plots.labels import spread
from scheduler.plan.plots.scene import MARGIN_S, Scene, sampled_s, shortened
from solver.arrays import Interval

WIDTH_IN, WIDEST_IN, HEIGHT_IN = 11.0, 30.0, 4.0
NAME_IN = 0.15
TWILIGHT = "#4a78b8"
TWILIGHTS_DEG = (0, -6, -12, -18)
AIRMASSES = (1, 1.1, 1.2, 1.5, 2, 3, 5)
MOVING = "#c3c7cd"
CALIBRATING = "#3b4048"


def draw(scene: Scene) -> Figure:
    span_s, width_in = _extent(scene)
    figure = Figure(figsize=(width_in, HEIGHT_IN + 1))
    axes = layout.panel(figure, "altitude", (0, 1, width_in, HEIGHT_IN))
    layout.clocks(axes, scene, span_s, width_in)
    axes.set(ylim=(0, 90), yticks=range(0, 91, 15), ylabel="Altitude (degrees)")
    airmass = axes.secondary_yaxis("right")
    airmass.set_yticks(np.degrees(np.arcsin(1 / np.array(AIRMASSES))), [f"{each:g}" for each in AIRMASSES])
    airmass.set_ylabel("Airmass")

    samples = [*_backdrop(axes, scene), *_limits(axes, scene)]
    if scene.steps:
        _curves(axes, scene)
        _strip(layout.panel(figure, "strip", (0, 0, width_in, 0.55)), scene, span_s, width_in)
        exposure = Line2D([], [], color=scene.colour(scene.planned[0]), linewidth=4, label="Exposure")
        others = [Patch(color=MOVING, label="Slew, acquisition or wait")]
        if names := dict.fromkeys(each.name for each in scene.calibrations):
            others = [
                Patch(color=MOVING, label="Slew, acquisition or wait"),
                Patch(color=CALIBRATING, label=shortened(", ".join(names))),
            ]
        samples = [exposure, *others, *samples]
    else:
        layout.notice(axes, scene.why_empty)
    layout.key(axes, samples, 1, 0.68)
    layout.heading(axes, scene, 0.76)
    return figure


def _extent(scene: Scene) -> tuple[Interval, float]:
    """The times shown, and the width. A crowded night gives up most of its twilight, and then grows."""
    names_in, dark_s = NAME_IN * len(scene.steps), scene.solved.dark_s
    if names_in <= 0.7 * WIDTH_IN:
        return scene.span_s, WIDTH_IN
    span_s = max(scene.span_s[0], dark_s[0][0] - MARGIN_S), min(scene.span_s[1], dark_s[-1][1] + MARGIN_S)
    return span_s, min(max(WIDTH_IN, 1.15 * names_in), WIDEST_IN)


def _backdrop(axes: Axes, scene: Scene) -> list[Artist]:
    times_s = np.linspace(*scene.span_s, 1500)
    sun_deg = scene.sky.sun_altitude_deg(times_s)
    for level_deg in TWILIGHTS_DEG:
        lit = (sun_deg > level_deg).tolist()
        axes.fill_between(times_s, 0, 90, where=lit, color=TWILIGHT, alpha=0.13, linewidth=0, gid="twilight")
    moon_deg = scene.sky.moon_altitude_deg(times_s)
    samples: list[Artist] = [Patch(color=TWILIGHT, alpha=0.3, linewidth=0, label="Twilight")]
    samples += axes.plot(
        times_s, moon_deg, "--", color=layout.INK, linewidth=1.4, label=scene.moon, gid="moon"
    )
    if scene.resumed:
        past_s = scene.span_s[0], scene.solved.start.time_s
        past = axes.axvspan(*past_s, fill=False, hatch="//", edgecolor=MOVING, label="Before this plan")
        samples.append(past)
    return samples


def _limits(axes: Axes, scene: Scene) -> list[Artist]:
    limits = scene.solved.limits
    for low_deg, high_deg in ((0.0, limits.lowest_exposure_deg), (limits.max_altitude_deg, 90.0)):
        axes.axhspan(low_deg, high_deg, color=layout.FORBIDDEN, linewidth=0, zorder=0, gid="limit")
    return [Patch(color=layout.FORBIDDEN, label="Outside the limits")]


def _curves(axes: Axes, scene: Scene) -> None:
    times_s = sampled_s(*scene.span_s)
    alpha = float(np.clip(10 / len(scene.planned), 0.1, 0.7))  # many curves must not hide the exposures
    for key in scene.planned:
        path = scene.solved.visibilities[key].path  # a table may not cover the whole night
        known_s = times_s.clip(path.pieces[0][0], path.pieces[-1][1]) if path else times_s
        axes.plot(known_s, scene.altaz_deg(key, known_s)[0], color=scene.colour(key), lw=0.7, alpha=alpha)
    for step in scene.steps:
        times_s = sampled_s(step.start_s, step.end_s)
        altitude_deg, colour = scene.altaz_deg(step.target_id, times_s)[0], scene.colour(step.target_id)
        axes.plot(times_s, altitude_deg, color=colour, lw=4, solid_capstyle="round", zorder=3, gid="exposure")


def _run_of(scene: Scene, step: PlannedVisit) -> object:
    return step.target_id if scene.plan.candidate(step.target_id).target.is_goal else step


def _strip(axes: Axes, scene: Scene, span_s: Interval, width_in: float) -> None:
    """The timeline as bars, each joined to its name."""
    steps, (first_s, last_s) = scene.steps, span_s
    axes.set(xlim=span_s, ylim=(0, 1))
    axes.set_axis_off()
    moves = [(step.depart_s, step.start_s - step.depart_s) for step in steps]
    axes.broken_barh(moves, (0.65, 0.25), color=MOVING, linewidth=0)
    bars = [(step.start_s, step.end_s - step.start_s) for step in steps]
    colours = [scene.colour(step.target_id) for step in steps]
    axes.broken_barh(bars, (0.55, 0.45), facecolors=colours, linewidth=0, gid="bars")
    calibrations = [(each.start_s, each.end_s - each.start_s) for each in scene.calibrations]
    axes.broken_barh(calibrations, (0.55, 0.45), color=CALIBRATING, linewidth=0, gid="calibrations")

    # A goal's run, which a flip or a calibration may break, is named once, at its longest stretch.
    runs = [
        max(run, key=lambda step: step.end_s - step.start_s)
        for _, run in groupby(steps, lambda step: _run_of(scene, step))
    ]
    named = runs[:: math.ceil(len(runs) * NAME_IN / WIDEST_IN)]
    middles_s = np.array([(step.start_s + step.end_s) / 2 for step in named])
    places_s = spread(middles_s, NAME_IN / width_in * (last_s - first_s), first_s, last_s)
    for step, middle_s, place_s in zip(named, middles_s, places_s, strict=True):
        name, colour = scene.name(step.target_id), scene.colour(step.target_id)
        axes.plot([middle_s, middle_s, place_s, place_s], [0.55, 0.45, 0.12, 0.03], color=colour, lw=0.8)
        axes.text(place_s, 0, name, rotation=90, ha="center", va="top", size=8, gid="name")
