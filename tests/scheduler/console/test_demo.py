import json
import os
import signal
import subprocess
import sys

import httpx

from tests.scheduler.dome import NIGHT


def test_the_demo_serves_its_night_at_any_hour_and_leaves_nothing_behind(tmp_path):
    command = [sys.executable, "-c", "from scheduler.cli import main; main()", "demo", "--serve", "--json"]
    own_token = "the-observatorys-own-token"
    environment = os.environ | {"TMPDIR": str(tmp_path), "DAWDLE_TOKEN": own_token}
    with subprocess.Popen([*command, "--night", NIGHT], env=environment, stdout=subprocess.PIPE) as demo:
        try:
            url, token = json.loads(demo.stdout.readline())["url"].split("#token=")
            assert token != own_token
            headers = {"Authorization": f"Bearer {token}"}
            with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=60) as client:
                assert "script-src 'self'" in client.get("/").headers["content-security-policy"]
                answer = client.get("/api/v1/next").json()
                assert (answer["night"], answer["action"]) == (NIGHT, "slew")
                entry = client.post("/api/v1/events", json={"event": "done", "target": answer["target"]})
                assert entry.json()["night"] == NIGHT
                assert entry.json()["at"] > answer["at"]
            assert list(tmp_path.glob("dawdle-demo-*"))
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    assert not list(tmp_path.glob("dawdle-demo-*"))


def test_a_port_without_serve_is_refused(empty):
    assert "--serve" in empty.refused("demo", "--port", "8000")
