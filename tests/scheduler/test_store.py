import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from catalog.target import Target
from scheduler.errors import OperationError
from scheduler.event import Event, EventKind
from scheduler.store import events, migrations, tables, targets
from scheduler.store.database import REVISIONS, Database
from tests.scheduler.dome import M13

NOON = datetime(2026, 3, 26, 12, tzinfo=UTC)


def opened(folder):
    return closing(Database("sqlite:///dawdle.db", folder))


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "dawdle.db")) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture
def database(tmp_path):
    with opened(tmp_path) as database:
        yield database


def test_the_migrations_build_the_declared_schema(database, tmp_path):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    scripts = ScriptDirectory(str(Path(migrations.__file__).parent))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == REVISIONS
    assert sql(tmp_path, "PRAGMA journal_mode") == [("wal",)]


def test_a_failed_migration_leaves_nothing_behind(tmp_path):
    sql(tmp_path, "CREATE TABLE policies (other TEXT)")
    with pytest.raises(OperationError, match="already exists"):
        opened(tmp_path)
    assert sql(tmp_path, "SELECT name FROM sqlite_master") == [("policies",)]


def test_a_newer_database_is_refused_untouched(dome):
    dome.load(M13)
    sql(dome.folder, "UPDATE alembic_version SET version_num = '9999'")
    before = (dome.folder / "dawdle.db").read_bytes()
    outcome = dome.run("targets", "remove", "M13")
    assert (outcome.code, "newer release" in outcome.err) == (1, True)
    assert (dome.folder / "dawdle.db").read_bytes() == before


def test_a_file_that_is_no_database_is_named(dome):
    (dome.folder / "dawdle.db").write_text("name,ra,dec\n" * 100)
    outcome = dome.run("targets", "list")
    assert (outcome.code, "dawdle.db: file is not a database" in outcome.err) == (1, True)


def test_a_write_is_all_or_nothing_and_keys_are_enforced(database):
    def add_with_orphan():
        with database.writing() as connection:
            targets.add(connection, [Target("A", 1, 2)])
            events.append(connection, Event(NOON, EventKind.DONE, 99))

    with pytest.raises(OperationError, match="FOREIGN KEY"):
        add_with_orphan()
    with database.reading() as connection:
        assert targets.present(connection) == {}
    assert database.writes_so_far() == 0


def test_times_keep_their_instant(database):
    instant = datetime(2026, 3, 26, 23, 0, 0, 7, tzinfo=timezone(timedelta(hours=-7)))
    with database.writing() as connection:
        targets.add(connection, [Target("A", 1, 2, not_before=instant)])
        assert targets.present(connection)[1].not_before == instant


def test_removal_keeps_the_log_and_frees_the_name(database):
    with database.writing() as connection:
        for target_id in (1, 2, 3):
            targets.add(connection, [Target("A", 1, 2)])
            events.append(connection, Event(NOON, EventKind.DONE, target_id))
            targets.remove(connection, [target_id])
        assert list(targets.removed(connection)) == list(events.tallies(connection)) == [1, 2, 3]


def test_writers_that_read_first_take_turns(database, tmp_path):
    def add_some(_):
        with opened(tmp_path) as own:
            for _ in range(15):
                with own.writing() as connection:
                    targets.add(connection, [Target(f"T{len(targets.present(connection))}", 1, 2)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_some, range(4)))
    with database.reading() as connection:
        assert [target.name for target in targets.present(connection).values()] == [
            f"T{n}" for n in range(60)
        ]
