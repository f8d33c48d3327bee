import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import pytest

from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.service.api import backend
from scheduler.service.api.routes import night
from scheduler.why import priority_needed, target_statuses
from scheduler.why.blockers import block
from scheduler.why.plan_status import placing
from tests.scheduler.api.serving import serving
from tests.scheduler.dome import M13, NIGHT, utc


@pytest.mark.parametrize("open_ended", [[], ["Filler,190,30,0.9,open,,"]])
def test_every_target_stands_as_why_says_but_none_is_priced(dome, monkeypatch, open_ended):
    draw = random.Random(1).uniform
    rows = [f"T{n},{draw(70, 280)},{draw(0, 50)},{draw(0.3, 1.2)},3000,," for n in range(20)]
    dome.load(*rows, *open_ended, "Twice,150,30,9,3000,2026-03-26T21:00,2026-03-26T22:30")
    dome.ok("targets", "edit", "Twice", "--set", "visits=2")
    dome.solve()
    dome.log("done", "Twice", "21:52")
    dome.log("failed", "T3", "22:50")
    dome.ok("targets", "edit", "T5", "--priority", "2")
    with Observatory(dome.config) as observatory:
        loaded, seen = NightReader(observatory).night(date.fromisoformat(NIGHT)), Counter()
    tonight, clock = loaded.plan, loaded.plan.solved.clock
    for at in (datetime.fromisoformat(utc(each)) for each in ("19:00", "23:00", "02:10", "04:40")):
        with monkeypatch.context() as patch:
            patch.setattr(priority_needed, "rest_of_night", lambda *_: pytest.fail("A visit was priced"))
            found = target_statuses.target_statuses(loaded, tonight.targets, at).as_json()
        state = loaded.logbook.state(clock.seconds(at))
        for (key, target), row in zip(tonight.targets.items(), found, strict=True):
            blocked = block(
                tonight.settings.telescope, clock, state, key, target, tonight.candidate(key).visibility
            )
            why = blocked or placing(tonight, state, key)
            wanted = why.status, f"{target.name} {why.words}.", why.chance
            assert (row["status"], row["reason"], row["chance"]) == wanted
            seen[row["status"]] += 1
    assert seen.keys() >= {"outranked", "too_late", "planned", "passed", "changed"}


def test_a_busy_service_says_so_and_serves_other_reads(dome, monkeypatch):
    dome.solve(M13)
    go_on = threading.Event()
    monkeypatch.setattr(night, "target_statuses", lambda *_: [go_on.wait(30)])
    with Observatory(dome.config) as observatory, serving(observatory) as client:
        try:
            with monkeypatch.context() as patch, ThreadPoolExecutor(3) as threads:
                patch.setattr(backend, "READ_WAIT_S", 0.5)
                patch.setattr(backend, "PROBE_WAIT_S", 30, raising=False)
                for reply in threads.map(client.get, [f"/api/v1/plan/targets?night={NIGHT}"] * 3):
                    assert (reply.status_code, "service is busy" in reply.json()["detail"]) == (503, True)
            assert client.get("/api/v1/status").status_code == 200
        finally:
            go_on.set()
