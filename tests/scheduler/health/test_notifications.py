import json
import logging
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from scheduler import times
from scheduler.errors import OperationError
from scheduler.observatory import Observatory
from scheduler.status.summary import status
from tests.scheduler.dome import CONFIG, M3, M13, M42, utc
from tests.scheduler.nightly.processes import eventually
from tests.scheduler.store.access import sql

pytestmark = pytest.mark.usefixtures("set_clock")


def address(dome, *urls):
    dome.config.write_text(f"{CONFIG}[service]\nnotify_urls = {json.dumps(urls)}\n")


@contextmanager
def service(dome, url=None, look=status):
    """The notifier of a service that has just started."""
    from scheduler.service.notifier import Notifier

    with Observatory(dome.config, url) as observatory:
        yield Notifier(observatory, lambda: look(observatory, times.now()), times.now)


def test_a_warning_and_its_recovery_are_sent_once_across_restarts(dome, receiver, set_clock, database_url):
    address(dome, receiver.url())
    for step in range(6):
        if step == 2:
            dome.load(M13)
        dome.ok("status", "--notify")
        assert receiver.titles() == ["warning", "recovered"][: 1 + (step > 3)]
        set_clock(40)
    assert ["catalogue is empty" in each["message"] for each in receiver.received] == [True, True]
    dome.ok("targets", "remove", "M13")
    dome.ok("status", "--notify")
    assert receiver.titles() == ["warning", "recovered", "warning"]


def test_the_mornings_report_is_sent_once_by_two_services(dome, receiver, set_clock, database_url):
    address(dome, receiver.url())
    dome.solve(M42, M13, M3)
    dome.log("done", "M42", "21:20")
    dome.log("failed", "M3", "01:00")
    with service(dome, database_url) as one, service(dome, database_url) as other:
        for clock, count in (("05:00", 0), ("06:30", 1), ("11:00", 1)):
            set_clock(utc(clock))
            with ThreadPoolExecutor(2) as threads:
                list(threads.map(lambda each: each.tick(), (one, other)))
            assert receiver.titles() == ["the night of 2026-03-26"] * count
    lines = receiver.received[0]["message"].splitlines()
    assert lines[0].startswith("Visits made: 1,")
    assert {"Failed: M3.", "Observed: M42."} <= set(lines)


def test_a_problem_that_only_one_service_sees_does_not_flap(dome, receiver, set_clock):
    def faulty(observatory, now):
        from scheduler.status.concern import Concern

        found = status(observatory, now)
        found.faults.append(Concern("configuration", f"A fault, seen at {now}."))
        return found

    address(dome, receiver.url())
    dome.load(M13)
    with service(dome, look=faulty) as one, service(dome) as other:
        for _ in range(5):
            one.tick()
            other.tick()
            set_clock(40)
    assert [(each["title"], each["type"]) for each in receiver.received] == [("La Palma: problem", "failure")]


def test_a_failure_is_retried_in_order_for_that_address_alone(dome, receiver, set_clock, caplog):
    caplog.set_level(logging.DEBUG)
    address(dome, receiver.url("/good"), receiver.url())
    receiver.refusing.add("/s3cret")
    outcomes = [dome.run("status", "--notify") for _ in range(2)]
    assert [each.code for each in outcomes] == [1, 0]  # too soon to try again
    assert "address 2" in outcomes[0].err
    dome.load(M13)
    for _ in range(2):
        set_clock(70)
        outcomes.append(dome.run("status", "--notify"))
    assert (receiver.titles("/good"), receiver.titles()) == (["warning", "recovered"], [])
    [warning] = dome.json("status")["warnings"]
    assert "Nothing has reached address 2" in warning

    receiver.refusing.clear()
    set_clock(900)
    dome.ok("status", "--notify")
    assert receiver.titles()[:2] == ["warning", "recovered"]
    assert dome.json("status")["warnings"] == []
    stored = sql("sqlite:///dawdle.db", "SELECT * FROM notifications")
    assert "s3cret" not in f"{outcomes} {caplog.text} {stored} {warning}"


def test_a_slow_receiver_holds_up_no_write_and_no_other_service(dome, receiver, monkeypatch):
    address(dome, receiver.url())
    arrived, go_on = threading.Event(), threading.Event()
    receiver.on_request = lambda: (arrived.set(), go_on.wait(30))
    monkeypatch.setattr("scheduler.service.notifier.INTERVAL_S", 0.01)
    with service(dome) as notifier, notifier.running():
        assert arrived.wait(30)
        dome.ok("close")
        dome.ok("status", "--notify")
        assert receiver.received == []
        go_on.set()
    assert receiver.titles() == ["warning"]


def test_the_service_notifies_by_itself(dome, receiver):
    address(dome, receiver.url())
    script = (
        "from scheduler.cli import main; from scheduler.service import notifier; notifier.INTERVAL_S = 0.1; "
        "main(['serve', '--port', '0', '--no-schedule'])"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as served:
        try:
            eventually(lambda: receiver.received or served.poll() is not None)
        finally:
            served.terminate()
        assert "s3cret" not in served.stderr.read()
    assert "catalogue is empty" in receiver.received[0]["message"]


def test_a_database_that_is_down_is_announced_without_it(dome, receiver, set_clock):
    def look(observatory, now):
        if down:
            raise OperationError("Cannot use the database.")
        return status(observatory, now)

    address(dome, receiver.url())
    dome.load(M13)
    with service(dome, look=look) as notifier:
        for step in range(6):
            down = step < 2
            notifier.tick()
            set_clock(40)
    assert receiver.titles() == ["problem", "recovered"]


@pytest.mark.parametrize(
    ("value", "told"),
    [
        ('"json://127.0.0.1/s3cret"', "in brackets"),
        ('["s3cret"]', "in brackets"),
        ("[\n  json://127.0.0.1/s3cret,\n]", "straight quotes"),
        ('["nonsense://127.0.0.1/s3cret"]', "cannot read its URL"),
        ("[]", "nobody to notify"),
    ],
)
def test_a_bad_address_is_reported_and_never_repeated(dome, caplog, value, told):
    dome.config.write_text(f"{CONFIG}[service]\nnotify_urls = {value}\n")
    outcome = dome.run("status", "--notify", "--debug")
    assert outcome.code
    assert told in " ".join(outcome.err.split())
    assert "s3cret" not in f"{outcome} {caplog.text}"


def test_without_apprise_the_extra_is_named(dome, receiver, monkeypatch):
    address(dome, receiver.url())
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert "`notify` extra" in " ".join(dome.run("status", "--notify").err.split())
