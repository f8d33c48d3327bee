"""A long list on mounts whose slews vary, played under Skyfield's sky against the score that was claimed.

Run it from the project's root with the `dev` extra, as `PYTHONPATH=. python benchmarks/true_slews.py`. The
telescope is the tests' independent model. It asks a real service, so any release can be played.
"""

import argparse
import csv
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import httpx
import numpy as np
from cases import NIGHT
from measure import report
from nights import HERE, dawdle, environment_for

from catalog.sky import Sky
from catalog.target import Target
from scheduler.config import load_settings
from scheduler.shipped import TELESCOPES, shipped_file
from tests.scheduler.telescopes.rig import Rig, mean_score, play

EXPOSURES_S = 120, 300, 600


def survey(folder: Path, count: int) -> list[Target]:
    """Targets that can nearly all be used on the night, in two filters."""
    random = np.random.default_rng(count)
    decs_deg = np.degrees(np.arcsin(random.uniform(-0.1, 0.9, count)))
    columns = random.uniform(10, 200, count).round(4), decs_deg.round(4), random.integers(1, 6, count)
    columns += random.choice(EXPOSURES_S, count), random.choice(["g", "r"], count)
    fields = "name", "ra_deg", "dec_deg", "priority", "exposure_s", "filter"
    rows = [(f"T{n}", *cells) for n, cells in enumerate(zip(*(c.tolist() for c in columns), strict=True))]
    with (folder / "targets.csv").open("w", newline="") as file:
        csv.writer(file).writerows([fields, *rows])
    return [Target(**dict(zip(fields, row, strict=True))) for row in rows]


@contextmanager
def serving(folder: Path, source: Path) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "scheduler", "serve", "--no-schedule", "--port", str(port)]
    with (
        subprocess.Popen(
            command, cwd=folder, env=environment_for(source), stderr=subprocess.DEVNULL
        ) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        try:
            while server.poll() is None:
                with suppress(httpx.ConnectError):
                    client.get("/healthz")
                    break
                time.sleep(0.1)
            yield client
        finally:
            server.terminate()


def played(telescope: str, count: int, nights: int, source: Path = HERE) -> dict[str, object]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        config = shutil.copyfile(shipped_file(f"{telescope}.toml"), folder / "dawdle.toml")
        targets, settings = survey(folder, count), load_settings(config)
        dawdle(folder, "targets", "import", "targets.csv", source=source)
        solved, _ = dawdle(folder, "solve", "--night", str(NIGHT), source=source)
        rig = Rig(config, Sky(settings.site, NIGHT, settings.limits))
        with serving(folder, source) as client:

            def ask(at: datetime, **state: object) -> SimpleNamespace:
                reply = client.get("/api/v1/next", params={"at": at.isoformat(), **state})
                answer = {"stop_tracking": None} | reply.raise_for_status().json()
                for key in ("start", "end", "stop_tracking"):
                    answer[key] = answer.get(key) and datetime.fromisoformat(answer[key])
                return SimpleNamespace(**answer)

            scores = [play(rig, targets, ask, seed) for seed in range(nights)]
    claimed = solved["expected_score"]
    mean, error = mean_score(scores, claimed, rig.sky)
    return {
        "telescope": telescope,
        "targets": count,
        "claimed": claimed,
        "gap_percent": 100 * (1 - claimed / solved["upper_bound"]),
        "over_claim_percent": 100 * (mean / claimed - 1),
        "error_percent": 100 * error / claimed,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--telescopes", nargs="+", default=TELESCOPES, choices=TELESCOPES)
    parser.add_argument("--targets", type=int, nargs="+", default=[300, 5000, 50_000])
    parser.add_argument("--nights", type=int, default=12)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    rows = [played(name, count, options.nights) for name in options.telescopes for count in options.targets]
    report(rows, options.json)


if __name__ == "__main__":
    main()
