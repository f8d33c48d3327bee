import stat
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from scheduler.config.token import token_for
from scheduler.service.api.middleware import MAX_BODY_BYTES
from tests.scheduler.api.serving import anonymous, serving

ELSEWHERE = "dome.example"  # only ever a name given to the app


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [
        (method, path.replace("{name}", "M13"), paths[path][method])
        for path in paths
        for method in paths[path]
    ]


@pytest.mark.parametrize("host", ["127.0.0.1", ELSEWHERE])
def test_the_token_is_needed_exactly_where_the_document_says(observatory, dome, host):
    before = dome.json("targets", "list")
    with serving(observatory, host=host) as client, anonymous(client) as stranger:
        for method, path, operation in operations(client):
            guarded = path != "/healthz" and (method != "get" or host == ELSEWHERE)
            assert ("security" in operation) == guarded
            for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer é".encode()}):
                reply = stranger.request(method, path, headers=headers)
                assert (reply.status_code == 401) == guarded, (method, path)
        assert client.get("/api/v1/targets").json()["targets"] == before


def test_health_tells_a_stranger_nothing_but_that_it_is_bad(observatory):
    with serving(observatory, host=ELSEWHERE) as client, anonymous(client) as stranger:
        assert stranger.get("/healthz").json() == {"ok": True}
        assert stranger.head("/healthz").status_code == 200
        with observatory.database.writing() as connection:
            connection.exec_driver_sql("ALTER TABLE targets RENAME TO lost")
            connection.exec_driver_sql("ALTER TABLE solves RENAME TO lost_too")
        reply = stranger.get("/healthz")
        assert (reply.status_code, reply.json()) == (503, {"ok": False})
        for path in ("/healthz", "/api/v1/targets"):
            reply = client.get(path)
            assert (reply.status_code, "database" in reply.json()["detail"]) == (503, True)


def test_only_known_hosts_are_answered(client, dome):
    def status(host):
        return client.get("/api/v1/targets", headers={"Host": host}).status_code

    assert {status(host) for host in ("localhost", "LOCALHOST.:80", "127.0.0.1:1", "[::1]:8642")} == {200}
    assert {
        status(host) for host in (ELSEWHERE, "localhost.example", "127.0.0.1.example", "a@localhost")
    } == {400}
    dome.config.write_text(dome.config.read_text() + f'[service]\nallowed_hosts = ["{ELSEWHERE}"]\n')
    assert (status(f"{ELSEWHERE}:443"), status(f"other.{ELSEWHERE}")) == (200, 400)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_is_limited(client, chunked):
    def post(size):
        body = b'{"event": "parked"}'.ljust(size)
        return client.post("/api/v1/events", content=iter([body[:9], body[9:]]) if chunked else body)

    assert post(MAX_BODY_BYTES + 1).status_code == post(40 * MAX_BODY_BYTES).status_code == 413
    assert post(MAX_BODY_BYTES).json()["repeated"] is False


def test_headers_are_limited(client):
    with pytest.raises(httpx.TransportError):
        client.get("/healthz", headers={"Padding": "x" * 2**20})
    for _ in range(5):  # on one connection
        assert client.get("/healthz", headers={"Padding": "x" * 30_000}).is_success


def test_other_origins_get_nothing(client):
    asking = {"Origin": f"http://{ELSEWHERE}", "Access-Control-Request-Method": "POST"}
    for method, path in [("GET", "/api/v1/targets"), ("OPTIONS", "/api/v1/events"), ("GET", "/nothing")]:
        headers = client.request(method, path, headers=asking).headers
        assert not [name for name in headers if name.startswith("access-control")]
        assert (headers["x-content-type-options"], headers["cache-control"]) == ("nosniff", "no-store")


def test_the_token_is_made_once_and_is_private(dome):
    with ThreadPoolExecutor(8) as threads:
        [token] = set(threads.map(token_for, [dome.config] * 32))
    [file] = dome.folder.glob("*token*")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    file.chmod(0o644)
    assert dome.ok("token") == f"{token}\n"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    file.write_text("")
    assert "delete the file" in dome.refused("token")


def test_the_environment_can_give_the_token(dome, monkeypatch):
    monkeypatch.setenv("DAWDLE_TOKEN", "a-long-enough-secret")
    assert dome.json("token") == {"token": "a-long-enough-secret"}
    monkeypatch.setenv("DAWDLE_TOKEN", "hunter2")
    assert "hunter2" not in dome.refused("token")
    assert not list(dome.folder.glob("*token*"))
