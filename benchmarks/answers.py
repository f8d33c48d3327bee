"""How long "what next?" takes on a night of 300 targets, each against the least that its route could cost.

- A loaded policy, against reading one row from SQLite, which a table of ready answers would need.
- HTTP on one connection, against FastAPI on uvicorn returning a constant; again while the service solves,
  and straight after each report of a night that is played.
- A cold command, against Python importing the libraries that it uses.
"""

import argparse
import http.client
import json
import os
import resource
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, closing, contextmanager
from datetime import datetime, timedelta
from itertools import cycle
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from urllib.parse import urlencode, urlsplit

import numpy as np
from cases import LONG_S, NIGHT, random_sky
from measure import report, timed

from scheduler.next.answer import answer_of
from scheduler.next.decide import decide
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory

TARGETS = 300
QUESTIONS = 2000
NIGHTS_PLAYED = 8
COLD_RUNS = 11
TOKEN = "a-token-for-a-throw-away-service"
DAWDLE = [sys.executable, "-m", "scheduler"]
LIBRARIES = "import gc; gc.disable(); import numpy, pydantic.main, typer; gc.freeze()"
CONSTANT_SERVICE = """
import json, fastapi, uvicorn
from scheduler.service.server import listen
app = fastapi.FastAPI()
@app.get("/api/v1/next")
async def constant(at: str, after: str = ""):
    return {"action": "park"}
listener = listen("127.0.0.1", 0)
print(json.dumps({"url": "http://127.0.0.1:%d" % listener.getsockname()[1]}), flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
"""

Question = tuple[datetime, str]
"""A time, and the target whose exposure has just ended."""


def row(
    what: str, unit: str, taken_s: float, baseline_s: float, limit: float | str = ""
) -> dict[str, object]:
    scale = {"us": 1e6, "ms": 1e3, "s": 1}[unit]
    figures = {"dawdle": taken_s * scale, "baseline": baseline_s * scale, "ratio": taken_s / baseline_s}
    return {"what": what, "unit": unit, **figures, "limit": limit}


def questions_for(desk: NightReader) -> list[Question]:
    """Each planned exposure, ending up to ten minutes late."""
    tonight, random = desk.night(NIGHT).plan, Random(0)
    start = tonight.solved.clock.start
    return [
        (start + timedelta(seconds=step.end_s + random.uniform(0, 600)), f"T{step.target_id - 1}")
        for step in random.choices(tonight.solved.timeline, k=QUESTIONS)
    ]


def median_each_s(work: Callable[..., object], cases: Sequence[tuple]) -> float:
    for case in cases:
        work(*case)
    return float(np.median([timed(lambda case=case: work(*case))[1] for case in cases]))


def in_process(desk: NightReader, questions: list[Question]) -> list[dict[str, object]]:
    loaded = desk.night(NIGHT)
    states, so_far = [], loaded.logbook.state(0)
    for step in loaded.plan.solved.timeline:
        so_far = so_far.having_observed(step.target_id, step.end_s)
        states += [(loaded.plan, so_far)] * (QUESTIONS // len(loaded.plan.solved.timeline))
    with closing(sqlite3.connect("dawdle.db")) as connection:
        query = "SELECT * FROM targets WHERE name = ?"
        lookup_s = median_each_s(lambda _, name: connection.execute(query, [name]).fetchall(), questions)
    checked_s = median_each_s(lambda at, name: desk.next(at, after=name), questions)
    random = Random(1)
    strays = [(at, f"T{random.randrange(TARGETS)}") for at, _ in questions[:500]]
    strayed_s = median_each_s(lambda at, name: desk.next(at, after=name), strays)
    return [
        row(
            "loaded policy, median",
            "us",
            median_each_s(lambda plan, state: answer_of(plan, decide(plan, state)), states),
            lookup_s,
            50,
        ),
        row("the same, after checking the store for changes", "us", checked_s, lookup_s),
        row("the same, off the plan", "us", strayed_s, lookup_s),
    ]


@contextmanager
def serving(*command: str) -> Iterator[http.client.HTTPConnection]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            address = urlsplit(json.loads(process.stdout.readline())["url"])
            with closing(http.client.HTTPConnection(address.netloc, timeout=60)) as connection:
                yield connection
        finally:
            process.terminate()


def call(connection: http.client.HTTPConnection, path: str, body: object = None) -> bytes:
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    connection.request("POST" if body else "GET", f"/api/v1/{path}", body and json.dumps(body), headers)
    response = connection.getresponse()
    text = response.read()
    if response.status >= 300:
        raise RuntimeError(f"{path}: {text!r}")
    return text


def p99_s(connections: Sequence[http.client.HTTPConnection], paths: Iterator[str]) -> list[float]:
    """The servers take turns, so that they meet the same load."""
    taken_s = [[timed(lambda c=c, p=path: call(c, p))[1] for c in connections] for path in paths]
    return np.percentile(taken_s, 99, axis=0).tolist()


def until_solved_again(paths: list[str]) -> Iterator[str]:
    deadline = time.monotonic() + 600
    with closing(sqlite3.connect("dawdle.db")) as connection:
        for path in cycle(paths):
            yield path
            if ended := connection.execute("SELECT error FROM solves WHERE finished_at NOT NULL").fetchall():
                break
            if time.monotonic() > deadline:
                raise RuntimeError("The service did not solve.")
    if ended != [(None,)]:
        raise RuntimeError(f"The solve failed: {ended}")


def after_each_report(service: http.client.HTTPConnection, start: datetime) -> Iterator[str]:
    """Plays the night as a robot would, and takes it back, until there have been enough questions."""
    for _ in range(NIGHTS_PLAYED):
        at, reports = start, 0
        while True:
            yield (path := f"next?{urlencode({'at': at.isoformat()})}")
            answer = json.loads(call(service, path))
            if answer["action"] == "park":
                break
            at = datetime.fromisoformat(answer["end"] or answer["start"])
            at += timedelta(seconds=0 if answer["end"] else 100)
            event = "done" if answer["end"] else "acquired"
            call(service, "events", {"event": event, "target": answer["target"], "at": at.isoformat()})
            reports += 1
        for _ in range(reports):
            call(service, "events", {"event": "undo"})


def over_http(questions: list[Question]) -> list[dict[str, object]]:
    paths = [f"next?{urlencode({'at': at.isoformat(), 'after': name})}" for at, name in questions]
    with (
        serving(*DAWDLE, "serve", "--port", "0", "--no-schedule", "--json") as service,
        serving(sys.executable, "-c", CONSTANT_SERVICE) as constant,
    ):
        for connection in (service, constant):
            call(connection, paths[0])
        both = service, constant
        p99_s(both, iter(paths[:100]))
        idle = row("HTTP, 99th percentile", "ms", *p99_s(both, iter(paths)), 5)
        call(service, "solve", {"night": str(NIGHT)})
        solving = row("the same, during a solve", "ms", *p99_s(both, until_solved_again(paths)), 25)
        played = after_each_report(service, min(at for at, _ in questions) - timedelta(hours=1))
        return [idle, solving, row("the same, straight after a report", "ms", *p99_s(both, played))]


def wall_and_cpu_s(*command: str) -> tuple[float, float]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    _, wall_s = timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall_s, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def cold(questions: list[Question]) -> list[dict[str, object]]:
    runs = [
        (
            wall_and_cpu_s(*DAWDLE, "next", "--at", at.isoformat(), "--after", name),
            wall_and_cpu_s(sys.executable, "-c", LIBRARIES),
        )
        for at, name in questions[:COLD_RUNS]
    ]
    wall_s, cpu_s = np.median(runs, axis=0).T.tolist()
    return [row("cold command, median", "s", *wall_s, 0.6), row("the same, in processor time", "s", *cpu_s)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    for name in ("DAWDLE_DATABASE_URL", "PYTHONDONTWRITEBYTECODE"):  # an installed package has its bytecode
        os.environ.pop(name, None)
    os.environ.update(DAWDLE_CONFIG="dawdle.toml", DAWDLE_TOKEN=TOKEN)
    with TemporaryDirectory() as folder, chdir(folder):
        random_sky(Path(), TARGETS, LONG_S, seed=0)
        for words in (["targets", "import", "targets.csv"], ["solve", "--night", str(NIGHT)]):
            subprocess.run([*DAWDLE, *words], check=True, capture_output=True)
        with Observatory(Path("dawdle.toml")) as observatory:
            desk = NightReader(observatory)
            questions = questions_for(desk)
            rows = in_process(desk, questions)
        rows += over_http(questions) + cold(questions)
    report(rows, options.json)


if __name__ == "__main__":
    main()
