"""Windows that follow a target's motion, against Skyfield."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from skyfield.api import load, wgs84
from skyfield.vectorlib import VectorFunction

from catalog.limits import Limits, Scoring
from catalog.moving.table import Ephemeris, Sighting
from catalog.sky import Sky, separation_deg
from catalog.target import Target
from catalog.visibility import visibility
from catalog.visibility.season import SeasonSky
from tests.catalog.nights import LA_PALMA, M13, TOLOLO, inside, seen, sky_at
from tests.catalog.truth import Truth, bodies

MOON, JUPITER = Target("Moon", body="Moon"), Target("Jupiter", body="Jupiter")
WALLS = ((20, 10), (100, 10), (100, 55), (100.3, 55), (100.3, 10), (250, 20), (280, 48), (320, 10))
T_S = np.arange(20_000.0, 70_000.0, 20)


class Flyby(VectorFunction):
    """A body that passes the Earth in a straight line, and is nearest at this place in the small hours."""

    center, target, ephemeris = 0, "flyby", None

    def __init__(self, night, ra_deg, dec_deg, heading_deg, deg_h):
        ra, dec, heading = np.radians([ra_deg, dec_deg, heading_deg])
        towards = np.array([np.cos(ra) * np.cos(dec), np.sin(ra) * np.cos(dec), np.sin(dec)])
        east = np.array([-np.sin(ra), np.cos(ra), 0])
        along = np.sin(heading) * east + np.cos(heading) * np.cross(towards, east)
        self.nearest_au, self.au_d = 0.001 * towards, 0.001 * np.radians(24 * deg_h) * along
        self.nearest = load.timescale().utc(night.year, night.month, night.day + 1, 1)

    def _at(self, t):
        earth = bodies()["earth"].at(t)
        offset = self.nearest_au[:, None] + self.au_d[:, None] * (t - self.nearest)
        return earth.xyz.au + offset, earth.velocity.au_per_d + self.au_d[:, None], None, None

    def as_target(self, sky, t_s):
        truth = Truth(sky, t_s)
        ra, dec, distance = truth.observer.observe(self).radec()
        rows = map(Sighting, map(sky.instant, t_s), ra.hours * 15, dec.degrees, distance.au)
        return Target("Flyby", ephemeris=Ephemeris.of(rows).text)


class MovingTruth(Truth):
    def __init__(self, sky, t_s, body):
        super().__init__(sky, t_s)
        self._seen = self.observer.observe(body).apparent(deflectors=())

    def star(self, target):
        return self._seen


@cache
def flyby(site, night, *way):
    sky = sky_at(site, night)
    body = Flyby(sky.night, *way)
    return body, body.as_target(sky, np.arange(-600.0, 87_001.0, 600))


def assert_agrees(sky, target, body, judged=None):
    """Every limit holds at the edges and within, and little is lost: nothing that is 10 s from an edge."""
    found = seen(sky, target)
    assert found.windows_s
    edges_s = np.ravel(found.windows_s + found.reachable_s)
    t_s = np.unique(np.concatenate([T_S[::6], edges_s, edges_s - 10, edges_s + 10]).clip(0, 86_400))
    truth, far = MovingTruth(sky, t_s, body), np.abs(t_s[:, None] - edges_s).min(axis=1) > 9.9
    for spans_s, rule in ((found.windows_s, truth.usable), (found.reachable_s, truth.reachable)):
        ours, true = inside(spans_s, t_s), rule(judged or target)
        assert not (ours & ~true).any()
        assert not (true & ~ours & far).any()
    if sky.limits.flip_hour_angle_h is not None or sky.limits.wrap_azimuth_deg is not None:
        turns = np.flatnonzero(np.abs(np.diff(truth.side(target))) > 0.5)
        assert truth.reachable(target)[turns].any()
        assert not any(a <= t_s[i] and t_s[i + 1] <= b for i in turns for a, b in found.reachable_s)
    return found


@pytest.mark.parametrize(
    ("site", "night", "way", "limits"),
    [
        (LA_PALMA, "2026-03-26", (190, 20, 20, 9), {"max_altitude_deg": 75, "max_airmass": 1.5}),
        (LA_PALMA, "2026-03-26", (150, 22, 95, 8), {"min_moon_separation_deg": 20}),
        (LA_PALMA, "2026-03-26", (190, 15, 250, 6), {"horizon": WALLS, "wrap_azimuth_deg": 200}),
        # It outruns the sky for a while, so that it crosses the meridian backwards.
        (LA_PALMA, "2026-03-26", (182, 10, 90, 30), {"flip_hour_angle_h": 0.2, "hour_angle_h": (-2, 3)}),
        (TOLOLO, "2026-09-20", (0, -20, 60, 5), {"flip_hour_angle_h": 0}),  # through 0 h
        (TOLOLO, "2026-09-20", (340, -80, 180, 7), {"min_altitude_deg": 20, "hour_angle_h": (-5, 5)}),
    ],
)
def test_a_fast_object_keeps_every_limit(site, night, way, limits):
    body, target = flyby(site, night, *way)
    assert_agrees(sky_at(site, night, **limits), target, body)


def test_a_planet_keeps_every_limit():
    sky = sky_at(night="2026-03-25", min_moon_separation_deg=10, flip_hour_angle_h=1, horizon=WALLS)
    assert_agrees(sky, JUPITER, bodies()["jupiter barycenter"])


def test_the_moon_is_neither_kept_from_itself_nor_dimmed():
    sky = sky_at(min_moon_separation_deg=30, max_altitude_deg=70)
    found = assert_agrees(sky, MOON, bodies()["moon"], replace(MOON, min_moon_separation_deg=0))
    assert seen(sky, MOON, moonlight=True).quality == pytest.approx(found.quality)


def test_quality_follows_the_motion():
    sky, (body, target) = sky_at(), flyby(LA_PALMA, "2026-03-26", 190, 20, 20, 9)
    found = seen(sky, target, airmass_exponent=1)
    middles_s = (found.quality_edges_s[1:] + found.quality_edges_s[:-1]) / 2
    altitude, _, _ = MovingTruth(sky, middles_s, body).star(target).altaz()
    assert found.quality == pytest.approx(np.sin(altitude.radians), abs=0.001)


def test_a_path_gives_positions_and_rates():
    sky, (body, fast) = sky_at(TOLOLO, "2026-09-20"), flyby(TOLOLO, "2026-09-20", 0, -20, 60, 5)
    site = bodies()["earth"] + wgs84.latlon(TOLOLO.latitude_deg, TOLOLO.longitude_deg, TOLOLO.elevation_m)
    t_s = T_S[::37]
    times = load.timescale().from_datetimes([sky.instant(t) for t in t_s])
    for target, true in ((fast, body), (MOON, bodies()["moon"]), (JUPITER, bodies()["jupiter barycenter"])):
        ra_deg, dec_deg, *rates = np.transpose([*map(seen(sky, target).path.position, t_s)])
        (ra, dec, _), (later_ra, later_dec, _), (earlier_ra, earlier_dec, _) = (
            site.at(times + off_s / 86400).observe(true).radec() for off_s in (0, 5, -5)
        )
        assert separation_deg(ra_deg, dec_deg, ra.hours * 15, dec.degrees).max() < 0.5 / 3600
        east_deg = ((later_ra.hours - earlier_ra.hours + 12) % 24 - 12) * 15 * np.cos(dec.radians)
        true_rates = 360 * np.array([east_deg, later_dec.degrees - earlier_dec.degrees])
        assert np.array(rates) == pytest.approx(true_rates, abs=0.002)


def test_a_table_gives_no_window_beyond_its_ends():
    sky, (body, _) = sky_at(), flyby(LA_PALMA, "2026-03-26", 190, 20, 20, 9)
    short = body.as_target(sky, np.arange(43_210.0, 50_411.0, 600))
    found = seen(sky, short)
    [(opens_s, closes_s)] = found.windows_s
    assert 43_210 <= opens_s < 43_213
    assert 50_407 < closes_s <= 50_410
    assert found.reachable_s == found.windows_s
    assert "import one for other times" in seen(sky_at(night="2026-03-28"), short).reason
    assert "import one for other times" in seen(sky_at(min_altitude_deg=89), short).reason


def test_what_is_too_fast_to_plan_has_no_window():
    sky = sky_at()
    rows = [Sighting(sky.instant(60 * n), 4 * n % 360, 20) for n in range(1441)]
    assert (
        "faster than 60 degrees an hour" in seen(sky, Target("Sat", ephemeris=Ephemeris.of(rows).text)).reason
    )


def test_moving_targets_leave_their_neighbours_in_a_list_alone():
    sky = sky_at(min_moon_separation_deg=20, horizon=WALLS, flip_hour_angle_h=0, max_altitude_deg=80)
    targets = [JUPITER, M13, MOON, flyby(LA_PALMA, "2026-03-26", 190, 20, 20, 9)[1]]
    for target, found in zip(targets, visibility(sky, targets, Scoring(), 600), strict=True):
        assert np.ravel(found.windows_s) == pytest.approx(np.ravel(seen(sky, target).windows_s), abs=0.01)


def test_a_season_follows_the_motion():
    limits = Limits(min_altitude_deg=30, min_moon_separation_deg=25, hour_angle_h=(-3, 4), horizon=WALLS)
    nights, scoring = [date(2026, 3, 26) + timedelta(days=n) for n in (0, 5, 60)], Scoring(moonlight=True)
    targets = [MOON, M13, JUPITER, flyby(LA_PALMA, "2026-03-26", 190, 20, 20, 9)[1]]
    season = SeasonSky(LA_PALMA, limits, nights, 600)
    for night, quality, dark_s in zip(nights, season.qualities(targets, scoring), season.dark_s, strict=True):
        exact = visibility(Sky(LA_PALMA, night, limits), targets, scoring, 600)
        assert quality @ dark_s == pytest.approx(
            [np.diff(v.quality_edges_s) @ v.quality for v in exact], abs=700
        )
    assert not quality[-1].any()
    assert "import one" in season.doubt_about(targets[-1])
