"""Kills, a full disk and a database restart, on real processes."""

import json
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.postgres import PASSWORD
from tests.scheduler.dome import M3, M13, M42, utc
from tests.scheduler.store.access import sql

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")

DAWDLE = [sys.executable, "-m", "scheduler"]
CRASHES = Path(__file__).parents[3] / "benchmarks" / "crashes.py"
TOKEN = "a-token-for-a-throw-away-service"


@contextmanager
def serving(monkeypatch):
    monkeypatch.setenv("DAWDLE_TOKEN", TOKEN)
    command = [*DAWDLE, "serve", "--port", "0", "--no-schedule", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            url, headers = json.loads(process.stdout.readline())["url"], {"Authorization": f"Bearer {TOKEN}"}
            with httpx.Client(base_url=url, headers=headers, timeout=30, trust_env=False) as client:
                yield process, client
        finally:
            process.terminate()
            log = process.communicate(timeout=30)[1]
    assert (process.returncode, "Traceback" in log, PASSWORD in log) == (0, False, False), log


def report(client, name, clock):
    return client.post("/api/v1/events", json={"event": "done", "target": name, "at": utc(clock)})


def ask(client):
    return client.get("/api/v1/next", params={"at": utc("23:30:00")})


def run_with_room_for(size, *words):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return subprocess.run([*DAWDLE, *words], preexec_fn=limit, capture_output=True, text=True, timeout=60)


def test_kills_lose_nothing_and_leave_nothing_half_written():
    command = [sys.executable, CRASHES, "--kills", "12", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = json.loads(done.stdout)
    assert [(row["lost"], row["half_written"], row["damaged"]) for row in rows] == [(0, 0, 0)] * 5
    assert all(sum(row[count] for row in rows) > 0 for count in ("acknowledged", "inside_a_write"))


def test_the_service_answers_on_a_full_disk_and_writes_again_once_there_is_room(dome, monkeypatch):
    dome.solve(M42, M13, M3)
    with serving(monkeypatch) as (process, client):
        assert report(client, "M42", "21:30:00").is_success
        room = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (Path("dawdle.db-wal").stat().st_size, room[1]))
        refusal = report(client, "M3", "23:00:00")
        assert (refusal.status_code, "disk has room" in refusal.text) == (503, True)
        assert ask(client).json()["target"] == "M3"

        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, room)
        assert report(client, "M3", "23:00:00").is_success
        assert ask(client).json()["target"] == "M13"
    assert sql("sqlite:///dawdle.db", "SELECT target_id FROM events ORDER BY id") == [(1,), (3,)]


def test_commands_on_a_full_disk_leave_nothing_half_written(dome):
    rows = [f"T{number},{number / 10},20,1,60,," for number in range(3000)]
    dome.load(*rows)
    files = set(dome.folder.iterdir())
    failed = run_with_room_for(200_000, "backup", "copy.db")
    assert (failed.returncode, "No backup" in failed.stderr, "room" in failed.stderr) == (1, True, True)
    assert set(dome.folder.iterdir()) == files

    Path("list.csv").write_text(Path("list.csv").read_text().replace(",20,1,", ",20,2,"))
    failed = run_with_room_for(100_000, "targets", "import", "list.csv")
    assert (failed.returncode, "disk has room" in failed.stderr) == (1, True)
    assert sql("sqlite:///dawdle.db", "SELECT DISTINCT priority FROM targets") == [(1,)]
    assert dome.json("targets", "import", "list.csv")["updated"] == len(rows)


def test_the_service_outlives_a_postgres_restart(dome, postgres, monkeypatch):
    monkeypatch.setenv("DAWDLE_DATABASE_URL", url := postgres.new_database())
    dome.solve(M42, M13, M3)
    with serving(monkeypatch) as (_, client):
        assert report(client, "M42", "21:30:00").is_success
        postgres.stop()
        try:
            for refusal in (report(client, "M3", "23:00:00"), ask(client), client.get("/healthz")):
                assert (refusal.status_code, PASSWORD in refusal.text) == (503, False)
            assert "server is running" in ask(client).text
            assert "server is running" in dome.run("next").err
        finally:
            postgres.start()
        assert ask(client).json()["target"] == "M3"
        assert report(client, "M3", "23:00:00").is_success

        postgres.stop()  # this time unnoticed, which leaves dead connections in the pool
        postgres.start()
        assert ask(client).json()["target"] == "M13"
        assert client.get("/healthz").is_success
    assert sql(url, "SELECT target_id FROM events ORDER BY id") == [(1,), (3,)]
