"""Closures and forecasts."""

import pytest

from tests.scheduler.dome import M3, M13, M42, NIGHT, gap_s, utc

NEXT_NIGHT = "2026-03-28T01:00"


def test_a_late_start(dome):
    dome.solve(M42, M13, M3)
    dome.ok("close", "--at", utc("19:00"), "--until", "22:30", "--note", "fog")
    for state in ([], ["--parked"], ["--on", "M42"], ["--after", "M42"]):
        answer = dome.next("21:00", *state)
        assert answer["action"] == "park"
        assert all(part in answer["reason"] for part in ("weather", "fog", "22:30"))
    assert dome.next("23:00")["action"] == "park"
    assert gap_s(dome.solve()["from"], utc("22:30")) == 0
    assert dome.json("plan", "--night", NIGHT)["chances"] == {"M13": 1, "M3": 1, "M42": 0}
    dome.ok("open", "--at", utc("22:30"))
    answer = dome.next("22:30")
    assert (answer["target"], answer["stale"]) == ("M3", False)


def test_opening_leaves_the_telescope_parked_and_the_plan_stale(dome):
    dome.solve(M42, M13)
    dome.log("acquired", "M42", "20:50")
    dome.ok("close", "--at", utc("21:00"))
    dome.ok("log", "done", "M42", "--exposed", "10m", "--at", utc("21:02"))
    dome.ok("open", "--at", utc("22:30"))
    assert dome.next("22:30") == dome.next("22:30", "--parked")
    assert (dome.next("22:30")["target"], dome.next("22:30")["stale"]) == ("M13", True)
    assert dome.solve()["from_target"] is None


def test_a_fault_outlives_the_night_and_weather_does_not(dome):
    dome.solve(M13, night="2026-03-27")
    dome.ok("close", "weather", "--at", utc("23:00"))
    assert dome.json("next", "--at", NEXT_NIGHT)["action"] == "slew"
    dome.ok("close", "fault", "--at", utc("22:00"), "--note", "shutter")
    assert "a fault since 2026-03-26 22:00 UTC (shutter)" in dome.json("next", "--at", NEXT_NIGHT)["reason"]
    assert dome.json("next", "--at", "2026-04-20T01:00")["action"] == "park"  # with no policy
    dome.ok("open", "--at", utc("10:00"))
    assert dome.json("next", "--at", NEXT_NIGHT)["action"] == "slew"


def test_a_forecast_scales_the_score_and_the_latest_counts(dome):
    clear_score = dome.solve(M13)["expected_score"]
    dome.ok("forecast", "20:00/06:00=25%", "--at", "2026-03-26T10:00")  # on the morning before
    assert "forecast has changed" in dome.next("20:00")["reason"]
    assert dome.solve()["expected_score"] == pytest.approx(clear_score / 4, rel=1e-3)
    assert not dome.next("20:00")["stale"]

    dome.ok("forecast", "02:00-06:00=0.1", "--at", utc("18:00"))
    dome.solve()
    [step] = dome.json("plan", "--night", NIGHT)["timeline"]
    assert gap_s(step["end"], utc("02:01")) < 0
    dome.ok("forecast", "--clear", "--at", utc("18:30"))
    assert dome.solve()["expected_score"] == pytest.approx(clear_score)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (("forecast",), "or --clear"),
        (("forecast", "01:00/02:00=20"), "0 to 1"),
        (("forecast", "02:00/01:00=20%"), "later end"),
        (("forecast", "01:00/03:00=0", "02:00/04:00=1"), "overlap"),
        (("forecast", "20:00/21:00=0"), "before it is given"),
    ],
)
def test_a_bad_report_is_refused(dome, words, complaint):
    assert complaint in dome.refused(*words, "--at", utc("22:00"))
