import socket
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from catalog.text import MAX_BYTES
from scheduler import times
from scheduler.observatory import Observatory
from scheduler.service.api.backend import STANDBY_AFTER_S
from scheduler.service.api.routes import imports
from scheduler.service.uploads import UploadedList
from scheduler.store import targets
from tests.catalog.lists.samples import FILES
from tests.scheduler.api.serving import as_documented
from tests.scheduler.dome import utc
from tests.scheduler.programmes import instant

IMPORTS = "/api/v1/imports"
GOOD = b"name,ra_deg,dec_deg\nM3,205.55,28.38\n"


def names(client):
    return [target["name"] for target in client.get("/api/v1/targets").json()["targets"]]


@pytest.mark.parametrize("form", ["keck", "xlsx", "fits, gzipped"])
def test_an_upload_is_read_as_the_command_reads_the_same_bytes(client, dome, form):
    (dome.folder / "list").write_bytes(FILES[form])
    flags = ["--prefix", "x ", "--set", "visits=2", "--set", "filter=V", "--dry-run"]
    expected = dome.json("targets", "import", "list", *flags)
    options = {"prefix": "x ", "set": ["visits=2", "filter=V"], "dry_run": True}
    found = as_documented(client.post(IMPORTS, params=options, content=FILES[form]), UploadedList)
    assert found.pop("sample") == expected.pop("targets")
    assert found == expected
    assert names(client) == ["M42", "M13", "LMC"]


def test_a_bad_list_stores_nothing_and_its_name_is_only_a_word(client, dome, monkeypatch):
    (scratch := dome.folder / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    config, bad = dome.config.read_text(), GOOD + b"M51,202.47,north\n"
    reply = client.post(IMPORTS, params={"name": "../../dawdle.toml"}, content=bad)
    assert reply.status_code == 400
    assert "../../dawdle.toml, line 3" in reply.json()["detail"]
    assert str(scratch) not in reply.text
    assert names(client) == ["M42", "M13", "LMC"]

    found = client.post(IMPORTS, params={"skip_bad": True}, content=iter([bad[:9], bad[9:]])).json()
    assert (found["added"], found["skipped"], names(client)[3:]) == (1, 1, ["M3"])
    assert (dome.config.read_text(), list(scratch.iterdir())) == (config, [])


def test_requests_that_are_no_upload_are_refused(client):
    assert "--data-binary" in client.post(IMPORTS, files={"file": GOOD}).json()["detail"]
    for query in ("column=name", "dryrun=true", "dry_run=true&dry_run=false", "format=doc"):
        assert client.post(f"{IMPORTS}?{query}", content=GOOD).status_code == 400
    assert len(names(client)) == 3


@pytest.mark.parametrize(("with_token", "size", "status"), [(False, 1000, 401), (True, MAX_BYTES + 1, 413)])
def test_a_refusal_comes_before_the_body_is_sent(client, with_token, size, status):
    lines = [f"POST {IMPORTS} HTTP/1.1", "Host: localhost", f"Content-Length: {size}"]
    lines += [f"Authorization: {client.headers['Authorization']}"] * with_token
    with socket.create_connection((client.base_url.host, client.base_url.port), timeout=30) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        assert connection.recv(12).decode() == f"HTTP/1.1 {status}"


def test_the_limit_is_the_imports_whether_or_not_a_length_is_declared(client, monkeypatch):
    long = GOOD + b"# a remark\n" * 50_000  # over the limit of other bodies
    monkeypatch.setattr(imports, "MAX_BYTES", len(long))
    assert client.post(IMPORTS, content=iter([long, b"\n"])).status_code == 413
    assert client.post(IMPORTS, content=long).json()["added"] == 1


def test_answers_reports_and_edits_do_not_wait_for_an_upload(client, dome, monkeypatch):
    def slow(*arguments):
        begun.set()
        go_on.wait(60)
        return real(*arguments)

    dome.solve()
    begun, go_on, real = threading.Event(), threading.Event(), imports.import_upload
    monkeypatch.setattr(imports, "import_upload", slow)
    with ThreadPoolExecutor(1) as threads:
        upload = threads.submit(client.post, IMPORTS, content=GOOD)
        assert begun.wait(60)
        assert client.get("/api/v1/next", params={"at": utc("20:50")}).json()["target"] == "M42"
        assert client.post("/api/v1/events", json={"event": "parked"}).is_success
        assert client.patch("/api/v1/targets/LMC", json={"enabled": False}).is_success
        assert not upload.done()
        go_on.set()
        assert upload.result().json()["added"] == 1


def test_while_a_list_is_taken_in_the_answer_is_the_last_one_unless_something_is_reported(
    client, dome, monkeypatch
):
    def slow(connection, earlier):
        if len(targets.matching(connection)) > 3:
            begun.set()
            go_on.wait(60)
        return real(connection, earlier)

    def ask():
        return client.get("/api/v1/next").json()

    dome.solve()
    begun, go_on, real = threading.Event(), threading.Event(), targets.catalogue
    monkeypatch.setattr(targets, "catalogue", slow)
    with times.shifted_clock(instant("20:50") - times.now()), ThreadPoolExecutor(2) as threads:
        upload = threads.submit(client.post, IMPORTS, content=GOOD)
        assert begun.wait(60)
        assert [(answer["target"], answer["stale"]) for answer in (ask(), ask(), ask())] == [
            ("M42", False)
        ] * 3
        with Observatory(dome.config) as elsewhere:
            elsewhere.close("weather")
        after_closing = threads.submit(ask)
        wait([after_closing], timeout=3 * STANDBY_AFTER_S)  # time enough to be given the wrong answer
        go_on.set()
        assert (after_closing.result()["action"], upload.result().json()["added"]) == ("park", 1)
