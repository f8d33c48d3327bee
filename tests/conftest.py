import os
from importlib.util import find_spec

import pytest

from tests.postgres import Postgres, find_programs


@pytest.fixture(autouse=True)
def _no_real_observatory(monkeypatch):
    """A developer's own settings must never lead a test to their database."""
    for name in ("DAWDLE_CONFIG", "DAWDLE_DATABASE_URL", "DAWDLE_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def postgres():
    """A server for this test process alone, so a test may stop it and start it again."""
    programs = find_programs()
    if programs is None or find_spec("psycopg") is None:
        verdict = pytest.fail if os.environ.get("DAWDLE_REQUIRE_POSTGRES") else pytest.skip
        verdict("PostgreSQL is not tested: its server (Debian: postgresql) or psycopg is not installed")
    server = Postgres(programs)
    try:
        server.start()
        yield server
    finally:
        server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path, monkeypatch):
    """An empty database of each kind in turn, which the command line also uses."""
    if request.param == "sqlite":
        url = f"sqlite:///{tmp_path / 'dawdle.db'}"
    else:
        url = request.getfixturevalue("postgres").new_database()
    monkeypatch.setenv("DAWDLE_DATABASE_URL", url)
    return url
