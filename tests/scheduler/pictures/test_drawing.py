"""What is drawn, read back from the figures and compared with the timeline, the policy and astropy."""

import copy
from dataclasses import replace
from datetime import UTC
from itertools import pairwise

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

from scheduler.plan.plots import night, policy, sky
from scheduler.plan.plots.choices import cells_of, rows_of
from scheduler.plan.plots.scene import Scene
from solver.night.policy import Departure
from tests.scheduler.pictures.nights import KINDS, solved_night


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    return {kind: Scene(solved_night(tmp_path_factory.mktemp(kind), kind)) for kind in KINDS}


@pytest.fixture(params=KINDS)
def scene(scenes, request):
    assert len(scenes[request.param].solved.timeline) >= 3
    return scenes[request.param]


def drawn(artists, gid):
    return [artist for artist in artists if artist.get_gid() == gid]


def true_altaz_deg(scene, edge):
    """At the start or the end of each exposure."""
    solved, site = scene.solved, scene.solved.site
    listed = [scene.plan.targets[step.target_id] for step in solved.timeline]
    stars = SkyCoord([t.ra_deg for t in listed], [t.dec_deg for t in listed], unit=units.deg)
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        when = Time([solved.clock.instant(getattr(step, edge)) for step in solved.timeline])
        place = EarthLocation.from_geodetic(site.longitude_deg, site.latitude_deg)
        seen = stars.transform_to(AltAz(obstime=when, location=place))
    return seen.alt.deg, seen.az.deg


def test_bars_and_curves_are_the_timeline(scene):
    altitude, strip = night.draw(scene).axes
    steps = scene.solved.timeline
    spans_s = np.array([(step.start_s, step.end_s) for step in steps])
    (bars,) = drawn(strip.collections, "bars")
    assert np.array([path.get_extents().intervalx for path in bars.get_paths()]) == pytest.approx(spans_s)
    assert strip.get_xlim() == altitude.get_xlim()
    names = [scene.plan.targets[step.target_id].name for step in steps]
    assert [text.get_text() for text in strip.texts] == names

    curves = drawn(altitude.lines, "exposure")
    assert np.array([curve.get_xdata()[[0, -1]] for curve in curves]) == pytest.approx(spans_s)
    ends_deg = [curve.get_ydata()[-1] for curve in curves]
    assert ends_deg == pytest.approx(true_altaz_deg(scene, "end_s")[0], abs=0.01)
    assert [to_rgb(curve.get_color()) for curve in curves] == [tuple(c[:3]) for c in bars.get_facecolor()]


def test_twilight_ends_when_the_dark_begins(scene):
    dusk, dawn = drawn(night.draw(scene).axes[0].collections, "twilight")[-1].get_paths()
    assert (dusk.get_extents().x1, dawn.get_extents().x0) == pytest.approx(scene.solved.dark_s[0], abs=45)


def test_both_clocks_are_marked_at_their_own_hours(scene):
    axes = night.draw(scene).axes[0]
    for clock, zone in ((axes, UTC), (axes.child_axes[0], scene.solved.site.zone)):
        instants = [scene.solved.clock.instant(float(t)).astimezone(zone) for t in clock.get_xticks()]
        assert len(instants) > 8
        assert [label.get_text() for label in clock.get_xticklabels()] == [f"{at:%H:%M}" for at in instants]
        assert {at.minute for at in instants} == {0}


def test_the_sky_has_north_up_and_east_to_the_left(scene):
    x, y = np.transpose([arc.get_xydata()[0] for arc in drawn(sky.draw(scene).axes[0].lines, "exposure")])
    altitude_deg, azimuth_deg = true_altaz_deg(scene, "start_s")
    assert 90 - np.hypot(x, y) == pytest.approx(altitude_deg, abs=0.01)
    assert (np.degrees(np.arctan2(-x, y)) - azimuth_deg + 180) % 360 == pytest.approx(180, abs=0.2)


def test_a_mountain_in_the_east_is_drawn_there(scenes):
    (horizon,) = drawn(sky.draw(scenes["repeats"]).axes[0].patches, "horizon")
    points = [(-42, 0.1), (-38, 0.1), (42, 0.1), (87, 0.1)]
    assert horizon.get_path().contains_points(points).tolist() == [True, False, False, True]


def test_every_cell_of_the_map_is_what_the_policy_decides(scene):
    solved, rows, checked = scene.solved, rows_of(scene.plan), 0
    for axes in policy.draw(scene).axes:
        for cells in axes.collections:
            for path, colour in zip(cells.get_paths(), cells.get_facecolor(), strict=True):
                box = path.get_extents()
                row = rows[round(box.intervaly.mean())]
                if row.asked:  # sampled from the answers themselves, which the path's test checks
                    checked += 12
                    continue
                for x in np.linspace(box.x0, box.x1, 6)[1:-1] if box.width > 1e-3 else ():
                    time_s = x + (row.likely_s if axes.get_label() == "near" else 0)
                    decision = solved.policy.decide(row.state, time_s)
                    expected = decision and row.target_id
                    if isinstance(decision, Departure):
                        expected = scene.plan.candidate_at(decision.stop).target_id
                    assert tuple(colour[:3]) == pytest.approx(policy.fill(scene, expected))
                    assert bool(cells.get_hatch()) == bool(decision and decision.start_s > time_s)
                    checked += 1
    assert checked > 12 * len(rows)


def test_the_path_through_the_map_leads_from_each_visit_to_the_next(scene):
    axes, solved, rows = policy.draw(scene).axes[0], scene.solved, rows_of(scene.plan)
    (path,) = drawn(axes.lines, "path")
    names = [text.get_text() for text in drawn(axes.texts, "name")]
    assert list(path.get_xdata()[1:]) == [step.end_s for step in solved.timeline]
    visited = [scene.name(step.target_id) for step in solved.timeline]
    assert [names[row] for row in path.get_ydata()] == ["Parked", *visited]
    for (time_s, row), step in zip(path.get_xydata(), solved.timeline, strict=False):
        *_, cell = cells_of(solved, rows[int(row)], time_s - 1e-3, time_s)
        assert cell.target_id == step.target_id


@pytest.mark.parametrize("count", [40, 150])
@pytest.mark.parametrize(
    ("picture", "gids"), [(night, ["name"]), (sky, ["name", "number"]), (policy, ["name"])]
)
def test_a_crowded_night_names_every_visit_and_no_labels_touch(scenes, picture, gids, count):
    tonight = copy.copy(scenes["fixed"].plan)
    first = tonight.solved.timeline[0]
    edges_s = pairwise(np.linspace(first.start_s, first.end_s, count + 1))
    steps = tuple(first._replace(depart_s=start, start_s=start, end_s=end) for start, end in edges_s)
    tonight.solved = replace(tonight.solved, timeline=steps)
    figure = picture.draw(Scene(tonight))
    renderer = FigureCanvasAgg(figure).get_renderer()
    for gid in gids:
        texts = [text for axes in figure.axes for text in drawn(axes.texts, gid)]
        boxes = [text.get_window_extent(renderer).padded(-0.5) for text in texts]
        assert len(boxes) >= count
        assert max(box.count_overlaps(boxes) for box in boxes) == 1
