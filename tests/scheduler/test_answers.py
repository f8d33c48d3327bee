"""Small nights with known right answers, through the command line."""

from datetime import datetime, timedelta

import pytest

from tests.scheduler.dome import LMC, M3, M13, M42, M51, NIGHT, gap_s, utc


def timed(row, first, last):
    return f"{row[:-1]}{utc(first)},{utc(last)}"


def test_a_night_with_no_policy_names_the_cure(dome):
    assert f"dawdle solve --night {NIGHT}" in dome.refused("next", "--at", utc("22:00"))


def test_bad_questions(dome):
    dome.solve(M13)
    assert "Did you mean 'M13'?" in dome.refused("next", "--at", utc("22:00"), "--on", "M133")
    assert "at most one" in dome.refused("next", "--at", utc("22:00"), "--on", "M13", "--parked")
    assert "no target" in dome.refused("log", "done", "Vega")


def test_a_wait_says_what_holds_each_target_back(dome):
    dome.solve(M42, M13, LMC)
    answer = dome.next("23:00")
    assert (answer["action"], answer["target"], answer["stale"]) == ("slew", "M13", False)
    assert gap_s(answer["start"], utc("00:45")) > 0
    assert all(
        part in answer["reason"] for part in ("M42 has set", "M13 is usable from 00:47", "LMC never rises")
    )
    assert dome.next("23:00") == answer


def test_an_exposure_that_would_outlast_its_target_is_not_offered(dome):
    dome.solve(M42)
    assert dome.next("21:00", "--on", "M42")["action"] == "observe"
    for state in (["--parked"], ["--on", "M42"]):
        answer = dome.next("21:45", *state)
        assert answer["action"] == "park"
        assert "M42 is usable only until 21:56" in answer["reason"]


def test_a_window_that_exactly_fits_is_used(dome):
    dome.solve(timed(M13, "02:00:20", "02:20:20"))
    assert gap_s(utc("02:00:20"), dome.next("22:00")["start"]) > 200
    answer = dome.next("01:59", "--on", "M13")
    assert (answer["start"], answer["end"]) == (utc("02:00:20.000000"), utc("02:20:20.000000"))


def test_tracking_stops_before_the_limit(dome):
    dome.solve(M42, M13)
    answer = dome.next("21:20", "--after", "M42")
    assert abs(gap_s(answer["stop_tracking"], utc("21:56:06"))) < 10
    assert "Stop tracking by 21:56" in answer["reason"]


def test_the_log_gives_the_state_up_to_the_time_asked(dome):
    dome.solve(M42, M13)
    dome.log("acquired", "M42", "20:50")
    dome.log("done", "M42", "21:20")
    assert dome.next("20:49") == dome.next("20:49", "--parked")
    assert dome.next("20:50") == dome.next("20:50", "--on", "M42")
    assert dome.next("20:50")["action"] == "observe"
    assert dome.next("21:20") == dome.next("21:20", "--after", "M42")
    assert dome.next("21:21", "--parked")["target"] == "M13"


def test_yesterday_leaves_its_work_but_not_its_state(dome):
    dome.solve(M42, M13)
    dome.log("done", "M42", "21:20")
    dome.log("acquired", "M13", "05:00")
    dome.solve(night="2026-03-27")
    answer = dome.json("next", "--at", "2026-03-27T19:00")
    assert (answer["action"], answer["target"], answer["stale"]) == ("slew", "M13", False)
    assert dome.json("plan", "--night", "2026-03-27")["chances"] == {"M13": 1}


def test_the_morning_belongs_to_the_coming_night_only_if_the_last_was_not_solved(dome):
    dome.solve(M13, night="2026-03-27")
    assert dome.next("09:00")["night"] == "2026-03-27"
    assert "no plan" in dome.refused("next", "--at", utc("03:00"))
    dome.solve()
    assert "night is over" in dome.next("09:00")["reason"]


@pytest.mark.parametrize(
    "change",
    [
        ("disable",),
        ("remove",),
        ("edit", "--dec", "-80"),
        ("edit", "--not-after", utc("00:00")),
        ("edit", "--exposure", "20h"),
    ],
)
def test_a_withdrawn_target_is_dropped_at_once(dome, change):
    dome.solve(M13, M3, M51)
    first = dome.next("01:00")["target"]
    dome.ok("targets", change[0], first, *change[1:])
    for state in ([], ["--on", first], ["--after", first]):
        answer = dome.next("01:00", *state)
        assert (answer["action"], answer["stale"]) == ("slew", True)
        assert answer["target"] != first
    dome.solve()
    assert not dome.next("01:00")["stale"]


def test_an_edited_exposure_is_honoured(dome):
    dome.solve(M13)
    dome.ok("targets", "edit", "M13", "--exposure", "77.5")
    answer = dome.next("03:00", "--on", "M13")
    assert (gap_s(answer["end"], answer["start"]), answer["stale"]) == (77.5, True)


def test_a_target_outside_the_policy_is_observed_if_it_fits(dome):
    dome.load(M13, M3)
    dome.ok("targets", "disable", "M3")
    dome.solve()
    dome.ok("targets", "enable", "M3")
    answer = dome.next("01:00", "--on", "M3")
    assert (answer["action"], answer["start"], answer["stale"]) == ("observe", utc("01:00:00.000000"), True)
    assert dome.next("01:20", "--after", "M3")["target"] == "M13"
    assert dome.next("05:00", "--after", "M13")["target"] == "M3"


def test_jumping_ahead_does_not_forfeit_what_was_skipped(dome):
    dome.solve(
        timed(M3, "00:00", "01:00"), timed(M51, "02:00", "03:00"), M13.replace("250.42,36.46", "270,75")
    )
    assert [step["target"] for step in dome.json("plan", "--night", NIGHT)["timeline"]] == [
        "M3",
        "M51",
        "M13",
    ]
    dome.log("done", "M13", "23:00")
    answer = dome.next("23:00")
    assert (answer["target"], answer["stale"]) == ("M3", True)
    assert dome.next("02:30", "--after", "M51")["action"] == "park"


def test_a_failed_target_rests_before_it_is_tried_again(dome):
    dome.solve(M13)
    dome.log("failed", "M13", "02:00")
    answer = dome.next("02:00")
    assert (answer["action"], answer["target"]) == ("slew", "M13")
    assert gap_s(answer["start"], utc("02:30")) >= 0


def test_solving_again_after_an_exposure_is_not_stale(dome):
    dome.solve(M42, M13)
    dome.log("done", "M42", "21:20")
    assert dome.solve()["version"] == 2
    answer = dome.next("21:25")
    assert (answer["target"], answer["stale"]) == ("M13", False)


def test_a_raised_altitude_limit_binds_at_once(dome):
    dome.solve(M13)
    dome.reconfigure("min_altitude_deg = 30", "min_altitude_deg = 70")
    [[opens, _]] = dome.json("targets", "windows", "--night", NIGHT)[0]["windows"]
    answer = dome.next("01:00", "--on", "M13")
    assert (answer["action"], answer["stale"], answer["stop_tracking"]) == ("slew", True, answer["at"])
    assert gap_s(answer["start"], opens) >= -10  # the slew takes 10 s


def test_another_sites_policy_is_refused(dome):
    dome.solve(M13)
    dome.reconfigure("-17.88", "17.88")
    assert "another latitude, longitude" in dome.refused("next", "--at", utc("01:00"))


def test_an_open_ended_target_is_never_finished(dome):
    dome.solve(M13.replace("1200", "open"))
    answer = dome.next("01:00", "--on", "M13")
    assert abs(gap_s(answer["end"], utc("05:48:08"))) < 10
    dome.log("done", "M13", "03:00")
    assert dome.solve(night="2026-03-27")["expected_score"] > 3


@pytest.mark.parametrize("m51", [M51, M51.replace("1200", "open")], ids=["mixed", "all open"])
def test_open_ended_targets_fill_the_night_without_leaving_the_plan(dome, m51):
    dome.solve(M42.replace("1800", "open"), M13.replace("1200", "open"), m51)
    at, state, exposed_s = utc("20:00"), ["--parked"], 0
    while (answer := dome.json("next", "--at", at, *state))["action"] != "park":
        assert not answer["stale"], answer
        if answer["action"] == "slew":
            at = (datetime.fromisoformat(answer["start"]) + timedelta(seconds=200)).isoformat()
            state = ["--on", answer["target"]]
        else:
            at, state = answer["end"], ["--after", answer["target"]]
            exposed_s += gap_s(answer["end"], answer["start"])
    assert exposed_s > 6 * 3600  # M42 and M13 alone offer 6 h 11 min


def test_polar_summer_parks_and_says_why(dome):
    dome.reconfigure("28.76", "69.66")
    assert dome.solve(M13, night="2026-06-21")["expected_score"] == 0
    answer = dome.json("next", "--at", "2026-06-21T23:00")
    assert (answer["action"], "no dark time" in answer["reason"]) == ("park", True)


def test_polar_winter_is_dark_from_noon(dome):
    dome.reconfigure("28.76", "-90")
    dome.solve(LMC.replace("600", "open"), night="2026-06-21")
    assert dome.json("plan", "--night", "2026-06-21")["expected_score"] == pytest.approx(
        24 * 0.938, rel=0.005
    )


def test_an_empty_catalogue_parks(dome):
    dome.solve()
    assert "no targets" in dome.next("01:00")["reason"]
