"""Kill the command line and the service while they write, and check what is left. For Linux.

Each piece of work has a number. After each SIGKILL, all that was acknowledged must be stored, all that is
stored must be whole, and the next process must carry on from the same files. Exits with 1 if not.
"""

import argparse
import json
import os
import sqlite3
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import chdir, closing, redirect_stderr, redirect_stdout, suppress
from datetime import UTC, date, datetime, timedelta
from io import StringIO
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import httpx
from cases import LONG_S, NIGHT, random_sky
from measure import report
from victim import Victim, mark_writes, mark_writes_of_children

import scheduler.service.server  # noqa: F401 (so that no victim has to)
from scheduler import cli
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from scheduler.store import policies, tables, targets

TARGETS = 8
ROWS = 200
KILLS_PER_DATABASE = 8
NUMBERS_PER_KILL = 100
TOKEN = "a-token-for-a-throw-away-service"
DUSK = datetime(2027, 1, 8, 2, tzinfo=UTC)


def import_words(number: int) -> list[str]:
    rows = (f"L{number}-{row},{row * 1.7},{number % 80},600" for row in range(ROWS))
    Path("list.csv").write_text("\n".join(["name,ra_deg,dec_deg,exposure_s", *rows]))
    return ["targets", "import", "list.csv"]


def solve_words(number: int) -> list[str]:
    return ["solve", "--night", str(night(number)), "--time-limit", "0.05"]


def report_words(number: int) -> list[str]:
    return ["log", "acquired", f"T{number % TARGETS}", "--at", moment(number).isoformat()]


def post_report(client: httpx.Client, number: int) -> None:
    body = {"event": "acquired", "target": f"T{number % TARGETS}", "at": moment(number).isoformat()}
    client.post("/events", json=body).raise_for_status()


def post_solve(client: httpx.Client, number: int) -> None:
    asked = {"night": str(night(number))}
    client.post("/solve", json=asked).raise_for_status()
    while (plan := client.get("/plan", params=asked)).status_code == httpx.codes.NOT_FOUND:
        time.sleep(0.1)
    plan.raise_for_status()


def night(number: int) -> date:
    return NIGHT + timedelta(days=number)


def moment(number: int) -> datetime:
    return DUSK + timedelta(minutes=2 * number)


def stored_imports(observatory: Observatory) -> dict[int, bool]:
    with observatory.database.reading() as connection:
        names = [target.name for target in targets.present(connection).values()]
    rows = Counter(int(name[1:].split("-")[0]) for name in names if name.startswith("L"))
    return {number: found == ROWS for number, found in rows.items()}


def stored_reports(observatory: Observatory) -> dict[int, bool]:
    with observatory.database.reading() as connection:
        rows = connection.execute(tables.events.select()).all()
    numbered = {(row.at - DUSK) // timedelta(minutes=2): row for row in rows}
    return {n: (row.kind, row.target_id) == ("acquired", n % TARGETS + 1) for n, row in numbered.items()}


def stored_solves(observatory: Observatory) -> dict[int, bool]:
    """A whole policy passes the checksums of its arrays, and gives an answer."""
    found = {}
    with observatory.database.reading() as connection:
        for row in connection.execute(tables.policies.select()).all():
            found[number := (row.night - NIGHT).days] = False
            with suppress(Exception):
                clock = policies.load(connection, row.night, row.version).clock
                found[number] = bool(NightReader(observatory).next(clock.start + timedelta(hours=8)).reason)
    return found


class Scenario(NamedTuple):
    name: str
    share: float
    stored: Callable[[Observatory], dict[int, bool]]
    """Whether each piece of work that left any trace is whole."""
    words: Callable[[int], list[str]] | None = None
    post: Callable[[httpx.Client, int], None] | None = None


SCENARIOS = (
    Scenario("command: import", 0.25, stored_imports, words=import_words),
    Scenario("command: solve", 0.2, stored_solves, words=solve_words),
    Scenario("command: report", 0.25, stored_reports, words=report_words),
    Scenario("service: report", 0.25, stored_reports, post=post_report),
    Scenario("service: solve", 0.05, stored_solves, post=post_solve),  # its worker starts cold
)


def quietly(*words: str) -> None:
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as errors:
        try:
            cli.main(words)
        except SystemExit as exited:
            if exited.code:
                raise RuntimeError(errors.getvalue()) from None


def kill_commands(scenario: Scenario, numbers: Iterator[int], random: Random) -> tuple[bool, set[int]]:
    def life() -> None:
        mark_writes()
        for number in numbers:
            quietly(*scenario.words(number))
            print(number, flush=True)

    with Victim(life) as victim:
        return victim.kill_in_a_write(random), set(map(int, victim.output))


def kill_service(scenario: Scenario, numbers: Iterator[int], random: Random) -> tuple[bool, set[int]]:
    acknowledged: set[int] = set()

    def life() -> None:
        (mark_writes_of_children if scenario.post is post_solve else mark_writes)()
        cli.main(["serve", "--port", "0", "--no-schedule", "--json"])

    def ask(url: str) -> None:
        headers = {"Authorization": f"Bearer {TOKEN}"}
        client = httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=60, trust_env=False)
        with client, suppress(httpx.TransportError):
            for number in numbers:
                scenario.post(client, number)
                acknowledged.add(number)

    with Victim(life) as victim:
        robot = threading.Thread(target=ask, args=[json.loads(victim.output.readline())["url"]])
        robot.start()
        cut_short = victim.kill_in_a_write(random)
        robot.join()
    return cut_short, acknowledged


def new_observatory() -> None:
    random_sky(Path(), TARGETS, LONG_S, seed=1)
    quietly("targets", "import", "targets.csv")


def is_sound() -> bool:
    with closing(sqlite3.connect("dawdle.db")) as connection:
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def kill_repeatedly(scenario: Scenario, kills: int, random: Random) -> Counter[str]:
    """On one database."""
    tally: Counter[str] = Counter()
    acknowledged: set[int] = set()
    lost, half = set(), set()
    new_observatory()
    for kill in range(kills):
        numbers = count(kill * NUMBERS_PER_KILL)
        cut_short, more = (kill_commands if scenario.words else kill_service)(scenario, numbers, random)
        acknowledged |= more
        with Observatory(Path("dawdle.toml")) as observatory:
            stored = scenario.stored(observatory)
        lost |= acknowledged - stored.keys()
        half |= {number for number, whole in stored.items() if not whole}
        tally.update(kills=1, inside_a_write=int(cut_short), damaged=int(not is_sound()))
    tally.update(acknowledged=len(acknowledged), lost=len(lost), half_written=len(half))
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    os.environ.pop("DAWDLE_DATABASE_URL", None)
    os.environ.update(DAWDLE_CONFIG="dawdle.toml", DAWDLE_TOKEN=TOKEN)
    with TemporaryDirectory() as folder, chdir(folder):
        new_observatory()
        quietly(*solve_words(0))
    rows, random = [], Random(options.seed)
    for scenario in SCENARIOS:
        tally: Counter[str] = Counter()
        for left in range(max(1, round(scenario.share * options.kills)), 0, -KILLS_PER_DATABASE):
            with TemporaryDirectory() as folder, chdir(folder):
                tally.update(kill_repeatedly(scenario, min(left, KILLS_PER_DATABASE), random))
        rows.append({"work": scenario.name, **tally})
    report(rows, options.json)
    sys.exit(any(row["lost"] or row["half_written"] or row["damaged"] for row in rows))


if __name__ == "__main__":
    main()
