"""Fingerprints change with what is asked for, and with nothing else. The pinned digests must never change."""

import math
from dataclasses import MISSING, fields, is_dataclass, make_dataclass, replace
from datetime import UTC, datetime, timedelta, timezone

import pytest

from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.target import Target
from scheduler.config import Settings
from scheduler.config.calibrations import Calibration
from scheduler.night import fingerprints
from scheduler.night.fingerprints import digests, format_1
from scheduler.night.fingerprints.names import EPHEMERIS, NAMES, REQUEST, REQUIRED, SETTINGS, TERMS
from scheduler.telescope import AltAzimuthMount, Drive, EquatorialMount, GermanMount, Telescope
from solver.distributions import Continuous, Discrete

DUSK, DAWN = datetime(2026, 3, 26, 21, tzinfo=UTC), datetime(2026, 3, 27, 5, 30, 0, 250, tzinfo=UTC)
EPHEMERIS_OF = {"period_d": 2.5, "epoch_bjd": 2461126.65}
TARGETS = {
    1: Target("M42", 83.82, -5.39, 3.0, 300.0, frames=3, filter="Hα'", min_moon_separation_deg=0.0),  # noqa: RUF001
    2: Target("M3", 205.55, 28.38, 2.0, 600.0, DUSK, DAWN, max_exposure_s=1200.0, max_airmass=1.8),
    3: Target("M13", 250.42, 36.46, visits=4, gap_s=3600.0, visits_per_night=2, gap_nights=2),
    10: Target("M51", 202.47, 47.2, 0.1, math.inf, time_windows=((DUSK, DAWN),), moon_sensitive=False),
    11: Target("Ross 128", 176.94, 0.8, pm_ra_mas_yr=607.3, pm_dec_mas_yr=-0.0, epoch_year=2016.0),
    12: Target("Transit", 180.0, 30.0, transit_s=3600.0, pm_dec_mas_yr=-12.5, **EPHEMERIS_OF),
    13: Target("Phased", 150.0, 40.0, phases=(0.9, 1.1), **EPHEMERIS_OF),
    14: Target("Off", 161.26, -59.68, enabled=False),
}
DRIVES, FACTORS = (Drive(2.5, 0.5), Drive(3.0)), Discrete([(1, 0.9), (1.5, 0.1)])
FORK = Settings(
    Site("La Palma", 28.76, -17.88, 2396.0, "Atlantic/Canary"),
    Limits(-12.0, 25.0, 85.0, 2.5, 15.0, (-5.5, 5.5), ((0.0, 10.0), (180.0, 35.0))),
    Scoring(2.0, True),
    Telescope(
        EquatorialMount(*DRIVES, (-5.5, 5.5)), 28.76, 12.0, FACTORS, Discrete.from_samples([41, 55, 55])
    ),
    900.0,
    "sqlite:///dawdle.db",
)
GERMAN = replace(
    FORK,
    limits=Limits(flip_hour_angle_h=0.25),
    telescope=Telescope(
        GermanMount(*DRIVES, 28.76, 0.25, 90.0),
        *(28.76, 10.0, FACTORS, Continuous.lognormal(60, 0.7), Drive(2.0, 0.2), 8.0, 20.0, True),
    ),
)
ALT_AZIMUTH = replace(
    FORK,
    limits=Limits(wrap_azimuth_deg=200.0),
    scoring=Scoring(),
    telescope=Telescope(
        AltAzimuthMount(*DRIVES, 28.76, 200.0),
        *(28.76, 10.0, FACTORS, Continuous.from_quantiles([(0, 20), (0.9, 60), (1, 300)]), Drive(1.5)),
    ),
)


def examples(scheme):
    return [
        *(scheme.settings_fingerprint(settings) for settings in (FORK, GERMAN, ALT_AZIMUTH)),
        *(scheme.fingerprint(GERMAN, targets) for targets in (TARGETS, {})),
        *(scheme.request_hash(GERMAN, target) for target in TARGETS.values()),
        *(scheme.periodic_window_hash(TARGETS[key]) for key in (1, 12, 13)),
    ]


PINNED = {
    digests: [
        "2:4dae4689a4e57ac7778f63b297a9518f6f1b912b4d2245d6415eef8ba90d12a2",
        "2:9cda5fa5db5a0a51fb87c16226165eba2525fa564ca9c91073311faf17d33a09",
        "2:adb1c5e3a28c6d0f8b675ccd6d13531b93c3d2f47f15e6ff5e6da66180821cec",
        "2:ec36b141be9f58a4a822c8f68a3a43ad388cec900b9750ecfa0a9881d936d1fc",
        "2:e88c5c1ab880eae35807cb8b2873eaa27ad17fc2331b7e3c6fc2ae1ac8a07f53",
        "2:7b7030e3ea9bda27",
        "2:b40ff88cfcba540f",
        "2:ddee8010d4f162b2",
        "2:c6e3350e5dbb4db4",
        "2:19ca16349c75c141",
        "2:fa9f8a2fa258033c",
        "2:ea3305e2450292b7",
        "2:41c87df23166d2f7",
        "",
        "2:784272072fa68465",
        "2:6c9f2af2dbcf99ad",
    ],
    # As the code of bfc9c8c gave them.
    format_1: [
        "d8418bcd555cf63e05aa4059738593fc9ead2fbe12c3f17f96346ddc6cb82be8",
        "d39487afeab65e17fdb8607c9468ddc56ee96390cbd974359b126dc36c07d070",
        "e8684a2c6a0340f03f2931061412a2fb712962bcbb1d2d6ba5856a05e5de8d31",
        "acc404088d57982b0916570babbf59577dedf67ebaa4fa3e855fdc0fbc07ac29",
        "8f976245bd5df88e72915b01cd16cbba3b04e5bc3a86de8836d58101d023dc70",
        "1bbb5ed6d6e369c6",
        "f208b896915df744",
        "b9c686068e005f3d",
        "cd935d6b2328b3e3",
        "b15f547ca0fc08a4",
        "7533607925383fc4",
        "7f3c4a435e423566",
        "23fff1c17cd7228d",
        "",
        "93b8c22c4c075382",
        "ca59c2fbd8672f3b",
    ],
}
UNPLANNED = {Site: {"name", "elevation_m"}, Calibration: {"command"}}
each_scheme = pytest.mark.parametrize("scheme", PINNED, ids=["today", "format 1"])


def widened(thing, **new):
    """A copy whose class has another name, its fields in another order, and these as well."""
    values = {field.name: getattr(thing, field.name) for field in reversed(fields(thing))} | new
    methods = {name: getattr(Target, name) for name in ("visit_s", "is_goal", "frames_owed")}
    return make_dataclass("Renamed", values, namespace=methods)(**values)


@each_scheme
def test_the_digests_are_pinned(scheme):
    assert examples(scheme) == PINNED[scheme]


@pytest.mark.parametrize(
    ("kind", "listed", "irrelevant"),
    [
        (Target, REQUEST, {"name", "enabled", "notes", "magnitude", "position_angle_deg", "other_columns"}),
        # The default exposure counts through the length of each visit.
        (
            Settings,
            SETTINGS,
            {"default_exposure_s", "database_url", "horizon_path", "allocation_path", "service", "robot"},
        ),
        *((kind, each, UNPLANNED.get(kind, set())) for kind, each in NAMES.items()),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_no_field_is_forgotten(kind, listed, irrelevant):
    """List a new field in fingerprints/names.py, or here if no policy depends on it."""
    assert {field.name for field in fields(kind)} - irrelevant == listed.defaults.keys()
    for field in fields(kind):
        if field.name not in irrelevant and field.default is not MISSING:
            assert listed.defaults[field.name] is not REQUIRED, f"{field.name} would outdate every policy"


def test_the_examples_use_every_name():
    """So that the pinned digests hold each name and default in place. Later names need later examples."""

    def used(thing, listed):
        for name in listed.given(thing):
            yield listed.kind, name
            if is_dataclass(value := getattr(thing, name)):
                yield from used(value, NAMES[type(value)])

    found = {pair for settings in (FORK, GERMAN, ALT_AZIMUTH) for pair in used(settings, SETTINGS)}
    found |= {pair for target in TARGETS.values() for pair in used(target, REQUEST)}
    first = {(kind, name) for kind, (_, listed) in format_1._KINDS.items() for name in listed.split()}
    assert found == first | {("request", name) for name in f"{format_1._TERMS} {format_1._REST}".split()}


def test_equal_values_hash_alike():
    elsewhere = DUSK.astimezone(timezone(timedelta(hours=2)))
    one = Target("A", 10.0, 0.0, 2.0, 600.0, DUSK, phases=(0.0, 0.5), **EPHEMERIS_OF)
    other = Target("B", 10, -0.0, 2, 600, elsewhere, phases=(0, 0.5), **EPHEMERIS_OF)
    assert digests.fingerprint(FORK, {1: one, 2: one}) == digests.fingerprint(FORK, {2: other, 1: other})


@each_scheme
@pytest.mark.parametrize("kind", [Limits, Telescope])
def test_a_new_setting_counts_only_away_from_its_default(scheme, kind, monkeypatch):
    part, stored = NAMES[kind].kind, scheme.settings_fingerprint(GERMAN)
    monkeypatch.setitem(NAMES[kind].defaults, "wind_m_s", 0.0)
    found = []
    for wind_m_s in (0, 5, 6):
        later = widened(getattr(GERMAN, part), wind_m_s=wind_m_s)
        monkeypatch.setitem(NAMES, type(later), NAMES[kind])
        found.append(fingerprints.same_settings(stored, replace(GERMAN, **{part: later})))
    assert found == [True, False, False]


@each_scheme
@pytest.mark.parametrize("listed_in", [[REQUEST], [REQUEST, TERMS], [REQUEST, TERMS, EPHEMERIS]], ids=len)
def test_a_new_field_of_targets_counts_only_away_from_its_default(scheme, listed_in, monkeypatch):
    target = TARGETS[13]
    stored = (
        scheme.fingerprint(FORK, {1: target}),
        scheme.request_hash(FORK, target),
        scheme.periodic_window_hash(target),
    )
    for listed in listed_in:
        monkeypatch.setitem(listed.defaults, "seeing_arcsec", None)

    def changed(target):
        return [
            not fingerprints.same_inputs(stored[0], FORK, {1: target}),
            not fingerprints.same_request(stored[1], FORK, target),
            not fingerprints.same_periodic_window(stored[2], target),
        ]

    assert not any(changed(widened(target, seeing_arcsec=None)))
    assert changed(widened(target, seeing_arcsec=1.5)) == [n < len(listed_in) for n in range(3)]


@each_scheme
@pytest.mark.parametrize("field", REQUEST.defaults)
def test_every_field_of_a_target_counts(scheme, field):
    target = TARGETS[2]
    edited = widened(target, **{field: 7.0})
    assert not fingerprints.same_inputs(scheme.fingerprint(FORK, {1: target}), FORK, {1: edited})
    assert fingerprints.same_request(scheme.request_hash(FORK, target), FORK, edited) == (
        field not in TERMS.defaults
    )
