import itertools
from dataclasses import replace

import numpy as np
import pytest

from catalog import ephemeris
from catalog.limits import Scoring
from catalog.site import Site
from catalog.sky import separation_deg
from catalog.target import Target
from catalog.visibility import visibility
from tests.catalog.nights import (
    LA_PALMA,
    MAUNA_KEA,
    MELBOURNE,
    TOLOLO,
    TROMSO,
    inside,
    random_targets,
    seen,
    sky_at,
)
from tests.catalog.truth import Truth, bodies

EDGE_TOLERANCE_S = 5

NIGHTS = {
    "first quarter": (LA_PALMA, "2026-03-26", {"max_airmass": 1.8, "min_moon_separation_deg": 40}),
    "23 hours": (TOLOLO, "2025-09-06", {"hour_angle_h": (-3, 4.6), "min_moon_separation_deg": 60}),
    "25 hours": (MELBOURNE, "2025-04-05", {"max_altitude_deg": 70, "min_moon_separation_deg": 30}),
    "arctic": (TROMSO, "2019-12-14", {"sun_altitude_deg": -12, "min_moon_separation_deg": 50}),
    "equator": (Site("Quito", -0.2, -78.5, 2800, "America/Guayaquil"), "1999-06-01", {"min_altitude_deg": 0}),
    "dark at noon": (Site("Siding Spring", -31.27, 149.06, 1165, "UTC"), "2008-12-20", {}),
}


def edges_and_beyond(sky, spans_s):
    """Each edge, and the time just outside it, unless that is past the night or in the next span."""
    edges_s = np.ravel(spans_s)
    beyond_s = edges_s + EDGE_TOLERANCE_S * np.resize([-1, 1], len(edges_s))
    return edges_s, beyond_s[(beyond_s > 0) & (beyond_s < sky.duration_s) & ~inside(spans_s, beyond_s)]


def targets_at_the_moon_limit(sky):
    ra_deg, dec_deg = sky.moon_position_deg(np.linspace(0.35, 0.65, 4) * sky.duration_s)
    offset_deg = sky.limits.min_moon_separation_deg
    return [
        Target("near", (ra + side * offset_deg / np.cos(np.radians(dec))) % 360, dec)
        for ra, dec in zip(ra_deg, dec_deg, strict=True)
        for side in (-1, 1)
    ]


@pytest.mark.parametrize("case", NIGHTS)
@pytest.mark.parametrize(("field", "rule"), [("windows_s", Truth.usable), ("reachable_s", Truth.reachable)])
def test_edges_are_inside_the_limits_by_under_five_seconds_and_nothing_is_missed(case, field, rule):
    site, night, limits = NIGHTS[case]
    sky = sky_at(site, night, **limits)
    assert_agrees(sky, random_targets(30, seed=len(case)) + targets_at_the_moon_limit(sky), field, rule)


def assert_agrees(sky, targets, field="windows_s", rule=Truth.usable, step_s=600.0):
    spans = [getattr(result, field) for result in visibility(sky, targets, Scoring(), 600)]
    probes = [np.concatenate(edges_and_beyond(sky, spans_s)) for spans_s in spans]
    grid_s = np.arange(0, sky.duration_s, step_s)
    t_s = np.unique(np.concatenate([grid_s, *probes]))
    truth = Truth(sky, t_s)

    assert sum(map(len, spans)) >= 10
    for target, spans_s, probes_s in zip(targets, spans, probes, strict=True):
        holds, claimed = rule(truth, target), inside(spans_s, t_s)
        rounded_off = np.abs(t_s[:, None] - np.ravel(spans_s)).min(axis=1, initial=99) < EDGE_TOLERANCE_S
        checked = np.isin(t_s, probes_s) | claimed | ~rounded_off
        np.testing.assert_array_equal(t_s[checked & (holds != claimed)], [], err_msg=str(target))


def test_each_target_has_its_own_airmass_and_moon_limits():
    sky = sky_at(min_altitude_deg=25, max_airmass=1.5, min_moon_separation_deg=50)
    own = itertools.cycle(itertools.product([None, 1.2, 2, 5], [None, 0, 80]))
    targets = [
        replace(target, max_airmass=airmass, min_moon_separation_deg=moon_deg)
        for target, (airmass, moon_deg) in zip(random_targets(60, seed=5), own, strict=False)
    ]
    assert_agrees(sky, targets)


def ragged(seed):
    rng = np.random.default_rng(seed)
    return tuple(zip(np.sort(rng.uniform(0, 360, 60)), rng.uniform(5, 55, 60), strict=True))


@pytest.mark.parametrize(
    ("site", "horizon"),
    [
        pytest.param(MAUNA_KEA, ((5.3, 18), (5.3, 33.3), (146.2, 33.3), (146.2, 18)), id="deck"),
        pytest.param(MAUNA_KEA, ((0, 60), (100, 60), (100, 10), (360, 10)), id="wall at north"),
        pytest.param(LA_PALMA, ragged(1), id="ragged north"),
        pytest.param(TOLOLO, ragged(2), id="ragged south"),
    ],
)
def test_horizons(site, horizon):
    sky = sky_at(site, min_altitude_deg=18, horizon=horizon)
    targets = [target for target in random_targets(30, seed=6) if abs(target.dec_deg) < 80]
    assert_agrees(sky, targets, "reachable_s", Truth.reachable, step_s=120.0)
    assert_agrees(sky, targets)


@pytest.mark.parametrize(("most_deg", "slit_deg"), [(0, 80), (80, 0)], ids=["spike", "notch"])
def test_a_spike_or_a_notch_a_tenth_of_a_degree_wide_is_found(most_deg, slit_deg):
    sky = sky_at(horizon=((200, most_deg), (200, slit_deg), (200.1, slit_deg), (200.1, most_deg)))
    targets = [Target("T", 170 + 3 * i, -25 + 3 * i) for i in range(10)]
    for result in visibility(sky, targets, Scoring(), 600):
        assert 5 < np.diff(np.ravel(result.windows_s)).min() < 30
    assert_agrees(sky, targets)


def past_the_zenith(sky):
    """Targets that miss the zenith by 10 arcseconds to a degree, on either side."""
    ra_deg = float(sky.sidereal_deg(sky.duration_s / 2) % 360)
    precession_deg = sky.of_date([Target("T", ra_deg, sky.site.latitude_deg)])[1][0] - sky.site.latitude_deg
    misses_deg = np.outer([-1, 1], [0.003, 0.02, 0.2, 1]).ravel()
    return [Target("T", ra_deg, sky.site.latitude_deg - precession_deg + miss) for miss in misses_deg]


def test_walls_are_met_where_azimuth_races_past_the_zenith():
    sky = sky_at(horizon=((150, 0), (150, 90), (330, 90), (330, 0)))
    assert_agrees(sky, past_the_zenith(sky) + past_the_zenith(sky_at(night="2026-04-10")))


@pytest.mark.parametrize(
    ("site", "mount"),
    [
        (LA_PALMA, {"flip_hour_angle_h": 0}),
        (TROMSO, {"flip_hour_angle_h": 0.25}),
        (MELBOURNE, {"flip_hour_angle_h": -0.5}),
        (MAUNA_KEA, {"wrap_azimuth_deg": 270}),
        (TROMSO, {"wrap_azimuth_deg": 0}),
        (TOLOLO, {"wrap_azimuth_deg": 150}),
    ],
)
def test_a_flip_or_a_wrap_takes_a_few_seconds_and_nothing_else(site, mount):
    sky, free = sky_at(site, min_altitude_deg=15, **mount), sky_at(site, min_altitude_deg=15)
    targets = [t for t in random_targets(25, seed=7) if abs(t.dec_deg) < 80] + past_the_zenith(sky)[2::4]
    cuts = 0
    for target, result in zip(targets, visibility(sky, targets, Scoring(), 600), strict=True):
        whole = seen(free, target)
        assert inside(result.reachable_s, np.ravel(result.windows_s)).all()
        if not whole.reachable_s:
            continue
        t_s = np.linspace(*np.transpose(result.reachable_s), 40, axis=1)
        side = Truth(sky, t_s.ravel()).side(target).reshape(t_s.shape)
        assert np.abs(np.diff(side)).max() < 0.55
        cut = inside(whole.reachable_s, t_s[:-1, -1] + 1)
        assert (np.abs(side[1:, 0] - side[:-1, -1])[cut] > 0.55).all()
        gaps_s = (t_s[1:, 0] - t_s[:-1, -1])[cut]
        assert ((gaps_s > 3.99) & (gaps_s < 10)).all()
        assert np.diff(result.reachable_s).sum() + gaps_s.sum() == pytest.approx(
            np.diff(whole.reachable_s).sum(), abs=4
        )
        cuts += cut.sum()
    assert cuts >= 3


@pytest.mark.parametrize(
    "target",
    [
        Target("Barnard's star", 269.45208, 4.69339, pm_ra_mas_yr=-801.6, pm_dec_mas_yr=10362.4),
        Target("Gaia's epoch", 165.83, 35.95, pm_ra_mas_yr=-580, pm_dec_mas_yr=-4777, epoch_year=2016),
        Target("over the pole", 10, 89.99, pm_ra_mas_yr=3000, pm_dec_mas_yr=4000, epoch_year=1950),
    ],
    ids=lambda target: target.name,
)
def test_proper_motion_is_carried_to_the_night(target):
    sky = sky_at()
    ra, dec, _ = Truth(sky, [sky.duration_s / 2]).star(target).radec("date")
    moved, still = seen(sky, target), seen(sky, Target("still", target.ra_deg, target.dec_deg))
    moved_deg, still_deg = (
        separation_deg(r.ra_of_date_deg, r.dec_of_date_deg, ra.hours * 15, dec.degrees)
        for r in (moved, still)
    )
    assert moved_deg < 0.5 / 3600 < 40 / 3600 < still_deg


def test_edges_where_the_moon_crosses_its_limit():
    sky = sky_at(night="2026-03-31", min_altitude_deg=0, min_moon_separation_deg=15)
    crossings = 0
    for target in targets_at_the_moon_limit(sky):
        edges_s, beyond_s = edges_and_beyond(sky, seen(sky, target).windows_s)
        if len(edges_s):
            assert Truth(sky, edges_s).usable(target).all()
            assert not Truth(sky, beyond_s).usable(target).any()
            crossings += np.isclose(
                sky.moon_separation_deg(*sky.of_date([target]), edges_s), 15, atol=0.001
            ).sum()
    assert crossings >= 4


@pytest.mark.parametrize("case", NIGHTS)
def test_positions(case):
    sky = sky_at(*NIGHTS[case][:2])
    t_s = np.linspace(0, sky.duration_s, 25)
    truth, targets = Truth(sky, t_s), random_targets(5, seed=1)
    turn_deg = 15 / 3600  # what the sky turns in the 0.9 s between UT1 and UTC

    assert sky.sun_altitude_deg(t_s) == pytest.approx(truth.sun.altaz()[0].degrees, abs=turn_deg)
    assert sky.moon_altitude_deg(t_s) == pytest.approx(truth.moon.altaz()[0].degrees, abs=turn_deg)
    assert sky.moon_illumination(t_s) == pytest.approx(
        truth.moon.fraction_illuminated(bodies()["sun"]), abs=0.01
    )
    assert sky.sidereal_deg(t_s) % 360 == pytest.approx(
        truth.place.lst_hours_at(truth.times) * 15, abs=turn_deg
    )
    for target, *place in zip(targets, *sky.of_date(targets), strict=True):
        altitude_deg, azimuth_deg = sky.altitude_deg(*place, t_s), sky.azimuth_deg(*place, t_s)
        star = truth.star(target)
        altitude, azimuth, _ = star.altaz()
        assert altitude_deg == pytest.approx(altitude.degrees, abs=turn_deg)
        assert (
            np.abs(((azimuth_deg - azimuth.degrees + 180) % 360 - 180) * np.cos(altitude.radians)).max()
            < turn_deg
        )
        apart_deg = sky.moon_separation_deg(*sky.of_date([target]), t_s)
        assert apart_deg == pytest.approx(star.separation_from(truth.moon).degrees, abs=1 / 3600)


def test_the_built_in_moon_is_within_twenty_arcseconds(monkeypatch):
    monkeypatch.setattr(ephemeris, "YEARS", range(0))
    sky, t_s = sky_at(), np.linspace(0, 86400, 9)
    ra, dec, _ = Truth(sky, t_s).moon.radec("date")
    assert sky.moon_separation_deg(ra.hours * 15, dec.degrees, t_s).max() < 20 / 3600


@pytest.mark.parametrize("exponent", [0, 1, 2.5])
def test_quality_is_the_mean_over_each_step(exponent):
    sky, target = sky_at(max_altitude_deg=80), Target("overhead", 180, 28.9)
    result = seen(sky, target, airmass_exponent=exponent)
    edges_s = result.quality_edges_s
    assert len(result.windows_s) == 2
    assert set(np.ravel(result.windows_s)) <= set(edges_s)

    nodes, weights = np.polynomial.legendre.leggauss(5)
    t_s = edges_s[:-1, None] + np.diff(edges_s)[:, None] * (nodes + 1) / 2
    altitude = Truth(sky, t_s.ravel()).star(target).altaz()[0].radians.reshape(t_s.shape)
    expected = np.sin(altitude) ** exponent @ weights / 2 * inside(result.windows_s, t_s[:, 2])
    assert result.quality == pytest.approx(expected, abs=1e-4)
