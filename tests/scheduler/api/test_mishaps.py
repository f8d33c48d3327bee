"""What goes wrong under a running service shows, and mends when it can."""

import shutil
import time
from pathlib import Path

import pytest

from scheduler.errors import OperationError
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.store import config_watch
from scheduler.store.backup import restore
from scheduler.targets import visibility_updates
from tests.scheduler.dome import M13, utc
from tests.scheduler.programmes import DATE, instant
from tests.scheduler.store.access import sql


def ask(client):
    return client.get("/api/v1/next", params={"at": utc("02:00"), "on": "M13"})


def test_a_horizon_that_is_named_before_it_exists_is_a_problem_until_it_does(client, dome, monkeypatch):
    monkeypatch.setattr(config_watch, "RETRY_S", 0.01)
    dome.solve()
    dome.reconfigure("[limits]", '[limits]\nhorizon_file = "trees.hrz"')
    health = client.get("/healthz")
    assert (health.status_code, "trees.hrz" in health.json()["detail"]) == (503, True)
    assert ask(client).json()["action"] == "observe"

    Path("trees.hrz").write_text("0 85\n180 85\n")
    time.sleep(0.02)
    assert (ask(client).json()["action"], client.get("/healthz").status_code) == ("park", 200)


def test_a_database_that_is_swapped_is_neither_read_nor_written(client, dome):
    dome.solve()
    assert ask(client).is_success
    dome.ok("backup", "copy.db")
    Path("old").mkdir()
    for file in list(Path().glob("dawdle.db*")):
        shutil.move(file, "old")
    dome.ok("restore", "copy.db")
    for reply in (
        ask(client),
        client.get("/healthz"),
        client.post("/api/v1/events", json={"event": "closed"}),
    ):
        assert (reply.status_code, "moved or replaced" in reply.text) == (503, True)


@pytest.mark.parametrize("damage", ["arrays = substr(arrays, 1, 999)", "format = 99"])
def test_an_unreadable_policy_calls_for_a_solve(client, dome, observatory, damage):
    dome.solve()
    sql("sqlite:///dawdle.db", f"UPDATE policies SET {damage}")
    assert (ask(client).status_code, "dawdle solve" in ask(client).text) == (503, True)
    assert "cannot be read" in NightReader(observatory).needs_solve(DATE, instant("15:00"))
    dome.solve()
    assert ask(client).is_success


def test_a_target_that_was_stored_is_not_reported_as_refused(client, dome, monkeypatch):
    def locked(*_):
        raise OperationError("The database is locked. Nothing was changed.")

    dome.solve()
    monkeypatch.setattr(visibility_updates, "_look_at", locked)
    assert client.post("/api/v1/targets", json={"name": "New", "ra_deg": 1, "dec_deg": 2}).is_success


def test_a_restored_policy_is_not_taken_for_the_loaded_one_of_the_same_number(dome):
    dome.solve(M13)
    dome.ok("backup", "copy.db")
    with Observatory(dome.config, "sqlite:///new.db") as observatory:
        run.solve(observatory, DATE)
        desk = NightReader(observatory)
        assert desk.next(instant("02:00")).action == "park"
        restore(observatory, Path("copy.db"))
        answer = desk.next(instant("02:00"))
    assert (answer.action, answer.stale) == ("slew", False)
