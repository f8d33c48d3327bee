import json

import pytest
from prometheus_client.parser import text_string_to_metric_families

from scheduler import times
from scheduler.errors import OperationError
from scheduler.observatory import Observatory
from scheduler.service.auto_solve.auto_solver import AutoSolver
from tests.scheduler.api.serving import anonymous, serving
from tests.scheduler.dome import M3, M13, M42, utc

pytestmark = pytest.mark.usefixtures("set_clock")


def warned(dome):
    """The warnings as one text. `--check` must agree with them, and they are no problems."""
    outcome = dome.run("status", "--check", "--json")
    assert outcome.code != 2, outcome.err
    shown = json.loads(outcome.out)
    assert (outcome.code, shown["healthy"]) == (int(bool(shown["warnings"])), True)
    return " ".join(shown["warnings"])


def test_an_empty_or_finished_catalogue(dome, database_url):
    assert "catalogue is empty" in warned(dome)
    assert "WARNING     The catalogue is empty" in dome.ok("status")
    idle = [f"T{number},10,10,0,600,," for number in range(450)]
    dome.load(*idle, "Expired,10,10,1,600,,2026-03-01T00:00", M3, M13)
    dome.ok("targets", "disable", "M3")
    assert warned(dome) == ""
    dome.ok("log", "done", "M13")
    assert "catalogue is finished" in warned(dome)
    dome.ok("targets", "edit", "M13", "--set", "visits=2")
    assert warned(dome) == ""


def test_a_fault_closure_that_is_a_day_old(dome, set_clock):
    dome.load(M13)
    dome.ok("close", "fault", "--note", "Shutter stuck")
    set_clock("2026-03-27T17:00Z")
    assert warned(dome) == ""
    set_clock("2026-04-20T17:00Z")
    assert "fault since 2026-03-26 18:00 UTC (Shutter stuck)" in warned(dome)
    dome.ok("open")
    assert warned(dome) == ""


def test_no_policy_in_the_dark(dome, set_clock):
    dome.load(M13)
    for clock, dark in (("20:40", False), ("05:55", False), ("20:50", True)):
        set_clock(utc(clock))
        assert ("no plan" in warned(dome)) == dark
    dome.solve()
    assert warned(dome) == ""
    dome.reconfigure("28.76", "28.5")
    assert "another latitude" in warned(dome)


@pytest.mark.parametrize(
    ("latitude", "day", "dark"),
    [("-90", "06-21", True), ("-90", "04-10", False), ("69.66", "06-21", False), ("88", "12-21", True)],
)
def test_a_polar_night_is_dark_and_a_polar_day_is_not(dome, set_clock, latitude, day, dark):
    dome.load(M13)
    dome.reconfigure("28.76", latitude)
    set_clock(f"2026-{day}T14:00Z")
    assert ("no plan" in warned(dome)) == dark


@pytest.mark.parametrize("report", [("log", "acquired", "M13"), ("close",)])
def test_no_report_all_night(dome, set_clock, report):
    dome.solve(M42, M13)
    dome.ok("log", "parked")
    set_clock(utc("22:00"))
    assert warned(dome) == ""
    for clock in ("00:00", "09:00"):
        set_clock(utc(clock))
        assert "night of 2026-03-26, but no report" in warned(dome)
    dome.ok(*report, "--at", utc("01:00"))
    assert warned(dome) == ""


def test_a_night_that_was_closed_from_the_start_owes_no_report(dome, set_clock):
    dome.solve(M13)
    dome.ok("close")
    set_clock(utc("09:00"))
    assert warned(dome) == ""


def test_a_stopped_service_until_one_runs_again(dome, set_clock, database_url):
    dome.load(M13)
    with Observatory(dome.config, database_url) as observatory:
        first, second, third = (
            AutoSolver(observatory, None, None, times.now, url="url", scheduling=True) for _ in range(3)
        )
        first.report_alive()
        second.report_alive()
        first.sign_off()
        assert warned(dome) == ""
        second.sign_off()
        set_clock("2026-03-30T15:00Z")
        assert "stopped at 2026-03-26 18:00 UTC" in warned(dome)
        third.report_alive()
        assert warned(dome) == ""
    set_clock(60)
    assert (dome.run("status", "--check").code, dome.json("status")["warnings"]) == (1, [])  # it was killed


def test_a_warning_can_be_muted_by_its_kind(dome):
    from scheduler.config.settings import WARNING_KINDS
    from scheduler.status.warnings import CHECKS

    assert tuple(CHECKS) == WARNING_KINDS
    dome.reconfigure("[limits]", '[service]\nmute_warnings = ["no_targets"]\n[limits]')
    assert warned(dome) == ""
    dome.reconfigure("no_targets", "no_target")
    assert "from no_targets, old_fault" in dome.refused("status")


def gauges(client):
    reply = client.get("/metrics")
    assert reply.status_code == 200
    families = text_string_to_metric_families(reply.text)
    return {each.labels.get("kind", each.name): each.value for family in families for each in family.samples}


def test_metrics_show_warnings_and_healthz_does_not(dome, monkeypatch):
    with Observatory(dome.config) as observatory, serving(observatory, host="0.0.0.0") as client:
        wanted = {"dawdle_healthy": 1, "dawdle_warnings": 1, "no_targets": 1, "dawdle_policy_current": 0}
        assert gauges(client).items() >= wanted.items()
        assert client.get("/healthz").json() == {"ok": True}
        assert client.get("/api/v1/status").json()["warnings"] == [warned(dome)]
        with anonymous(client) as stranger:
            assert stranger.get("/metrics").status_code == 401

        score = dome.solve(M13)["expected_score"]
        wanted = {"no_targets": 0, "dawdle_policy_current": 1, "dawdle_policy_expected_score": score}
        assert gauges(client).items() >= wanted.items()

        def down():
            raise OperationError("The database is down.")

        monkeypatch.setattr(observatory.database, "reading", down)
        assert gauges(client) == {"dawdle_healthy": 0}


def test_a_held_target(dome):
    dome.load(M13, M3)
    for hour in (13, 14, 16):
        dome.ok("log", "failed", "M13", "--at", utc(f"{hour}:00"))
    assert "Held after repeated failures: M13." in warned(dome)
    dome.ok("targets", "release", "M13")
    assert warned(dome) == ""
