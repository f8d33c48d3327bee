import json
import socket
import subprocess
import sys

import httpx
import pytest
from fastapi.testclient import TestClient

from scheduler.operations.observatory import Observatory
from scheduler.service.api import create_app
from tests.scheduler.dome import M3, M13, M42, utc


@pytest.fixture
def client(dome):
    dome.solve(M42, M13)
    with Observatory(dome.config) as observatory:
        yield TestClient(create_app(observatory))


def ask(client, clock, **state):
    return client.get("/api/v1/next", params={"at": utc(clock), **state}).json()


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
