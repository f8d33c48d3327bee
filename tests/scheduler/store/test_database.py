"""What the store promises, on SQLite and on PostgreSQL alike."""

import math
import shutil
import sqlite3
import subprocess
import sys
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
from scheduler.night.events import Event, EventKind
from scheduler.store import events, migrations, tables, targets
from scheduler.store.database.revisions import REVISIONS
from tests.scheduler.dome import M3, M13, M42, gap_s
from tests.scheduler.store.access import everything, opened, sql

NOON = datetime(2026, 3, 26, 12, tzinfo=UTC)
OPEN_ON_CUE = """
import pathlib, sys
import scheduler.store.migrations, sqlalchemy.dialects.postgresql
from scheduler.store.database import Database
print(flush=True)
sys.stdin.read()
with Database(sys.argv[1], pathlib.Path()).writing():
    pass
"""


@pytest.fixture
def database(database_url):
    with opened(database_url) as database:
        yield database


def test_the_migrations_build_the_declared_schema(database):
    with database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, tables.metadata) == []
    scripts = ScriptDirectory(str(Path(migrations.__file__).parent))
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == REVISIONS


def test_a_commit_waits_for_the_disk(database_url):
    if database_url.startswith("sqlite"):
        wanted = {"PRAGMA journal_mode": "wal", "PRAGMA synchronous": 2}
    else:
        sql(
            database_url,
            "ALTER DATABASE {} SET synchronous_commit = off".format(
                *sql(database_url, "SELECT current_database()")[0]
            ),
        )
        wanted = {"SHOW synchronous_commit": "on"}
    with opened(database_url) as database, database.writing() as connection:
        assert {query: connection.exec_driver_sql(query).scalar() for query in wanted} == wanted


def test_a_failed_migration_leaves_nothing_behind(database_url, monkeypatch):
    def fail_at_the_end(connection, upgrade=migrations.upgrade):
        upgrade(connection)
        connection.exec_driver_sql("CREATE TABLE policies (other TEXT)")

    with monkeypatch.context() as patch:
        patch.setattr(migrations, "upgrade", fail_at_the_end)
        with pytest.raises(OperationError, match="already exists"):
            opened(database_url)
    sql(database_url, "CREATE TABLE targets (name TEXT)")
    assert sql(database_url, "SELECT * FROM targets") == []


def test_processes_that_create_the_schema_at_once_all_succeed(database_url):
    command = [sys.executable, "-c", OPEN_ON_CUE, database_url]
    racers = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for racer in racers:
        racer.stdout.readline()
        racer.stdout.close()
    for racer in racers:
        racer.stdin.close()
    assert [racer.wait(60) for racer in racers] == [0, 0, 0]
    assert sql(database_url, "SELECT total FROM writes") == [(3,)]


def test_a_newer_database_is_refused_untouched(dome, database_url):
    dome.load(M13)
    sql(database_url, "UPDATE alembic_version SET version_num = '9999'")
    before = everything(database_url)
    outcome = dome.run("targets", "remove", "M13")
    assert (outcome.code, "newer release" in outcome.err) == (1, True)
    assert everything(database_url) == before


@pytest.mark.parametrize("table", ["guests", "alembic_version"])
def test_another_programs_database_is_refused_untouched(dome, database_url, table):
    sql(database_url, f"CREATE TABLE {table} AS SELECT '0001' AS version_num")
    before = everything(database_url)
    outcome = dome.run("targets", "list")
    assert (outcome.code, "is not Dawdle's" in outcome.err) == (1, True)
    assert everything(database_url) == before


def test_a_refused_database_keeps_the_log_that_a_crash_left(dome):
    with closing(sqlite3.connect("live.db", isolation_level=None)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE guests (name TEXT)")
        files = [Path(shutil.copy(f"live.db{ending}", f"dawdle.db{ending}")) for ending in ("", "-wal")]
    before = [file.read_bytes() for file in files]
    assert "is not Dawdle's" in dome.run("targets", "list").err
    assert [file.read_bytes() for file in files] == before


def test_a_file_that_is_no_database_is_named(dome):
    (dome.folder / "dawdle.db").write_text("name,ra,dec\n" * 100)
    outcome = dome.run("targets", "list")
    assert (outcome.code, "dawdle.db: file is not a database" in outcome.err) == (1, True)


def test_a_write_is_all_or_nothing_and_keys_are_enforced(database):
    def add_with_orphan():
        with database.writing() as connection:
            targets.add(connection, [Target("A", 1, 2)])
            events.append(connection, Event(NOON, EventKind.DONE, 99))

    with pytest.raises(OperationError, match=r"(?i)foreign key"):
        add_with_orphan()
    with database.reading() as connection:
        assert targets.present(connection) == {}
    assert database.writes_so_far() == 0


def test_a_reader_sees_one_moment_and_holds_up_no_writer(database):
    with database.reading() as reader:
        assert targets.present(reader) == {}
        with database.writing() as writer:
            targets.add(writer, [Target("A", 1, 2)])
            assert database.writes_so_far() == 0
        assert (targets.present(reader), database.writes_so_far()) == ({}, 1)


def test_awkward_values_come_back_exactly(database):
    instant = datetime(2026, 3, 26, 23, 0, 0, 7, tzinfo=timezone(timedelta(hours=-7)))
    target = Target("η Car'; --%s 🔭", 0.1 + 0.2, -1e-300, exposure_s=math.inf, not_before=instant)
    with database.writing() as connection:
        targets.add(connection, [target])
        assert targets.present(connection) == {1: target}


def test_removal_keeps_the_log_and_frees_the_name(database):
    with database.writing() as connection:
        for target_id in (1, 2, 3):
            targets.add(connection, [Target("A", 1, 2)])
            events.append(connection, Event(NOON, EventKind.DONE, target_id))
            targets.remove(connection, [target_id])
        assert list(targets.removed(connection)) == list(events.tallies(connection)) == [1, 2, 3]


def test_writers_that_read_first_take_turns(database, database_url):
    def add_some(_):
        with opened(database_url) as own:
            for _ in range(15):
                with own.writing() as connection:
                    targets.add(connection, [Target(f"T{len(targets.present(connection))}", 1, 2)])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_some, range(4)))
    with database.reading() as connection:
        names = [target.name for target in targets.present(connection).values()]
    assert names == [f"T{n}" for n in range(60)]


def test_a_whole_night(dome, database_url):
    dome.solve(M42, M13, M3)
    at, observed = "2026-03-26T20:00:00Z", []
    while (slew := dome.json("next", "--at", at))["action"] == "slew" and len(observed) < 4:
        arrival = (datetime.fromisoformat(slew["start"]) + timedelta(seconds=100)).isoformat()
        dome.ok("log", "acquired", slew["target"], "--at", arrival)
        exposure = dome.json("next", "--at", arrival)
        at = exposure["end"]
        dome.ok("log", "done", slew["target"], "--at", at)
        observed.append((slew["target"], round(gap_s(at, exposure["start"]))))
    assert sorted(observed) == [("M13", 1200), ("M3", 1200), ("M42", 1800)]
    assert sql(database_url, "SELECT count(*) FROM events") == [(6,)]
