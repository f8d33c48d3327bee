"""What the answer and the plan show of a target, and the next best choices."""

import csv
import io
import math
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from catalog.limits import Limits
from catalog.site import Site
from catalog.sky import Sky, separation_deg
from scheduler.next.answer import Answer
from scheduler.next.moon import moon_at
from scheduler.observatory import Observatory
from scheduler.solve.visibility import clock_of
from tests.catalog.truth import Truth
from tests.scheduler.api.serving import as_documented, serving
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, utc

MOVE = timedelta(seconds=120)
LIST = """\
name,ra,dec,exposure_s,frames,notes,magnitude,position_angle_deg,score,redshift
M42,83.82,-5.39,600,3,=cmd() \u00e9,4.0,45,A+,-0.0001
M13,250.42,36.46,1200,,,,,,
"""


@pytest.mark.parametrize(
    ("latitude_deg", "night"), [(28.8, date(2026, 3, 26)), (-70, date(2031, 7, 9)), (0, date(2044, 11, 1))]
)
def test_the_moon_is_good_to_a_tenth_of_a_degree(latitude_deg, night):
    sky = Sky(Site("Here", latitude_deg, -17.9, 0, "UTC"), night, Limits())
    times_s = np.arange(0, 30 * 86400, 20_011.0)
    moons = [moon_at(clock_of(sky), latitude_deg, time_s) for time_s in times_s]
    ra_deg, dec_deg = np.degrees([(moon.ra, math.asin(moon.sin_dec)) for moon in moons]).T
    truth = Truth(sky, times_s)
    ra, dec, _ = truth.moon.radec("date")
    assert separation_deg(ra_deg, dec_deg, ra.hours * 15, dec.degrees).max() < 0.1
    lit = (1 - np.cos(truth.moon.separation_from(truth.sun).radians)) / 2
    assert [moon.illumination for moon in moons] == pytest.approx(lit, abs=0.02)


def test_the_answer_the_plan_and_the_exports_describe_each_visit(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"')
    (dome.folder / "list.csv").write_text(LIST, encoding="utf-8")
    dome.ok("targets", "import", "list.csv")
    dome.solve()
    answer = dome.next("21:00", "--on", "M42")
    said = {
        "notes": "=cmd() \u00e9",
        "magnitude": 4,
        "position_angle_deg": 45,
        "frames": 3,
        "exposure_s": 600,
    }
    said |= {"other_columns": {"score": "A+", "redshift": "-0.0001"}, "pier_side": "east"}
    visits = dome.json("plan", "--night", NIGHT)["timeline"]
    assert answer == answer | said
    assert visits[0] == visits[0] | said
    assert visits[1]["pier_side"] == "west"

    with Observatory(dome.config) as observatory:
        settings, plan = observatory.settings, observatory.plan(NIGHT)
        sky = Sky(settings.site, date.fromisoformat(NIGHT), settings.limits)
        for shown in (answer, *visits):
            truth = Truth(sky, [(datetime.fromisoformat(shown["start"]) - sky.start).total_seconds()])
            star = truth.star(SimpleNamespace(**dome.json("targets", "show", shown["target"])))
            assert shown["airmass"] == pytest.approx(1 / math.sin(star.altaz()[0].radians[0]), abs=0.002)
            assert shown["hour_angle_h"] == pytest.approx(star.hadec()[0].hours[0], abs=0.002)
            apart_deg = star.separation_from(truth.moon).degrees[0]
            assert shown["moon_separation_deg"] == pytest.approx(apart_deg, abs=0.15)
            assert shown["moon_altitude_deg"] == pytest.approx(truth.moon.altaz()[0].degrees[0], abs=0.15)
        assert list(plan.to_table()["list_score"]) == ["A+", ""]
        row = next(csv.DictReader(io.StringIO(plan.export("csv"))))
        assert [row[key] for key in ("notes", "list_score", "redshift")] == [
            "'=cmd() \u00e9",
            "A+",
            "-0.0001",
        ]
        assert "\n#   mag 4; PA 45; score: A+; redshift: -0.0001; =cmd() \\xe9\n" in plan.export("starlist")
    table = [
        line for line in dome.ok("plan", "--night", NIGHT).splitlines() if "Pier" in line or "east" in line
    ]
    assert "3 x 600 s" in table[1]
    assert max(map(len, table)) <= 90


def test_an_alternative_costs_what_a_new_solve_says_that_it_does(dome):
    dome.solve(M42, M3, M13, M51, "M81,148.89,69.07,2,1800,,", "M67,132.85,11.81,3,3600,,")
    before = dome.json("solve", "--night", NIGHT, "--at", utc("21:10"))["expected_score"]
    answer = dome.next("21:10", "--alternatives")
    costs = [each["cost"] for each in answer["alternatives"]]
    assert len(costs) == 3
    assert costs == sorted(costs)
    assert answer["target"] not in [each["target"] for each in answer["alternatives"]]

    with Observatory(dome.config) as observatory:
        others = observatory.next(utc("21:10"), alternatives=2).alternatives
        for other in others:
            observatory.log("acquired", other.target, at=other.start + MOVE)
            visit = observatory.next(other.start + MOVE)
            observatory.log("done", other.target, at=visit.end)
            after = observatory.report(NIGHT).score + observatory.solve(NIGHT).expected_score
            assert other.cost == pytest.approx(before - after, abs=0.03)
            observatory.undo()
            observatory.undo()


def test_alternatives_are_only_what_may_be_observed(dome, monkeypatch):
    monkeypatch.delenv("DAWDLE_TOKEN", raising=False)
    dome.solve(M42, M3, M13, M51)
    dome.log("skipped", "M51", "22:00")
    dome.log("acquired", "M3", "23:00")
    dome.log("exposing", "M3", "23:00")
    with Observatory(dome.config) as observatory, serving(observatory) as client:
        asked = {"at": utc("22:30"), "alternatives": 20}
        answer = as_documented(client.get("/api/v1/next", params=asked), Answer)
        assert answer == dome.next("22:30", "--alternatives", "20")
        assert {answer["target"], *(each["target"] for each in answer["alternatives"])} == {"M3", "M13"}
        assert observatory.next(utc("23:10"), alternatives=5).alternatives == []  # M13 follows anyway
        assert client.get("/api/v1/next", params=asked | {"alternatives": 21}).status_code == 400
    assert dome.next("22:30")["alternatives"] is None
    assert "up to 20" in dome.refused("next", "--at", utc("22:30"), "--alternatives", "-1")
    dome.ok("close", "weather", "--at", utc("23:30"))
    assert dome.next("23:40", "--alternatives")["alternatives"] == []


def test_a_block_is_one_alternative_and_what_it_still_owes_is_shown(dome):
    (dome.folder / "list.csv").write_text(
        "name,ra,dec,exposure_s,priority,precedes,within_s,required\n"
        "M67,132.85,11.81,1800,9,,,\nM3,205.55,28.38,1200,1,,,\nHD 1,200,30,60,1,M3,900,\n"
        "LMC,81,-70,60,1,,,true"
    )
    dome.ok("targets", "import", "list.csv")
    assert dome.solve()["unmet"] == {"LMC": "never rises"}
    answer = dome.next("23:30", "--alternatives")
    assert (answer["target"], answer["owed"]) == ("M67", [])
    assert [(each["target"], each["first"]) for each in answer["alternatives"]] == [("M3", "HD 1")]
    dome.log("acquired", "HD 1", "23:32")
    dome.log("done", "HD 1", "23:33")
    answer = dome.next("23:33", "--alternatives")
    assert answer["owed"] == [
        {"target": "M3", "serves": "HD 1", "by": utc("23:48:00.000000"), "missed": False}
    ]
    assert answer["alternatives"] == []
