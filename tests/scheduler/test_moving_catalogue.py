"""Keeping moving targets in the catalogue, and asking where they are."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from astropy.coordinates import SkyCoord

from catalog.lists import read_targets
from catalog.lists.export import write_targets
from catalog.lists.formats.objects import read_objects
from catalog.moving.table import MAX_ROWS, Ephemeris, Sighting
from catalog.other_columns import OtherColumns
from catalog.target import Target
from scheduler.observatory import Observatory
from tests.catalog.lists.test_moving import ASTEROID, COMETS, OBSERVER
from tests.scheduler.api.serving import serving

AT = "2026-03-26T23:00:00Z"


def load(dome, text):
    (dome.folder / "list.txt").write_text(text)
    return dome.json("targets", "import", "list.txt")


def test_a_planet_needs_only_its_name_and_has_a_place_only_at_a_time(dome):
    dome.ok("targets", "add", "Jupiter")
    dome.ok("targets", "add", "Mars", "--ra", "100", "--dec", "0")
    assert [(t["ra_deg"], t["body"]) for t in dome.json("targets", "list")] == [
        (None, "Jupiter"),
        (100, None),
    ]
    shown = dome.json("targets", "show", "jupiter", "--at", AT)
    assert (shown["ra_deg"], shown["dec_deg"]) == pytest.approx((106.5, 22.95), abs=0.3)
    assert dome.json("targets", "show", "Mars", "--at", AT)["ra_deg"] == 100
    late = dome.run("targets", "show", "Jupiter", "--at", "2060-01-01", "--json")
    assert '"ra_deg": null' in late.out
    assert "1900 to 2052" in late.err

    [mars] = dome.json("targets", "edit", "Mars", "--set", "body=mars")
    assert (mars["ra_deg"], mars["body"]) == (None, "Mars")
    assert "both `ra` and `dec`" in dome.refused("targets", "edit", "Mars", "--ra", "100")
    assert dome.json("targets", "edit", "Mars", "--ra", "100", "--dec", "0")[0]["body"] is None


def test_importing_again_updates_the_orbit_and_keeps_the_rest(dome):
    load(dome, ASTEROID)
    dome.ok("targets", "edit", "(100345) Example", "--priority", "7")
    dome.log("done", "(100345) Example", "23:00")
    assert load(dome, ASTEROID)["unchanged"] == 1
    assert load(dome, ASTEROID.replace("K25BL", "K2669"))["updated"] == 1
    [rock] = dome.json("targets", "list")
    assert (rock["elements_jd"], rock["priority"], rock["visits_done"]) == (2461200.5, 7, 1)
    assert "older elements" in " ".join(load(dome, ASTEROID)["notes"])

    load(dome, OBSERVER.replace("9999", "100345"))
    [rock] = dome.json("targets", "list")
    assert rock["ephemeris"]
    assert (rock["elements_jd"], rock["priority"], rock["visits_done"]) == (None, 7, 1)


@pytest.mark.parametrize("form", ["csv", "ecsv"])
def test_exports_read_back_the_same(tmp_path, form):
    (path := tmp_path / "list").write_text(COMETS)
    start = datetime(2026, 3, 26, 0, 0, 0, 1000, tzinfo=UTC)
    rows = (Sighting(start + timedelta(hours=n), 359 + 1 / 3, -80 / 3, 1e-4 / 3) for n in range(MAX_ROWS))
    star = Target("Mars", 100.0, 0.0)
    targets = [
        *read_targets(path).targets,
        Target("Red", body="Mars"),
        Target("Longest", ephemeris=Ephemeris.of(rows, (-30.0, 289.0, 2200.0)).text),
        replace(star, other_columns=OtherColumns.of({"eccentricity": "0.3", "Body": "star"})),
    ]
    write_targets(path, targets, form)
    assert read_targets(path).targets == targets


def test_programs_may_name_planets_among_their_coordinates():
    star, mars = read_targets(read_objects([SkyCoord(100, 20, unit="deg"), "mars"])).targets
    assert (star.moves, mars.name, mars.body) == (False, "Mars", "Mars")


def test_the_api(dome, monkeypatch):
    monkeypatch.delenv("DAWDLE_TOKEN", raising=False)
    table = "2026-03-26T22:00 100 20; 2026-03-27T00:00 102 20"
    with Observatory(dome.config) as observatory, serving(observatory) as client:
        assert client.post("/api/v1/targets", json={"name": "Moon"}).json()["body"] == "Moon"
        for wrong in ({}, {"ephemeris": "soon"}, {"ephemeris": table, "ra_deg": 1, "dec_deg": 2}):
            assert client.post("/api/v1/targets", json={"name": "Rock"} | wrong).status_code in (400, 422)
        assert client.post("/api/v1/targets", json={"name": "Rock", "ephemeris": table}).status_code == 201
        assert client.get("/api/v1/targets/Rock", params={"at": AT}).json()["ra_deg"] == pytest.approx(101)
        assert observatory.targets.show("Rock", at=AT).ra_deg == pytest.approx(101)
        assert observatory.targets.show("Rock").ra_deg is None
