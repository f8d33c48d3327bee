import json
import socket
import subprocess
import sys
import threading

import httpx
import pytest

from scheduler.history.night_report import Report
from scheduler.next.answer import Answer
from scheduler.plan.timeline import Plan
from scheduler.service.api import backend
from scheduler.service.api.next_fast_path import NextFastPath
from scheduler.service.api.routes.night import TargetStatusPage
from scheduler.service.api.routes.service import SolveQueued
from scheduler.status.summary import Status
from scheduler.targets.opportunity import Opportunity
from tests.scheduler.api.serving import anonymous, as_documented, serving
from tests.scheduler.dome import M3, M13, M42, NIGHT, utc

READING = """
import sys
from pathlib import Path
from fastapi.testclient import TestClient
from scheduler.observatory import Observatory
from scheduler.service.api import create_app

with Observatory(Path("dawdle.toml")) as observatory:
    client = TestClient(create_app(observatory), base_url="http://127.0.0.1")
    for path in sys.argv[1:]:
        client.get(path).raise_for_status()
assert not {"astropy", "numba"} & sys.modules.keys()
"""


@pytest.fixture
def client(client, dome):
    dome.solve()
    return client


def ask(client, clock, **state):
    return as_documented(client.get("/api/v1/next", params={"at": utc(clock), **state}), Answer)


def test_a_real_server_answers_as_the_command_does(dome):
    dome.solve(M42, M13)
    command = [sys.executable, "-m", "scheduler", "serve", "--port", "0", "--no-schedule", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            assert url.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=url, trust_env=False, timeout=30) as client:
                assert client.get("/healthz").status_code == 200
                assert ask(client, "20:00", parked="true") == dome.next("20:00", "--parked")
                assert ask(client, "21:00", on="M42") == dome.next("21:00", "--on", "M42")
                assert ask(client, "21:30", after="M42") == dome.next("21:30", "--after", "M42")
        finally:
            server.terminate()


def test_a_port_in_use_is_explained(dome):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = dome.run("serve", "--port", str(taken.getsockname()[1]))
    assert (outcome.code, "--port" in outcome.err) == (1, True)


def test_errors_are_json_and_name_the_cause(client):
    at = f"at={utc('22:00')}"
    for query, status, cause in [
        ("at=soon", 400, "ISO 8601"),
        ("at=2030-01-01T22:00", 404, "dawdle solve --night 2030-01-01"),
        ("at=9999-12-31T22:00", 400, "year"),
        (f"{at}&on=M133", 404, "'M13'"),
        (f"{at}&on=", 404, "no target"),
        (f"{at}&on=M13&after=M42", 400, "at most one"),
        (f"{at}&on=M13&on=M42", 400, "repeated"),
        (f"{at}&parked=perhaps", 400, "parked"),
        (f"{at}&afer=M42", 400, "'afer'"),
    ]:
        reply = client.get(f"/api/v1/next?{query}")
        assert reply.status_code == status, query
        assert cause in reply.json()["detail"]


def test_changes_made_elsewhere_show_in_the_next_answer(client, dome):
    assert ask(client, "20:50")["action"] == "slew"
    dome.log("acquired", "M42", "20:50")
    assert ask(client, "20:50")["action"] == "observe"
    dome.ok("targets", "disable", "M13")
    assert ask(client, "01:00")["action"] == "park"
    dome.solve(M3)
    assert ask(client, "01:00", parked=True)["target"] == "M3"
    dome.reconfigure("settle_s = 10", "settle_s = 200")
    assert "configuration has changed" in ask(client, "01:00")["reason"]


def test_a_slip_in_the_configuration_does_not_end_the_night(client, dome, caplog):
    before = ask(client, "01:00")
    dome.reconfigure("settle_s", "setle_s")
    assert ask(client, "01:00") == before
    assert "did you mean settle_s?" in caplog.text


def test_the_plan_and_the_report_are_the_command_lines(client, dome):
    dome.log("acquired", "M42", "20:50")
    dome.log("done", "M42", "21:20")
    for name, schema in [("plan", Plan), ("report", Report)]:
        reply = client.get(f"/api/v1/{name}", params={"night": NIGHT})
        assert as_documented(reply, schema) == dome.json(name, "--night", NIGHT)


def test_each_target_stands_as_why_says_though_from_the_stored_sky(client, dome):
    for clock in ("20:00", "23:00"):
        roll = as_documented(client.get("/api/v1/plan/targets", params={"at": utc(clock)}), TargetStatusPage)[
            "targets"
        ]
        for row in roll:
            assert row.items() <= dome.json("why", row["name"], "--at", utc(clock)).items()
    assert [row["status"] for row in roll] == ["too_late", "planned", "no_window"]
    dome.load(M3)
    dome.ok("targets", "disable", "M13")
    roll = client.get("/api/v1/plan/targets", params={"night": NIGHT, "at": "23:00", "offset": 1}).json()
    assert [row["status"] for row in roll["targets"]] == ["disabled", "no_window", "changed"]


def test_an_urgent_target_breaks_off_an_exposure(client, dome):
    dome.log("acquired", "M13", "02:00")
    burst = {"name": "GRB", "ra_deg": 240, "dec_deg": 30, "priority": 100, "exposure_s": 300}
    body = burst | {"not_after": utc("02:15"), "at": utc("02:02")}
    found = as_documented(client.post("/api/v1/opportunities", json=body), Opportunity)
    assert (found["answer"]["target"], found["answer"]["break_off"]) == ("GRB", True)
    assert ask(client, "02:02") == found["answer"]
    assert client.post("/api/v1/opportunities", json=body).json() == found | {"added": False}


def test_a_solve_is_queued_for_the_night_that_the_status_names(client, dome):
    reply = client.post("/api/v1/solve")
    status = as_documented(client.get("/api/v1/status"), Status)
    assert (reply.status_code, as_documented(reply, SolveQueued)["night"]) == (202, status["night"])
    assert status["site"]["timezone"] == "Atlantic/Canary"
    assert client.post("/api/v1/solve", json={"night": NIGHT}).json() == {"night": NIGHT}


def test_the_shortcut_replies_as_the_route_does(client, monkeypatch):
    states = ["", "parked=true", "parked=1", "parked=false", "after=m+42", "on=M13", "on=", "on=%FF", "on=X"]
    states += ["on=M13&on=M42", "on=M13&after=M42", "parked=maybe", "colour=red", "at=01:00"]

    def replies():
        found = [client.get(f"/api/v1/next?at={utc('21:30')}&{state}") for state in states]
        return [(each.status_code, each.json(), each.headers["cache-control"]) for each in found]

    short = replies()
    assert [status for status, *_ in short].count(200) == 6
    monkeypatch.setattr(NextFastPath, "_answer", lambda *_: None)
    assert replies() == short


def test_the_shortcut_lies_behind_the_guards(client, observatory):
    with serving(observatory, host="0.0.0.0") as owner, anonymous(owner) as stranger:
        path = f"/api/v1/next?at={utc('21:30')}"
        assert owner.get(path).is_success
        assert stranger.get(path).status_code == 401
        assert owner.get(path, headers={"Host": "elsewhere.example"}).status_code == 400


def test_a_database_that_hangs_gives_503_and_then_answers_again(client, observatory, monkeypatch):
    before, back = ask(client, "01:00"), threading.Event()
    with monkeypatch.context() as patch:
        patch.setattr(backend, "ANSWER_WAIT_S", 0.1)
        patch.setattr(observatory.database, "read_raw", lambda: back.wait(30))
        replies = [client.get("/api/v1/next") for _ in range(3)]
        assert ask(client, "01:00") == before  # a night that is loaded needs neither a thread nor a read
    back.set()
    assert {(r.status_code, "did not answer" in r.json()["detail"]) for r in replies} == {(503, True)}
    assert ask(client, "01:00") == before


def test_no_read_loads_astropy_or_numba(client):
    paths = [f"{name}?night={NIGHT}" for name in ("plan", "plan/targets", "events", "report")]
    paths += ["status", "targets", "targets/M13", f"next?at={utc('22:00')}"]
    subprocess.run([sys.executable, "-c", READING, "/healthz", *(f"/api/v1/{p}" for p in paths)], check=True)
