"""The routes that give people something to look at. Reference times are from Skyfield with DE421."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from scheduler import times
from scheduler.plan.season_calendar import SeasonCalendar
from scheduler.plan.tracks import NightTracks
from scheduler.service.catalogue import CataloguePage
from tests.scheduler.api.serving import as_documented
from tests.scheduler.dome import NIGHT, gap_s, utc


@pytest.fixture(autouse=True)
def _before_dusk():
    with times.shifted_clock(datetime.fromisoformat(utc("19:00")) - times.now()):
        yield


def catalogue(client, **query):
    page = as_documented(client.get("/api/v1/catalogue", params=query), CataloguePage)
    return {row["name"]: row for row in page["targets"]}


def test_a_search_ignores_case_and_spaces_and_puts_the_very_name_first(client, observatory):
    observatory.targets.add("Étoile", ra=10.0, dec=20.0, notes="near M 1, 100%")
    observatory.targets.add("M 1", ra=83.6, dec=22.0)
    for search, found in {
        "m1": ["M 1", "M13", "Étoile"],
        "éTOI": ["Étoile"],
        "%": ["Étoile"],
        "_": [],
    }.items():
        page = client.get("/api/v1/targets", params={"search": search}).json()
        assert [each["name"] for each in page["targets"]] == list(catalogue(client, search=search)) == found
        assert page["total"] == len(found)
    assert list(catalogue(client, search="m1", offset=1, limit=1)) == ["M13"]


def test_the_catalogue_says_how_each_target_stands_tonight(client, dome):
    assert [row["tonight"] for row in catalogue(client).values()] == [None] * 3
    assert catalogue(client, only="planned") == {}
    dome.solve()
    statuses = client.get("/api/v1/plan/targets").json()["targets"]
    assert [row["tonight"] for row in catalogue(client).values()] == statuses
    assert list(catalogue(client, only="planned")) == ["M42", "M13"]

    for clock in ("18:00", "18:10", "18:20"):
        dome.log("failed", "M13", clock)
    dome.log("skipped", "M42", "18:30")
    dome.ok("targets", "disable", "LMC")
    assert [list(catalogue(client, only=only)) for only in ("held", "disabled")] == [["M13"], ["LMC"]]
    assert [row["skipped"] for row in catalogue(client).values()] == [True, False, False]


def test_a_targets_season_agrees_with_its_exact_windows(client, observatory):
    def fits(name, night):
        [found] = [each for each in observatory.targets.windows(night) if each.name == name]
        return bool(found.windows) and not found.too_short

    observatory.targets.add("M31", ra=10.68, dec=41.27, max_moon_illumination=0.1)
    observatory.targets.add("Jupiter")
    years = {name: row["year"] for name, row in catalogue(client).items()}
    observatory.targets.edit("M31", max_moon_illumination=None)
    week = timedelta(weeks=1)
    leaves, returns = (
        date.fromisoformat(d) for d in (years["M42"]["usable_until"], years["M31"]["usable_from"])
    )
    assert [fits("M42", leaves - week), fits("M42", leaves + week)] == [True, False]
    assert [fits("M31", returns - 2 * week), fits("M31", returns + week)] == [False, True]
    assert years["M13"]["weekly_h"][0] == pytest.approx(gap_s(utc("05:48"), utc("00:47")) / 3600, abs=0.2)
    assert (years["LMC"]["usable_from"], any(years["LMC"]["weekly_h"])) == (None, False)
    assert years["Jupiter"]["usable_from"] == NIGHT


def test_tracks_cross_the_limits_when_the_sky_does(client, dome):
    def at(values, clock):
        return np.interp(0, [gap_s(time, utc(clock)) for time in sky["times"]], values)

    assert client.get("/api/v1/plan/tracks").status_code == 404
    dome.solve()
    dome.ok("targets", "disable", "M13")
    sky = as_documented(client.get("/api/v1/plan/tracks", params={"also": "lmc"}), NightTracks)
    m42, m13, lmc = sky["targets"]
    assert at(m42["altitude_deg"], "21:56:06") == pytest.approx(sky["lowest_deg"], abs=0.1)
    assert at(m13["altitude_deg"], "00:47:02") == pytest.approx(30, abs=0.1)
    assert at(sky["sun_altitude_deg"], "20:45:30") == pytest.approx(-18, abs=0.1)
    assert at(m13["azimuth_deg"], "00:47:02") < 90 < 180 < at(m42["azimuth_deg"], "21:56:06")
    answer = dome.next("21:00", "--on", "M42")
    assert at(sky["moon"]["altitude_deg"], "21:00") == pytest.approx(answer["moon_altitude_deg"], abs=0.3)
    assert [bool(each["ruled_out"]) for each in (m42, m13, lmc)] == [False, True, True]


def test_the_calendar_is_the_season_night_by_night(client, dome):
    assert client.get("/api/v1/season/calendar").status_code == 404
    dome.config.write_text(dome.config.read_text() + "[season]\nnights_ahead = 20\n")
    season = {each["name"]: each for each in dome.json("season")["targets"]}
    calendar = as_documented(client.get("/api/v1/season/calendar"), SeasonCalendar)
    rows = {row["name"]: row for row in calendar["targets"]}
    assert (calendar["nights"][0], calendar["total"], list(rows)[-1]) == (NIGHT, 3, "LMC")
    assert calendar["nights"][np.argmax(calendar["moon_illumination"])] == "2026-04-01"
    assert [rows["M42"]["usable"][n] for n in (0, -1)] == [True, False]
    for name, row in rows.items():
        assert sum(row["nightly_visits"]) == pytest.approx(season[name]["expected_visits"], abs=0.02)
    assert client.get("/api/v1/season/calendar?offset=2").json()["targets"] == [rows["LMC"]]
