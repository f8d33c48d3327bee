"""A database of every schema there has been still opens, with its targets, its log and its answers."""

import json
import shutil
from dataclasses import fields

import pytest

from catalog.target import Target
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.store.backup import restore
from scheduler.store.database.revisions import REVISIONS
from tests.scheduler.store.access import opened, sql
from tests.scheduler.store.release import RELEASES, TARGETS, shown

COLUMNS = (
    "SELECT m.name, c.name, c.type, c.[notnull] FROM sqlite_master m, pragma_table_info(m.name) c "
    "WHERE m.type = 'table' ORDER BY 1, 2"
)


def assert_unchanged(observatory, revision):
    """A later release may add keys, and may put a reason in other words."""
    then, now = json.loads((RELEASES / f"{revision}.json").read_text()), shown(observatory)
    for part, records in then.items():
        for old, new in zip(records, now[part], strict=True):
            for key in old.keys() - {"reason"}:
                wanted = pytest.approx(old[key]) if isinstance(old[key], float) else old[key]
                assert new[key] == wanted, (part, key, old)


@pytest.mark.parametrize("revision", REVISIONS)
def test_it_opens_in_place(dome, revision):
    shutil.copy(RELEASES / f"{revision}.sqlite", "dawdle.db")
    shutil.copy(RELEASES / f"{revision}.toml", dome.config)
    with Observatory(dome.config) as observatory, opened("sqlite:///new.db"):
        assert_unchanged(observatory, revision)
    assert sql("sqlite:///dawdle.db", COLUMNS) == sql("sqlite:///new.db", COLUMNS)
    dome.log("done", "M3", "01:00:00")
    assert dome.solve()["version"] == 2


@pytest.mark.parametrize("revision", REVISIONS)
def test_it_restores(database_url, revision):
    with Observatory(RELEASES / f"{revision}.toml", database_url) as observatory:
        restore(observatory, RELEASES / f"{revision}.sqlite")
        assert_unchanged(observatory, revision)


def test_the_latest_uses_every_field_and_every_kind_of_event(tmp_path):
    copy = shutil.copy(RELEASES / f"{REVISIONS[-1]}.sqlite", tmp_path)
    assert {kind for (kind,) in sql(f"sqlite:///{copy}", "SELECT kind FROM events")} == set(EventKind)
    assert [f.name for f in fields(Target) if all(getattr(t, f.name) == f.default for t in TARGETS)] == []
