"""The guide's script, run as another program would run it, against a real service."""

import json
import os
import subprocess
import sys

from scheduler import times
from scheduler.config.token import token_for
from scheduler.observatory import Observatory
from tests.docs.pages import DOCS
from tests.scheduler.api.serving import serving
from tests.scheduler.dome import M3, M51, NIGHT
from tests.scheduler.robot.fakes import at


def test_a_visit_a_failure_a_closure_and_errors(dome, monkeypatch):
    dome.reconfigure("[telescope]", '[calibrations.focus]\nduration_s = 60\nevery_s = "6h"\n\n[telescope]')
    dome.solve(M3, M51)
    clock = [at("00:00")]
    monkeypatch.setattr(times, "now", lambda: clock[0])
    step = dome.folder / "step.json"

    def call(verb, token=None):
        environment = os.environ | {"DAWDLE_TOKEN": token or token_for(dome.config)}
        words = [sys.executable, "-I", "-S", DOCS / "guides" / "dawdle_step.py", url, verb]
        done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=120)
        return done.returncode, done.stdout.strip() or done.stderr.strip()

    def make(action, ending="done"):
        clock[0] = observatory.next().start
        assert call("next") == (0, action)
        clock[0] = observatory.next().end or clock[0]
        assert call(ending) == call(ending) == (0, "")
        return json.loads(step.read_text())["target"]

    with Observatory(dome.config) as observatory, serving(observatory) as client:
        url = str(client.base_url)
        first = make("slew")
        assert make("calibrate", "failed") == make("observe") == first
        assert make("slew", "failed") != first
        dome.ok("close")
        assert call("next") == (3, "park")
        assert "refused" in call("done", token="wrong")[1]
        assert call("done") == (0, "")
        logged = [entry["event"] for entry in client.get(f"/api/v1/events?night={NIGHT}").json()["events"]]
    visit = ["slewing", "acquired", "calibrated", "exposing", "done"]
    assert logged == [*visit, "slewing", "failed", "closed", "parked"]
    assert call("next")[0] == 1
    assert not step.exists()
