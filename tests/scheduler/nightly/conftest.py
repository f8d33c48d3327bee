from datetime import UTC, date, datetime

import pytest

from scheduler.observatory import Observatory
from scheduler.solve import run
from tests.scheduler.dome import CONFIG, NIGHT
from tests.scheduler.nightly.rig import Rig


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """A real policy, of a night with no targets, for fake solves to store."""
    folder = tmp_path_factory.mktemp("solved")
    (folder / "dawdle.toml").write_text(CONFIG)
    with Observatory(folder / "dawdle.toml") as observatory:
        return run.solve(observatory, date.fromisoformat(NIGHT))[0]


@pytest.fixture
def rig(dome, solved, database_url):
    """At La Palma in the late afternoon of the test night."""
    with Observatory(dome.config, database_url) as observatory:
        yield Rig(observatory, solved, datetime(2026, 3, 26, 18, tzinfo=UTC))
