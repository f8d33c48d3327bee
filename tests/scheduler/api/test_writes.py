import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote

from scheduler.log.entries import Receipt
from scheduler.observatory import Observatory
from scheduler.service.api import backend
from scheduler.service.api.routes.events import Log
from scheduler.service.api.routes.targets import TargetPage
from scheduler.targets.listing import StoredTarget
from tests.scheduler.api.serving import as_documented, serving
from tests.scheduler.dome import M13, NIGHT, utc

TARGETS, EVENTS = "/api/v1/targets", "/api/v1/events"
PLACE = {"ra_deg": 10, "dec_deg": 20}


def test_conditions_and_the_season_over_http(dome, client):
    assert client.get("/api/v1/season").status_code == 404
    dome.config.write_text(f"{dome.config.read_text()}\n[season]\nnights_ahead = 3\n")
    reading = {"event": "conditions", "seeing_arcsec": 1.2}
    assert client.post(EVENTS, json=reading).json()["seeing_arcsec"] == 1.2
    assert client.post(EVENTS, json=reading | {"transparency": 80}).status_code == 400
    served = client.get("/api/v1/season", params={"night": "2026-03-26"}).json()
    assert served == dome.json("season", "--night", "2026-03-26")
    assert [target["chance"] > 0 for target in served["targets"]] == [True, True, False]


def test_any_name_can_be_added_found_changed_and_removed(client, dome):
    for name in ["C/2023 A3", "/a//b/", "50% ?#&+", "%2F", "<b>Boötes</b>", "../next", ".."]:
        path = f"{TARGETS}/{quote(name + ' ' * (name == '..'), safe='')}"
        added = as_documented(client.post(TARGETS, json={"name": name, **PLACE}), StoredTarget)
        assert added == client.get(path).json() == dome.json("targets", "show", name)
        assert client.patch(path, json={"enabled": False}).json() == added | {"enabled": False}
        assert (client.delete(path).status_code, client.get(path).status_code) == (204, 404)


def test_every_field_can_be_set_and_cleared(client, dome):
    window = [utc("22:00:00.000000"), utc("23:00:00.000000")]
    fields = {"exposure_s": "open", "time_windows": [window], "not_before": window[0], "filter": "r"}
    fields |= {"period_d": 2.5, "epoch_bjd": 2460000.5, "phases": [0.9, 1.1], "name": "Hercules"}
    changed = as_documented(client.patch(f"{TARGETS}/m 13", json=fields), StoredTarget)
    assert changed == dome.json("targets", "show", "Hercules") == changed | fields
    assert client.patch(f"{TARGETS}/Hercules", json={"filter": None}).json() == changed | {"filter": None}
    settable = client.get("/openapi.json").json()["components"]["schemas"]["TargetChanges"]["properties"]
    progress = {"visits_done", "last_visit", "finished", "failures", "held", "frames_done", "frames_wanted"}
    assert changed.keys() - settable.keys() == progress | {"exposure_done_s", "exposure_wanted_s"}


def test_pages_make_up_the_list(client, dome):
    pages = [as_documented(client.get(f"{TARGETS}?limit=2&offset={n}"), TargetPage) for n in (0, 2, 4)]
    assert [target for page in pages for target in page["targets"]] == dome.json("targets", "list")
    assert {page["total"] for page in pages} == {3}


def test_every_kind_is_logged_once_however_often_it_is_sent(observatory):
    steps = ["slewing", "arrived", "acquired", "exposing", "failed", "done"]
    reports = [{"event": "done", "target": "M42", "exposed_s": 600}]
    reports += [{"event": step, "target": "M13"} for step in steps]
    reports += [
        {"event": "closed", "cause": "fault", "until": "03:00"},
        {"event": "opened"},
        {"event": "parked"},
    ]
    reports += [{"event": "forecast", "forecast": [{"start": "02:00", "end": "04:00", "clear": 0.25}]}]
    with serving(observatory) as client:
        for number, report in enumerate(reports):
            body = report | {"at": utc(f"01:{number:02}"), "report_id": f"r{number}"}
            first, again = (as_documented(client.post(EVENTS, json=body), Receipt) for _ in range(2))
            assert (first["repeated"], again) == (False, first | {"repeated": True})
        assert not as_documented(client.post(EVENTS, json={"event": "undo", "id": 7}), Receipt)["finished"]
        logged = as_documented(client.get(EVENTS, params={"night": NIGHT}), Log)["events"]
    assert [entry["event"] for entry in logged] == [report["event"] for report in reports]
    assert [entry["id"] for entry in logged if entry["undone"]] == [7]
    assert (logged[0]["part_s"], logged[7]["until"]) == (600, utc("03:00:00.000000"))


def test_bad_requests_name_the_cause_and_change_nothing(client, dome):
    before, done = dome.json("targets", "list"), '{"event": "done", "target": "M13", %s}'
    for method, path, body, status, cause in [
        ("GET", "/api/v2/next", "", 404, "/openapi.json"),
        ("PUT", TARGETS, "{}", 405, "GET, POST"),
        ("GET", f"{TARGETS}/%00", "", 404, "no target"),
        ("GET", f"{TARGETS}?offset={10**30}", "", 400, "offset"),
        ("GET", f"{EVENTS}?night=0001-01-01", "", 400, "year"),
        ("POST", f"{EVENTS}?at=01:00", '{"event": "parked"}', 400, "no parameter 'at'"),
        ("POST", TARGETS, "", 400, "JSON object"),
        ("POST", TARGETS, "[]", 400, "JSON object"),
        ("POST", TARGETS, '{"name": ', 400, "not valid JSON"),
        ("POST", TARGETS, b'{"name": "\xff"}', 400, "not valid JSON"),
        ("POST", TARGETS, "[" * 200_000, 400, "nested"),
        ("POST", TARGETS, '{"name": "m13", "ra_deg": 1, "dec_deg": 1}', 400, "already"),
        ("PATCH", f"{TARGETS}/M13", '{"priority": NaN}', 400, "finite"),
        ("PATCH", f"{TARGETS}/M13", '{"priority": 1e999}', 400, "finite"),
        ("PATCH", f"{TARGETS}/M13", '{"exposure_s": Infinity}', 400, "finite"),
        ("PATCH", f"{TARGETS}/M13", '{"priority": 1%s}' % ("0" * 400), 400, "priority"),
        ("PATCH", f"{TARGETS}/M13", '{"visits": 1%s}' % ("0" * 400), 400, "visits"),
        ("PATCH", f"{TARGETS}/M13", '{"priority": true}', 400, "priority"),
        ("PATCH", f"{TARGETS}/M13", '{"priority": 1, "priority": 2}', 400, "twice"),
        ("PATCH", f"{TARGETS}/M13", '{"priorty": 2}', 400, "no field 'priorty'"),
        ("PATCH", f"{TARGETS}/M13", r'{"name": "a\u0000"}', 400, "control character"),
        ("PATCH", f"{TARGETS}/M13", r'{"name": "\ud800"}', 400, "unicode"),
        ("PATCH", f"{TARGETS}/M13", r'{"\ud800": 1}', 400, "unicode"),
        ("PATCH", f"{TARGETS}/M13", '{"not_after": "9999-12-31T23:59-12:00"}', 400, "year"),
        ("POST", EVENTS, '{"event": "finished"}', 400, "acquired"),
        ("POST", EVENTS, done % '"at": "0001-01-01T00:00+14:00"', 400, "year"),
        ("POST", EVENTS, done % r'"report_id": "\u0000"', 400, "printable"),
        ("POST", EVENTS, done % r'"at": "\udfff"', 400, "ISO 8601"),
        ("POST", EVENTS, '{"event": "undo", "id": 5}', 404, "no entry 5"),
    ]:
        reply = client.request(method, path, content=body)
        assert (reply.status_code, cause in reply.json()["detail"]) == (status, True), reply.text
    assert dome.json("targets", "list") == before


def test_writes_that_wait_for_the_database_hold_up_no_answer(client, dome, monkeypatch):
    dome.solve()
    monkeypatch.setattr(backend, "WRITE_WAIT_S", 1.0)
    with ThreadPoolExecutor(50) as threads, closing(sqlite3.connect(dome.folder / "dawdle.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        writes = [threads.submit(client.post, TARGETS, json={"name": f"T{n}", **PLACE}) for n in range(50)]
        while sum(write.done() for write in writes) < 49:
            assert client.get("/api/v1/next", params={"at": utc("01:00")}).json()["target"] == "M13"
            assert client.get("/healthz").status_code == 200
    assert sorted(write.result().status_code for write in writes) == [201] + [503] * 49
    assert len(dome.json("targets", "list")) == 4


def test_the_command_line_and_the_api_write_together_and_lose_nothing(dome, database_url):
    dome.load(M13)
    script = (
        "import sys\nfrom scheduler.cli import main\nfor n in range(8):\n"
        " try: main(['log', 'done', 'M13', '--at', f'2026-03-27T{sys.argv[1]}:{n:02}Z'])\n"
        " except SystemExit as end: assert not end.code"
    )
    with Observatory(dome.config, database_url) as observatory, serving(observatory) as client:
        commands = [subprocess.Popen([sys.executable, "-c", script, hour]) for hour in ("01", "02")]

        def report(hour):
            count = 0
            while any(command.poll() is None for command in commands):
                at = utc(f"{hour}:00:00.{count:06}")
                client.post(EVENTS, json={"event": "done", "target": "M13", "at": at}).raise_for_status()
                count += 1
                time.sleep(0.05)
            return count

        with ThreadPoolExecutor(2) as threads:
            reported = sum(threads.map(report, ["03", "04"]))
        assert [command.wait() for command in commands] == [0, 0]
        assert client.get(f"{TARGETS}/M13").json()["visits_done"] == 16 + reported > 16
