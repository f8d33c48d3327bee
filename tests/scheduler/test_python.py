"""The Python interface, used as a notebook would."""

import pickle
import re
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import QTable, Table
from astropy.time import Time

import dawdle
from scheduler.cli.app import COMMANDS
from scheduler.errors import in_python
from tests.scheduler.dome import LMC, M3, M13, M42, NIGHT, utc

LA_PALMA = EarthLocation.from_geodetic(-17.88 * u.deg, 28.76 * u.deg, 0 * u.m)
NAMES = ["M42", "M13", "M3"]
PLACES = SkyCoord([83.82, 250.42, 205.55] * u.deg, [-5.39, 36.46, 28.38] * u.deg)
LENGTHS = [30, 20, 20] * u.min
LIKE_THE_DOME = {
    "min_altitude": 30 * u.deg,
    "slew_rate": 60 * u.deg / u.min,
    "calibration": [(0.5 * u.min, 0.7), (200 * u.s, 0.3)],
}
FIXED = [SimpleNamespace(name=name, coord=place) for name, place in zip(NAMES, PLACES, strict=True)]
OBSERVER = SimpleNamespace(location=LA_PALMA, timezone=ZoneInfo("Atlantic/Canary"), name="La Palma")


def visits(timeline):
    return [(visit["target"], pytest.approx(visit["score"], rel=1e-3)) for visit in timeline]


@pytest.fixture
def observatory(dome):
    dome.load(M42, M13, M3, LMC)
    with dawdle.Observatory(dome.config) as opened:
        yield opened


@pytest.mark.parametrize(
    ("site", "targets", "options"),
    [
        (LA_PALMA, PLACES, {"names": NAMES, "exposure": LENGTHS}),
        (LA_PALMA, list(PLACES.galactic), {"names": NAMES, "exposure_s": [1800, 1200, 1200]}),
        (OBSERVER, FIXED, {"exposure": ["30m", timedelta(minutes=20), 1200]}),
        (LA_PALMA, QTable({"name": NAMES, "coord": PLACES.fk4, "exposure": LENGTHS.to(u.h)}), {}),
        (
            LA_PALMA,
            QTable(
                {
                    "name": NAMES,
                    "ra": PLACES.ra.to(u.hourangle),
                    "dec": PLACES.dec.to(u.rad),
                    "exposure": LENGTHS,
                }
            ),
            {},
        ),
    ],
)
def test_a_night_in_memory_is_the_night_that_the_commands_plan(dome, site, targets, options):
    plan = dawdle.plan_night(site, targets, NIGHT, **LIKE_THE_DOME, **options)
    assert [path.name for path in dome.folder.iterdir()] == ["dawdle.toml"]
    dome.load(M42, M13, M3)
    dome.ok("solve", "--night", NIGHT)
    assert visits(plan.timeline.as_json()) == visits(dome.json("plan", "--night", NIGHT)["timeline"])
    ours, theirs = plan.next(Time(utc("21:30:00")), after="m42"), dome.next("21:30", "--after", "M42")
    assert (ours.action, ours.target) == (theirs["action"], theirs["target"])


def test_astroplans_own_objects_are_taken():
    astroplan = pytest.importorskip("astroplan")
    observer = astroplan.Observer(LA_PALMA, name="La Palma")
    plan = dawdle.plan_night(observer, [astroplan.FixedTarget(PLACES[1], "M13")], NIGHT)
    assert [visit.target for visit in plan.timeline] == ["M13"]


@pytest.mark.parametrize(
    "night",
    [NIGHT, date(2026, 3, 26), Time(NIGHT), Time("2026-03-27 03:00"), datetime(2026, 3, 26, 9, tzinfo=UTC)],
)
def test_a_night_is_named_by_its_date_or_by_a_time(observatory, night):
    [opens, _] = observatory.targets.windows(night)[1].windows[0]
    assert f"{opens:%m-%d %H:%M}" == "03-27 00:47"


def test_a_plan_is_a_table_a_picture_and_a_page(tmp_path):
    plan = dawdle.plan_night(LA_PALMA, PLACES[1:], NIGHT, names=["<b>$x$</b>", "M3"], exposure=5 * u.min)
    table = plan.to_table()
    assert list(table["target"]) == ["M3", "<b>$x$</b>"]
    assert u.allclose((table["end"] - table["start"]).to(u.min), 5 * u.min)
    assert u.allclose(table["dec"], PLACES.dec[:0:-1])
    table.write(tmp_path / "plan.ecsv")
    assert list(Table.read(tmp_path / "plan.ecsv")["target"]) == list(table["target"])
    assert "&lt;b&gt;<span>$</span>x" in plan._repr_html_()
    assert plan.plot("sky", tmp_path / "sky.svg")._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "sky.svg").read_text()


def test_proper_motion_and_time_limits_come_with_their_units(observatory):
    star = SkyCoord(
        269.45 * u.deg,
        4.7 * u.deg,
        pm_ra_cosdec=-0.8 * u.arcsec / u.yr,
        pm_dec=10.3 * u.arcsec / u.yr,
        obstime="J2016",
    )
    deadline = Time("2026-03-27T04:01:09.184", scale="tt")
    added = observatory.targets.add(
        "Barnard", coord=star, gap=2 * u.h, visits=np.int64(3), not_after=deadline
    )
    assert (added.pm_ra_mas_yr, added.pm_dec_mas_yr, added.epoch_year) == pytest.approx((-800, 10300, 2016))
    assert (added.gap_s, added.visits, added.not_after) == (7200, 3, datetime(2026, 3, 27, 4, tzinfo=UTC))
    assert observatory.targets.list().to_table()["gap_s"][-1] == 2 * u.h


def test_each_method_gives_what_its_command_prints(dome, observatory):
    assert (
        observatory.solve(night=NIGHT).expected_score == dome.json("plan", "--night", NIGHT)["expected_score"]
    )
    observatory.log("acquired", "M42", at=Time(utc("20:50:00")))
    observatory.log("done", "M42", at=datetime.fromisoformat(utc("21:00")), exposed=10 * u.min)
    observatory.close("weather", at=utc("22:00"), until=utc("23:00"))
    observatory.open(at=utc("23:00"))
    pairs = [
        (observatory.next(at=utc("23:30"), parked=True), ("next", "--at", utc("23:30"), "--parked")),
        (observatory.plan(NIGHT), ("plan", "--night", NIGHT)),
        (observatory.why("LMC", NIGHT), ("why", "LMC", "--night", NIGHT)),
        (observatory.report(NIGHT), ("report", "--night", NIGHT)),
        (observatory.entries(NIGHT), ("log", "list", "--night", NIGHT)),
        (observatory.targets.list(), ("targets", "list")),
        (observatory.targets.windows(NIGHT), ("targets", "windows", "--night", NIGHT)),
        (observatory.learn(), ("learn",)),
    ]
    for result, words in pairs:
        document = dome.json(*words)
        assert result.as_json() == document
        assert "<table>" in result._repr_html_()
        if isinstance(document, dict):
            assert all(hasattr(result, "from_" if key == "from" else key) for key in document)
        else:
            assert result.to_table().colnames == list(document[0])
    assert observatory.report(NIGHT).to_table()["part_s"][0] == 600 * u.s


def test_every_command_has_a_method(observatory):
    for words in map(str.split, COMMANDS):
        owner = observatory.targets if words[1:] else observatory
        assert callable(getattr(owner, words[-1].replace("import", "import_list")))


def test_a_bare_close_does_not_shut_the_dome(observatory):
    with pytest.raises(TypeError):
        observatory.close()
    assert observatory.entries() == []


def test_an_observatory_can_be_made_from_python(empty):
    with dawdle.Observatory.init("here.toml", LA_PALMA, timezone="Atlantic/Canary") as made:
        assert made.targets.import_list(FIXED, set={"exposure": 1 * u.min}).added == 3
    assert [row["exposure_s"] for row in empty.json("--config", "here.toml", "targets", "list")] == [60] * 3


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (lambda o: o.next(at=utc("23:00")), "Call `Observatory.solve(night='2026-03-26')`"),
        (lambda o: o.why("M43"), "`Observatory.targets.list()`"),
        (lambda o: o.solve(time_limit=-1 * u.s), "`time_limit` is -1"),
        (lambda o: o.backup("dawdle.toml"), "part of the configuration"),
        (lambda o: o.targets.export("list.csv"), "force=True"),
        (lambda o: o.targets.add("X", ra=10), "`ra` and `dec`"),
        (lambda o: o.targets.edit("M3", exposure=3 * u.deg), "give it in s"),
        (lambda o: o.targets.edit("M3", gap=2), "gap_s=2"),
        (lambda o: o.targets.edit("M3", enabled=0.5), "as a bool"),
        (
            lambda o: o.targets.import_list(Table({"name": ["A", "B"], "ra": [30, 400], "dec": [0, 0]})),
            "skip_bad=True",
        ),
        (lambda o: o.targets.edit("M3", time_windows=["22:00", "23:00"]), "a start and an end"),
        (lambda o: o.targets.edit("M3", period_d=2, epoch_bjd=2460000, phases=(0.9,)), "a start and an end"),
        (lambda o: o.opportunity("M3", within=float("nan")), "`within` is 'nan'"),
        (lambda o: o.opportunity("M3", within=60, not_after="2027-01-01T00:00Z"), "Drop one"),
        (lambda o: o.forecast([("22:00", "23:00", "good")]), "give a number"),
        (lambda _: dawdle.Observatory("nowhere.toml"), "`Observatory.init()`"),
        (lambda _: dawdle.plan_night((28, -17), PLACES), "EarthLocation"),
        (lambda _: dawdle.plan_night(LA_PALMA, ["Vega"]), "SkyCoords"),
        (lambda _: dawdle.plan_night(LA_PALMA, PLACES, names=["one"]), "1 names for 3"),
        (lambda _: dawdle.plan_night(LA_PALMA, FIXED, priority=[1, 2]), "2 values for 3"),
        (lambda _: dawdle.plan_night(LA_PALMA, FIXED, min_altitude=30), "min_altitude_deg=30"),
        (lambda _: dawdle.plan_night(LA_PALMA, FIXED, min_altitud=30 * u.deg), "Did you mean min_altitude?"),
        (
            lambda _: dawdle.plan_night(LA_PALMA, SkyCoord(1 * u.deg, 1 * u.deg, frame="gcrs")),
            "moves with the Earth",
        ),
    ],
)
def test_an_error_speaks_python(observatory, mistake, cure):
    with pytest.raises(dawdle.InputError) as raised:
        mistake(observatory)
    assert cure in str(raised.value)
    assert not re.search(r"`dawdle | --[a-z]", str(raised.value))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: dawdle.plan_night(LA_PALMA, ["M13"], NIGHT, colour="red"),
        lambda: dawdle.plan_night(LA_PALMA, ["M13"], NIGHT).next("01:00", after="Vega"),
    ],
)
def test_a_night_in_memory_offers_no_method_of_an_observatory(mistake):
    with pytest.raises(dawdle.InputError, match=r"^There is no (field 'colour'|target 'Vega')\.$"):
        mistake()


def test_a_night_in_memory_takes_the_cures_that_errors_about_lists_suggest():
    table = Table({"name": ["M13"], "across": [16.695], "dec": [36.46]})
    with pytest.raises(dawdle.InputError, match="column="):
        dawdle.plan_night(LA_PALMA, table, NIGHT)
    cures = {"column": {"ra": "across"}, "unit": {"ra": "hours"}, "set": {"exposure": "7m"}}
    answer = dawdle.plan_night(LA_PALMA, table, NIGHT, **cures).next("03:00")
    assert (answer.ra_deg, answer.dec_deg, answer.exposure_s) == pytest.approx((250.425, 36.46, 420))


def test_a_result_with_two_inline_fields_can_be_pickled(observatory):
    stored = observatory.targets.show("M13")
    copy = pickle.loads(pickle.dumps(stored))
    assert copy == stored
    assert (copy.name, copy.visits_done) == ("M13", 0)


def test_no_message_in_the_source_keeps_a_command_or_a_flag():
    root = Path(dawdle.__file__).parents[1]
    files = [file for package in ("catalog", "scheduler") for file in (root / package).rglob("*.py")]
    texts = [
        text
        for file in files
        if not {"cli", "service", "errors.py"} & set(file.relative_to(root).parts)
        for text in re.findall(r'"([^"\n]*(?:`dawdle [^`\n]*`| --[a-z])[^"\n]*)"', file.read_text())
    ]
    assert len(texts) > 50
    assert [text for text in texts if re.search(r"`dawdle | --[a-z]", in_python(text))] == []


def test_a_doubt_about_a_list_is_a_warning(observatory):
    with pytest.warns(UserWarning, match="ra_unit='hours'|read as degrees") as warned:  # noqa: PT031
        observatory.targets.import_list(Table({"name": ["A", "B"], "ra": [3.5, 14.0], "dec": [0, 0]}))
        observatory.targets.add("C", ra="3.5", dec="40")
    assert [warning.filename for warning in warned] == [__file__] * 2


def test_a_field_for_each_target_keeps_the_fields_that_they_share():
    plan = dawdle.plan_night(LA_PALMA, FIXED, NIGHT, exposure=[60, 120, 180] * u.s, frames=3)
    assert [(t.exposure_s, t.frames) for t in plan.source.targets.values()] == [(60, 3), (120, 3), (180, 3)]


def test_windows_and_phases_are_pairs_of_whatever_names_a_time_or_a_number(observatory):
    window = ("2027-03-01T22:00Z", Time("2027-03-01 23:00"))
    observatory.targets.edit("M3", time_windows=[window], period_d=2, epoch_bjd=2460000, phases=(-0.1, 0.1))
    shown = observatory.targets.show("M3").as_json()
    assert shown["time_windows"] == [["2027-03-01T22:00:00.000000Z", "2027-03-01T23:00:00.000000Z"]]
    assert shown["phases"] == [-0.1, 0.1]


def test_part_of_a_list_is_still_a_table(observatory):
    assert len(observatory.targets.list()[:2].to_table()) == 2


def test_repeated_flags_become_one_keyword():
    assert in_python("pass --column ra=2 --column dec=3.") == "pass column={'ra': '2', 'dec': '3'}."


@pytest.mark.parametrize("name", ["catalog", "scheduler", "solver"])
def test_a_file_of_the_users_that_hides_a_package_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("STARS = []\n")
    ran = subprocess.run(
        [sys.executable, "-c", "import dawdle"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert f"{name}.py hides Dawdle's own package" in ran.stderr


def test_a_plan_takes_its_own_times_and_targets_and_says_why():
    south = SimpleNamespace(name="South", coord=SkyCoord(80 * u.deg, -80 * u.deg))
    plan = dawdle.plan_night(LA_PALMA, [*FIXED, south], NIGHT, exposure=20 * u.min)
    first = plan.to_table()[0]
    done = next(each for each in FIXED if each.name == first["target"])
    assert plan.next(first["end"] + 5 * u.min, after=done).target == plan.timeline[1].target
    assert (plan.why(done).status, plan.why(south).status) == ("planned", "no_window")
    with pytest.raises(dawdle.InputError, match="max_airmass=2"):
        dawdle.plan_night(LA_PALMA, FIXED, NIGHT, constraints=[])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"period_d": 1.1, "epoch_bjd": 2461000.5, "transit": 3 * u.h, "exposure": 60},
            "part of the transit",
        ),
        ({"visits": 8, "gap_nights": 2}, "several visits in one night"),
    ],
)
def test_requests_that_seldom_do_what_was_meant_are_warned_of(observatory, fields, words):
    with pytest.warns(UserWarning, match=words):
        observatory.targets.add("Star", ra=180, dec=30, **fields)


def test_a_projects_name_brings_up_its_goals(observatory):
    for name in ("Heart Ha", "Heart OIII"):
        observatory.targets.add(name, ra=38, dec=61, filter=name.split()[1])
    with pytest.raises(dawdle.NotFoundError, match="'Heart Ha' or 'Heart OIII'"):
        observatory.targets.show("heart")
