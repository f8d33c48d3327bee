"""Positions of moving targets, against Skyfield and against a plain Runge-Kutta integration."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from skyfield.api import load, load_file, wgs84
from skyfield.elementslib import OsculatingElements
from skyfield.framelib import ecliptic_J2000_frame
from skyfield.keplerlib import ele_to_vec, propagate
from skyfield.units import Distance, Velocity

from catalog.moving import orbits
from catalog.moving.bodies import BODIES
from catalog.moving.fields import ELEMENTS
from catalog.moving.positions import positions
from catalog.moving.solar_system import de421_path
from catalog.moving.table import GEOCENTRE, Ephemeris, Sighting
from catalog.site import Site
from catalog.target import Target

SITE = Site("La Palma", 28.76, -17.88, 2400, "UTC")
START, EPOCH_JD = datetime(2020, 3, 26, 22, tzinfo=UTC), 2_458_935.5
TIMES = load.timescale(builtin=True)
GM_SUN, LIGHT_AU_D = 2.959122082855911e-4, 173.1446327
MASSES = {10: 1, 1: 1.66e-7, 2: 2.4478e-6, 399: 3.003490e-6, 301: 3.6943e-8, 4: 3.227e-7, 5: 9.54792e-4}
MASSES |= {6: 2.85886e-4, 7: 4.366e-5, 8: 5.151e-5}
TO_ECLIPTIC = ecliptic_J2000_frame.rotation_at(None)


@pytest.fixture(scope="module")
def planets():
    kernel = load_file(str(de421_path()))
    yield kernel
    kernel.close()


def observer(planets, site=SITE):
    return planets[399] + wgs84.latlon(site.latitude_deg, site.longitude_deg, site.elevation_m)


def times_of(t_s):
    return TIMES.from_datetimes([START + timedelta(seconds=float(each)) for each in t_s])


def error_arcsec(found, vectors, row=0):
    ra, dec = np.radians(found.ra_deg[row]), np.radians(found.dec_deg[row])
    ours = np.array([np.cos(ra) * np.cos(dec), np.sin(ra) * np.cos(dec), np.sin(dec)])
    return np.linalg.norm(ours - vectors / np.linalg.norm(vectors, axis=0), axis=0) * 206_265


def orbit(*elements, name="Rock"):
    return Target(name, **dict(zip(ELEMENTS, elements, strict=True)))


def orbit_through(position, velocity):
    """From a heliocentric ICRS state at the epoch."""
    epoch = TIMES.tdb_jd(EPOCH_JD)
    state = Distance(TO_ECLIPTIC @ position), Velocity(TO_ECLIPTIC @ velocity)
    e = OsculatingElements(*state, epoch, 132_712_440_041.9)
    angles = (e.inclination, e.longitude_of_ascending_node, e.argument_of_periapsis)
    shape = e.periapsis_distance.au, e.eccentricity, *(angle.degrees for angle in angles)
    return orbit(*map(float, (*shape, e.periapsis_time.tdb, EPOCH_JD)))


def by_runge_kutta(planets, target, t_s, steps=1000):
    q, e, *angles, perihelion_jd, epoch_jd = target.elements
    at_perihelion = ele_to_vec(q * (1 + e), e, *np.radians(angles), 0.0, GM_SUN)
    state = propagate(*at_perihelion, perihelion_jd, np.array([epoch_jd]), GM_SUN)
    sun, end = planets[10].at(TIMES.tdb_jd(epoch_jd)), times_of([t_s])[0]
    y = np.array([TO_ECLIPTIC.T @ np.ravel(each) for each in state]) + np.array(
        [sun.xyz.au, sun.velocity.au_per_d]
    )
    grid, h = TIMES.tdb_jd(np.linspace(epoch_jd, end.tdb, 2 * steps + 1)), (end.tdb - epoch_jd) / steps
    places = np.array([planets[body].at(grid).xyz.au for body in MASSES])
    gm = GM_SUN * np.array(list(MASSES.values()))

    def slope(y, at):
        towards = places[:, :, at] - y[0]
        return np.array([y[1], gm / (towards**2).sum(axis=1) ** 1.5 @ towards])

    for at in range(0, 2 * steps, 2):
        a = slope(y, at)
        b = slope(y + h / 2 * a, at + 1)
        c = slope(y + h / 2 * b, at + 1)
        y = y + h / 6 * (a + 2 * b + 2 * c + slope(y + h * c, at + 2))
    vector = here = y[0] - observer(planets).at(end).xyz.au
    for _ in range(3):
        vector = here - y[1] * np.linalg.norm(vector) / LIGHT_AU_D
    return vector[:, None]


def test_planets_and_the_moon_agree_with_skyfield(planets):
    t_s = [0, 20_000, -3e8, 1e8]
    found = positions([Target(name, body=name) for name in BODIES], SITE, START, t_s)
    for row, number in enumerate(BODIES.values()):
        seen = observer(planets).at(times_of(t_s)).observe(planets[number])
        assert error_arcsec(found, seen.xyz.au, row).max() < (0.3 if number == 301 else 0.01)
    assert found.trusted.all()
    assert not any(found.warnings)


def test_plutos_elements_give_jpls_pluto_for_decades(planets):
    state = (planets[9] - planets[10]).at(TIMES.tdb_jd(EPOCH_JD))
    t_s = [-3e8, 0, 2e8]
    found = positions([orbit_through(state.xyz.au, state.velocity.au_per_d)], SITE, START, t_s)
    assert error_arcsec(found, observer(planets).at(times_of(t_s)).observe(planets[9]).xyz.au).max() < 0.05
    assert "years from this time; import newer ones" in found.warnings[0]


@pytest.mark.parametrize(
    ("q", "e", "inclination_deg", "since_d", "days"),
    [
        (2.2, 0.0, 0, 900, -700),
        (0.8, 0.45, 12, 2000, 400),
        (0.3, 1.0, 130, -40, 90),
        (1.4, 6.1, 175, 50, -120),
    ],
)
def test_every_conic_agrees_with_a_second_integration(planets, q, e, inclination_deg, since_d, days):
    target = orbit(q, e, inclination_deg, 80.0, 250.0, EPOCH_JD - since_d, EPOCH_JD)
    found = positions([target], SITE, START, [days * 86_400])
    assert error_arcsec(found, by_runge_kutta(planets, target, days * 86_400)) < 0.05


def passing_the_earth(planets, miss_au):
    earth = (planets[399] - planets[10]).at(TIMES.tdb_jd(EPOCH_JD))
    offset, speed = np.array([0, miss_au, -0.03]), np.array([0, 0, 0.01])
    return orbit_through(earth.xyz.au + offset, earth.velocity.au_per_d + speed)


def test_a_close_pass_is_followed_with_a_warning_and_an_impact_is_not(planets):
    target = passing_the_earth(planets, 0.002)
    assert positions([target], SITE, START, [0]).warnings == [None]
    assert "import an ephemeris" in positions([target], SITE, START, [3 * 86_400]).warnings[0]
    after = positions([target], SITE, START, [10 * 86_400])
    assert error_arcsec(after, by_runge_kutta(planets, target, 10 * 86_400)) < 0.1
    assert "magnifies their errors" in after.warnings[0]

    struck = positions([passing_the_earth(planets, 0)], SITE, START, [0, 10 * 86_400])
    assert struck.trusted.tolist() == [[True, False]]
    assert "runs into a planet" in struck.warnings[0]
    assert np.isfinite(struck.ra_deg).all()


def test_an_answer_depends_on_neither_company_nor_earlier_questions():
    targets = [orbit(1 + n / 3, n / 5, 5.0, 10.0, 20.0, EPOCH_JD, EPOCH_JD + n * 7.3) for n in range(4)]
    t_s = np.arange(12).reshape(4, 3) * 3e6 - 1e7
    together = positions([*targets, targets[0]], SITE, START, [*t_s, t_s[3]])
    orbits._kept.clear()
    for row, (target, own_s) in enumerate(zip([*targets, targets[0]], [*t_s, t_s[3]], strict=True)):
        alone = [positions([target], SITE, START, [each]).ra_deg.item() for each in own_s]
        assert alone == pytest.approx(together.ra_deg[row], abs=1e-9)


def test_times_out_of_reach_are_not_trusted():
    rock, mars = orbit(2.2, 0.1, 5.0, 10.0, 20.0, EPOCH_JD, EPOCH_JD), Target("Mars", body="Mars")
    old = positions([rock, mars], SITE, START, [0, -31 * 3.156e7])
    assert old.trusted.tolist() == [[True, False], [True, True]]
    assert "over 30 years" in old.warnings[0]
    late = positions([rock, mars], SITE, START.replace(year=2060), [0])
    assert not late.trusted.any()
    assert all("1900 to 2052" in words for words in late.warnings)
    comet = positions([rock, replace(rock, name="12P/Pons-Brooks")], SITE, START, [250 * 86_400])
    assert comet.warnings[0] is None
    assert "import newer ones" in comet.warnings[1]


def table_of(planets, body, seen_from, t_s, where, distances=True):
    ra, dec, distance = seen_from.at(times_of(t_s)).observe(planets[body]).radec()
    rows = zip(t_s, ra.hours * 15, dec.degrees, distance.au, strict=True)
    sightings = (Sighting(START + timedelta(seconds=float(t)), *row[: 2 + distances]) for t, *row in rows)
    return Target("Rock", ephemeris=Ephemeris.of(sightings, where).text)


@pytest.mark.parametrize("where", [GEOCENTRE, (-30.17, -70.8, 2200.0), None])
@pytest.mark.parametrize(("body", "step_s"), [(301, 6 * 3600), (2, 5 * 86_400)])
def test_a_table_for_any_place_is_moved_to_the_site(planets, body, step_s, where):
    there = Site("there", *where, "UTC") if isinstance(where, tuple) else SITE
    seen_from = planets[399] if where == GEOCENTRE else observer(planets, there)
    rows_s = np.arange(-20, 4) * float(step_s)  # both cross 0 h and the equator
    t_s = np.linspace(rows_s[0], rows_s[-1], 100)
    found = positions([table_of(planets, body, seen_from, rows_s, where)], SITE, START, t_s)
    assert np.ptp(found.ra_deg) > 350
    assert found.trusted.all()
    assert found.warnings == [None]
    assert error_arcsec(found, observer(planets).at(times_of(t_s)).observe(planets[body]).xyz.au).max() < 1


def test_a_table_says_what_it_cannot_give(planets):
    def ask(rows_s, t_s, **more):
        return positions([table_of(planets, 301, planets[399], rows_s, GEOCENTRE, **more)], SITE, START, t_s)

    hours = np.arange(6) * 3600.0
    ends = ask(hours, [-1, 0, 18_000, 18_001])
    assert ends.trusted.tolist() == [[False, True, True, False]]
    assert "covers only" in ends.warnings[0]
    assert "no distances" in ask(hours, [100], distances=False).warnings[0]
    for rows_s in (hours * 120, hours[:2] * 24):
        assert not ask(rows_s, [40_000]).trusted.any()
    nights = ask([*hours, *(hours + 20 * 86_400)], [17_000, 10 * 86_400])
    assert nights.trusted.tolist() == [[True, False]]
    assert "shorter steps" in nights.warnings[0]
