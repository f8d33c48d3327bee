"""Reports of frames, rejections, skips and calibrations."""

from datetime import datetime, timedelta

import pytest

from scheduler import times
from scheduler.log.entries import Receipt
from scheduler.observatory import Observatory
from tests.scheduler.api.serving import as_documented, serving
from tests.scheduler.dome import M3, M13, NIGHT, utc

HA = "M51 Ha"


def at(clock):
    return times.shifted_clock(datetime.fromisoformat(clock) - times.now())


def test_frames_add_up_and_rejected_ones_are_owed_again(imaging):
    out = imaging.ok("log", "done", HA, "--frames", "30", "--at", utc("23:00"))
    assert "That makes 30 of 120 frames, 2.5 of 10 h." in out
    entry = imaging.json("log", "done", HA, "--exposed", "34m", "--at", utc("23:50"))
    assert [entry[key] for key in ("frames", "exposed_s", "part_s", "frames_done")] == [6, 1800, None, 36]
    assert "has had 36 frames" in imaging.refused("log", "rejected", HA, "--frames", "37")
    assert "30 frames by that" in imaging.refused(
        "log", "rejected", HA, "--frames", "31", "--at", utc("23:10")
    )
    for repeated in (False, True):
        entry = imaging.json("log", "rejected", HA, "--frames", "36", "--report-id", "morning")
        assert (entry["repeated"], entry["frames_done"], entry["exposure_done_s"]) == (repeated, 0, 0)
    assert "Undo the rejection first" in imaging.refused("log", "undo", "1")
    assert imaging.json("log", "undo")["frames_done"] == 36


def test_a_bare_done_with_no_policy_counts_what_the_times_allow_and_says_so(imaging):
    imaging.log("acquired", HA, "22:00")
    imaging.log("calibrated", "focus", "22:05")
    entry = imaging.json("log", "done", HA, "--at", utc("22:46"))
    assert entry["frames"] == 8
    assert "--frames" in entry["assumed"]
    again = imaging.json("log", "done", HA, "--at", utc("22:46"))
    assert (again["repeated"], again["frames_done"]) == (True, 8)
    assert "least visit" in imaging.ok("log", "done", "M51 OIII", "--at", utc("23:30"))
    assert imaging.json("targets", "show", "M51 OIII")["frames_done"] == 3


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["rejected", "M13", "--frames", "1"], "not a goal"),
        (["rejected", HA], "--frames"),
        (["rejected", HA, "--frames", "0"], "from 1"),
        (["done", HA, "--exposed", "4m"], "less than one frame"),
        (["skipped", HA, "--frames", "2"], "takes no --frames"),
        (["calibrated", "flats"], "Give one of focus"),
        (["calibrated"], "Name the calibration"),
    ],
)
def test_a_bad_report_is_refused_with_its_cure(imaging, words, cure):
    assert cure in imaging.refused("log", *words)


def test_a_skip_lasts_one_night_and_is_no_failure(dome):
    dome.solve(M3, M13)
    with at("2026-03-26T09:00Z"):  # after dawn, so it is for the coming night
        for word in ("skipped", "released", "skipped"):
            entry = (
                dome.json("log", "skipped", "M3")
                if word == "skipped"
                else dome.json("targets", "release", "M3")[0]
            )
            assert (entry["night"], entry["repeated"], entry["failures"]) == (NIGHT, False, 0)
            assert dome.json("next")["target"] == ("M13" if word == "skipped" else "M3")
        assert dome.json("log", "skipped", "M3")["repeated"]
    assert dome.next("01:00")["target"] == "M13"
    dome.solve(night="2026-03-27")
    assert dome.json("next", "--at", "2026-03-27T22:00")["target"] == "M3"
    dome.ok("log", "undo")
    assert dome.next("22:00")["target"] == "M3"


def test_the_api_takes_each_report_once(imaging, monkeypatch):
    monkeypatch.delenv("DAWDLE_TOKEN", raising=False)
    reports = [
        {"event": "calibrated", "calibration": "focus"},
        {"event": "done", "target": HA, "frames": 5},
        {"event": "done", "target": HA},
        {"event": "rejected", "target": HA, "frames": 2},
        {"event": "skipped", "target": "M13"},
    ]
    with at(utc("23:00")), Observatory(imaging.config) as observatory, serving(observatory) as client:
        for number, report in enumerate(reports):
            body = report | {"report_id": str(number)}
            replies = [as_documented(client.post("/api/v1/events", json=body), Receipt) for _ in range(2)]
            assert [(each["id"], each["repeated"]) for each in replies] == [
                (number + 1, False),
                (number + 1, True),
            ]
        other = client.post("/api/v1/events", json=reports[1] | {"frames": 6, "report_id": "1"})
        assert other.status_code == 400
        assert observatory.targets.show(HA).frames_done == 5 + 3 - 2


def test_the_account_gives_frames_and_calibrations_their_time(imaging):
    imaging.log("acquired", HA, "22:00")
    imaging.log("calibrated", "focus", "22:02")
    imaging.ok("log", "done", HA, "--frames", "6", "--at", utc("22:32"))
    imaging.log("acquired", "M51 OIII", "22:33")
    imaging.ok("log", "done", "M51 OIII", "--frames", "4", "--at", utc("22:58"))
    imaging.log("slewing", "M13", "01:00")
    imaging.log("calibrated", "focus", "01:04")
    imaging.log("acquired", "M13", "01:05")
    imaging.log("done", "M13", "01:25")
    report = imaging.json("report", "--night", NIGHT)
    assert [visit["frames"] for visit in report["visits"]] == [6, 4, None]
    assert (report["time_s"]["exposing"], report["time_s"]["calibrations"]) == (3000 + 1200, 240)
    assert sum(report["time_s"].values()) == pytest.approx(report["dark_s"])
    assert "6 frames" in imaging.ok("report", "--night", NIGHT)
    assert imaging.json("learn")["left_out"] == {"first_of_night": 1, "same_target": 1, "calibration": 1}


def play(observatory):
    """As an old client, which reports only `acquired` and a bare `done`, each twice."""
    now = datetime.fromisoformat(utc("19:00"))
    while (answer := observatory.next(now)).action != "park":
        slews = answer.action == "slew"
        now = answer.start + timedelta(seconds=100 * answer.acquires) if slews else answer.end
        first, again = (observatory.log("acquired" if slews else "done", answer.target, at=now) for _ in "12")
        assert (first.repeated, again.repeated, first.assumed) == (False, True, None)
        if not slews:
            yield answer, first


def test_a_bare_done_counts_the_answers_frames_and_pauses_at_a_flip(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"')
    rows = "name,ra,dec,exposure_s,goal_frames,frames\nM81,148.89,69.07,300,9,\nM83,204.25,-20,600,,20"
    (dome.folder / "list.csv").write_text(rows)
    dome.ok("targets", "import", "list.csv")
    dome.solve()
    with Observatory(dome.config) as observatory:
        done = list(play(observatory))
        goal = [(answer.frames, receipt.frames) for answer, receipt in done if answer.target == "M81"]
        assert all(asked == counted for asked, counted in goal)
        assert sum(counted for _, counted in goal) == 9
        (before, paused), (after, whole) = [pair for pair in done if pair[0].target == "M83"]
        assert (before.pier_side, after.pier_side, before.frames + after.frames) == ("west", "east", 20)
        assert (paused.paused, paused.part_s, whole.finished) == (True, before.frames * 600, True)
        report = observatory.report(NIGHT)
        assert (report.time_s["exposing"], report.missed) == (pytest.approx(9 * 300 + 20 * 600), [])
        assert "in part" not in dome.ok("report", "--night", NIGHT)
        assert sum(visit.frames for visit in observatory.plan(NIGHT).timeline) == 29

        observatory.undo(paused.id)
        assert observatory.log("done", "M83", at=paused.at, frames=before.frames).paused
