"""A cold `dawdle next` is mostly imports, so it must make no more than it needs."""

import json
import subprocess
import sys

from scheduler.cli.app import COMMANDS
from tests.scheduler.dome import M13, utc

HEAVY = {
    *("alembic", "apscheduler", "astropy", "erfa", "fastapi", "llvmlite", "matplotlib", "numba"),
    *("openpyxl", "psycopg", "rich", "scipy", "uvicorn"),
    *("catalog.lists", "scheduler.cli.solve", "scheduler.cli.targets", "sqlalchemy"),
}


def test_next_imports_nothing_heavy(dome):
    dome.solve(M13)
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from scheduler.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "next", "--at", utc("23:00:00"), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert json.loads(done.stdout)["target"] == "M13"
    assert "scheduler.cli.next" in done.stderr.split()
    assert HEAVY & set(done.stderr.split()) == set()


def test_every_command_loads_and_is_listed(empty):
    listed = empty.ok("--help")
    for words in map(str.split, COMMANDS):
        assert f"\n  {words[0]} " in listed
        assert f"Usage: dawdle {' '.join(words)}" in empty.ok(*words, "--help")
