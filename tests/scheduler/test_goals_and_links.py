"""Keeping a catalogue that has projects, links and other columns."""

import csv

import astropy.units as u
import pytest
from astropy.coordinates import EarthLocation
from astropy.table import QTable

from dawdle import InputError, Observatory, plan_night
from tests.scheduler.api.serving import serving
from tests.scheduler.dome import NIGHT, utc

GOALS = "name,ra,dec,filter,exposure,goal\n"
HA, OIII = "NGC 2244,98,5,Ha,300,10h\n", "NGC 2244,98,5,OIII,300,5h\n"
LINKS = "name,ra,dec,follows,one_of\n"


def load(dome, text, *flags, run="json"):
    (dome.folder / "in.csv").write_text(text)
    return getattr(dome, run)("targets", "import", "in.csv", *flags)


def column(dome, field):
    return {target["name"]: target[field] for target in dome.json("targets", "list")}


def test_filters_are_one_project_however_they_are_imported_again(dome):
    assert not any("Warning" in note for note in load(dome, GOALS + HA + OIII)["notes"])
    assert column(dome, "project") == {"NGC 2244 Ha": "NGC 2244", "NGC 2244 OIII": "NGC 2244"}
    assert load(dome, GOALS + OIII + HA)["unchanged"] == 2
    assert load(dome, GOALS + HA.replace("300", "600"))["updated"] == 1
    load(dome, GOALS + HA.replace("300", "600") + HA.replace("300,10h", "10,5m"))
    load(dome, GOALS + HA.replace("Ha", "SII"))
    wanted = {"Ha": 60, "OIII": 60, "Ha 10s": 30, "SII": 120}
    assert column(dome, "frames_wanted") == {f"NGC 2244 {name}": count for name, count in wanted.items()}


def test_numbered_names_stay_when_they_become_goals(dome):
    series = "name,ra,dec,filter,exposure\nM31,50,41,R,10x60\nM31,50,41,B,5x60\n"
    load(dome, series)
    assert load(dome, series, "--goals")["updated"] == 2
    assert column(dome, "goal_frames") == {"M31": 10, "M31 (2)": 5}
    assert "--goals" in load(dome, series, run="refused")


def test_progress_in_frames_and_hours(dome):
    load(dome, GOALS + HA + OIII)
    dome.ok("log", "done", "NGC 2244 Ha", "--frames", "18", "--at", utc("23:00:00"))
    shown = dome.json("targets", "show", "NGC 2244 Ha")
    keys = ("frames_done", "frames_wanted", "exposure_done_s", "exposure_wanted_s", "finished")
    assert [shown[key] for key in keys] == [18, 120, 5400, 36_000, False]
    for words in (dome.ok("targets", "list"), dome.ok("targets", "show", "NGC 2244 OIII")):
        assert "1.5 of 15 h" in words
        assert "18 of 120 frames, 1.5 of 10 h" in words
    assert "has no unit" in dome.refused("targets", "edit", "NGC 2244 Ha", "--set", "goal=18")
    assert dome.json("targets", "edit", "NGC 2244 Ha", "--set", "goal_frames=18")[0]["finished"]


def test_a_list_speaks_only_for_its_own_other_columns(dome):
    load(dome, "name,ra,dec,type,z,size\nA,50,1,Sb,-0.1,3\n")
    load(dome, "name,ra,dec,z,size,owner\nA,50,1,0.2,,=me\n")
    assert column(dome, "other_columns") == {"A": {"type": "Sb", "z": "0.2", "owner": "=me"}}
    dome.ok("targets", "export", "out.csv")
    [row] = csv.DictReader((dome.folder / "out.csv").read_text().splitlines())
    assert (row["type"], row["z"], row["owner"]) == ("Sb", "0.2", "'=me")


def test_faulty_links_are_refused_by_row(dome):
    load(dome, LINKS + "A,50,1,,\nB,51,1,A,\n")
    refusal = load(dome, LINKS + "C,52,1,,\nA,50,1,B,\nD,53,1,Nope,\n", run="refused")
    assert "in.csv, line 3: these links go round in a circle" in refusal
    assert "in.csv, line 4: 'D' follows 'Nope'" in refusal
    assert "circle" in dome.refused("targets", "edit", "A", "--set", "follows=B")
    assert "no such" in dome.refused("targets", "add", "E", "--ra", "50", "--dec", "9", "--set", "precedes=F")
    assert column(dome, "follows") == {"A": None, "B": "A"}


def test_skipping_a_row_skips_what_depends_on_it(dome):
    rows = [
        *("A,50,1,,", "std A,50,99,A,", "arc A,50,1,A,"),
        *("B,60,99,,", "std B,60,2,B,"),
        *("C,70,1,,", "std C1,70,99,C,t", "std C2,70,3,C,t"),
    ]
    report = load(dome, LINKS + "\n".join(rows), "--skip-bad", "--prefix", "x ")
    assert [row["line"] for row in report["bad_rows"]] == [2, 3, 4, 5, 6, 8]
    assert column(dome, "follows") == {"x C": None, "x std C2": "x C"}


def test_links_follow_names(dome):
    text = "name,ra,dec,filter,goal_frames,follows\nN,50,1,R,5,\nN,50,1,B,5,\narc,50,1,,,N\n"
    assert not any("Warning" in note for note in load(dome, text)["notes"])
    dome.ok("targets", "edit", "N R", "--name", "Red")
    assert column(dome, "follows")["arc"] == "Red; N B"
    assert "'arc' linked to nothing" in dome.refused("targets", "remove", "Red")
    assert any("takes these from" in note for note in load(dome, LINKS + "arc,50,1,Red,\n")["notes"])
    dome.ok("targets", "remove", "Red", "arc")


def test_terms_of_no_link_and_unknown_calibrations(dome):
    assert any("do nothing for 'A'" in note for note in load(dome, LINKS + "A,50,1,,t\n")["notes"])
    flats = "[calibrations.flats]\nduration_s = 60\nsun_altitude_deg = [-8, -2]\n"
    dome.reconfigure("[limits]", flats + "[limits]")
    refusal = load(dome, "name,ra,dec,calibrations\nB,50,1,arc\n", run="refused")
    assert "line 2: There is no calibration 'arc'" in refusal
    assert "Sun's altitude" in dome.refused("targets", "edit", "A", "--set", "calibrations=flats")


def test_python(dome):
    table = QTable({"name": ["A", "B"], "ra": [50, 60], "dec": [1, 1], "exposure": [5, 5] * u.min})
    table.update({"goal": [2, 3] * u.h, "mag": [9, 10] * u.mag, "z": [0.5, 1.5]})
    with Observatory(dome.config) as observatory:
        first, _ = observatory.targets.import_list(table).targets
        assert (first.goal_s, first.magnitude, first.other_columns) == (7200, 9, {"z": "0.5"})
        assert observatory.targets.edit("A", goal_h=4, mag=8 * u.mag).frames_wanted == 48
        added = observatory.targets.add("S", ra=55, dec=1, follows=["A", "B"], other_columns={"n": 1})
        assert (added.follows, added.as_json()["other_columns"]) == ("A; B", {"n": "1"})
    site = EarthLocation(-17.88 * u.deg, 28.76 * u.deg)
    with pytest.raises(InputError, match="row 2: 'B' follows 'C'"):
        plan_night(site, table["name", "ra", "dec"], NIGHT, follows=[None, "C"], max_sun_altitude=-9 * u.deg)


def test_api(dome):
    goal = {"name": "A", "ra_deg": 50, "dec_deg": 1, "exposure_s": 60, "goal_s": 600, "notes": "one\ntwo"}
    standard = {"name": "S", "ra_deg": 51, "dec_deg": 1, "follows": "A"}
    with Observatory(dome.config) as observatory, serving(observatory) as client:
        assert client.post("/api/v1/targets", json=standard).status_code == 400
        assert client.post("/api/v1/opportunities", json=standard).status_code == 400
        added = client.post("/api/v1/targets", json=goal | {"other_columns": {"z": "0.1"}}).json()
        assert (added["frames_wanted"], added["notes"]) == (10, "one / two")
        assert client.post("/api/v1/targets", json=standard).status_code == 201
        assert client.delete("/api/v1/targets/A").status_code == 400
        assert client.patch("/api/v1/targets/A", json={"name": "B"}).json()["other_columns"] == {"z": "0.1"}
        assert client.get("/api/v1/targets/S").json()["follows"] == "B"
