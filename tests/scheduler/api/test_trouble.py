"""Failures and closures, over HTTP."""

import pytest

from scheduler import times
from scheduler.log.entries import Receipt
from tests.scheduler.api.serving import as_documented
from tests.scheduler.dome import NIGHT, utc
from tests.scheduler.programmes import instant


def report(client, event, **fields):
    return as_documented(client.post("/api/v1/events", json={"event": event, **fields}), Receipt)


def action(client, **query):
    return client.get("/api/v1/next", params=query).json()["action"]


def test_a_target_is_held_and_released(client, dome):
    dome.solve()
    replies = [report(client, "failed", target="M13", at=utc(clock)) for clock in ("01:00", "01:40", "02:50")]
    assert [(reply["failures"], reply["held"]) for reply in replies] == [(1, False), (2, False), (3, True)]
    assert client.get("/api/v1/targets/M13").json()["held"]
    roll = client.get("/api/v1/plan/targets", params={"night": NIGHT, "at": utc("03:00")}).json()["targets"]
    assert [row["name"] for row in roll if row["status"] == "held"] == ["M13"]
    assert action(client, at=utc("05:00")) == "park"
    assert not report(client, "released", target="M13", at=utc("03:00"))["held"]
    assert action(client, at=utc("03:00")) == "slew"


def test_a_closure_from_a_fast_clock_with_a_long_note_and_a_past_reopening_parks(client, dome, monkeypatch):
    dome.solve()
    monkeypatch.setattr(times, "now", lambda: instant("02:00"))
    report(client, "closed", at=utc("02:03"), until=utc("02:02"), note="rain\n" * 200)
    assert (action(client), action(client, at=utc("02:00"))) == ("park", "slew")


@pytest.mark.parametrize("fault", ["[telescope", "x = " + "[" * 5000], ids=["syntax", "nesting"])
def test_a_closure_gets_past_a_fault_in_the_configuration(client, dome, fault):
    dome.solve()
    dome.reconfigure("[telescope]", fault)
    report(client, "closed", at=utc("02:00"))
    assert action(client, at=utc("02:00")) == "park"
