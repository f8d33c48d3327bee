import threading
from pathlib import Path

import pytest

from catalog.target import Target
from scheduler.store import copies, targets
from scheduler.store.database.revisions import REVISIONS
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT
from tests.scheduler.store.access import opened, sql

COPY = "sqlite:///copy.db"


def as_seen(dome):
    return dome.json("targets", "list"), dome.json("plan", "--night", NIGHT), dome.next("21:40:00")


def test_a_backup_opens_as_it_is_and_restores_to_either_database(dome, database_url, postgres, monkeypatch):
    dome.solve(M42, M13, M3)
    dome.log("done", "M42", "21:30:00")
    dome.ok("targets", "remove", "M3")
    before = as_seen(dome)
    assert dome.json("backup", "copy.db") == {"file": "copy.db", "targets": 3, "events": 1, "policies": 1}
    assert [path.name for path in dome.folder.iterdir() if "copy" in path.name or path.is_dir()] == [
        "copy.db"
    ]
    saved = Path("copy.db").read_bytes()

    for url in ("sqlite:///restored.db", postgres.new_database(), COPY):
        monkeypatch.setenv("DAWDLE_DATABASE_URL", url)
        if url != COPY:
            assert "Restored 3 targets, 1 event and 1 stored plan" in dome.ok("restore", "copy.db")
            assert Path("copy.db").read_bytes() == saved
        assert as_seen(dome) == before
        dome.load(M51)
        assert dome.solve()["version"] == 2
        dome.log("done", "M51", "23:00:00")
        assert sql(url, "SELECT id, target_id FROM events ORDER BY id") == [(1, 1), (2, 4)]


def test_a_backup_taken_among_writes_holds_one_moment(dome, database_url):
    stop = threading.Event()

    def add_in_pairs(database):
        while not stop.wait(0.002):
            with database.writing() as connection:
                total = database.writes_so_far()
                targets.add(connection, [Target(f"{half}{total}", 1, 2) for half in "AB"])

    with opened(database_url) as database:
        writer = threading.Thread(target=add_in_pairs, args=[database])
        writer.start()
        try:
            counts = [dome.json("backup", "copy.db", "--force")["targets"] for _ in range(3)]
        finally:
            stop.set()
            writer.join()
    assert counts[0] < counts[-1]
    assert sql(COPY, "SELECT count(*), count(*) % 2 FROM targets") == [(counts[-1], 0)]


def test_nothing_is_overwritten_unasked(dome):
    dome.load(M13)
    Path("copy.db").write_text("precious")
    Path("link.db").symlink_to("dawdle.db")
    Path("used.db-wal").touch()
    assert "--force" in dome.refused("backup", "copy.db")
    assert Path("copy.db").read_text() == "precious"
    for file, told in {
        "dawdle.db": "the database itself",
        "dawdle.db-wal": "the database itself",
        "link.db": "the database itself",
        "used.db": "in use",
        ".": "is a folder",
        "nowhere/copy.db": "no folder",
    }.items():
        assert told in dome.refused("backup", file, "--force")
    dome.ok("backup", "copy.db", "--force")
    dome.load(M3)
    assert "is not empty" in dome.refused("restore", "copy.db")
    assert sql("sqlite:///dawdle.db", "SELECT name FROM targets ORDER BY id") == [("M13",), ("M3",)]


def test_a_copy_that_differs_never_replaces_a_good_one(dome, monkeypatch):
    def copy_badly(source, destination, replace=copies.replace):
        replace(source, destination)
        destination.exec_driver_sql("UPDATE targets SET ra_deg = ra_deg + 1e-9")

    dome.load(M13)
    dome.ok("backup", "copy.db")
    good, files = Path("copy.db").read_bytes(), set(dome.folder.iterdir())
    monkeypatch.setattr(copies, "replace", copy_badly)
    outcome = dome.run("backup", "copy.db", "--force")
    assert (outcome.code, "No backup was written" in outcome.err) == (1, True)
    assert (Path("copy.db").read_bytes(), set(dome.folder.iterdir())) == (good, files)


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:-4096] + bytes(4096), "damaged"),
        (lambda data: b"name,ra,dec\n" * 100, "not a database"),
        (lambda data: data.replace(REVISIONS[-1].encode(), b"9999"), "newer release"),
    ],
)
def test_a_bad_backup_is_named_and_restores_nothing(dome, monkeypatch, spoil, told):
    dome.load(M13)
    dome.ok("backup", "copy.db")
    Path("copy.db").write_bytes(spoil(Path("copy.db").read_bytes()))
    monkeypatch.setenv("DAWDLE_DATABASE_URL", "sqlite:///new.db")
    outcome = dome.run("restore", "copy.db")
    assert (outcome.code != 0, told in outcome.err, "copy.db" in outcome.err) == (True, True, True), outcome
    assert sql("sqlite:///new.db", "SELECT * FROM targets") == []


def test_any_file_name_will_do(dome, monkeypatch):
    dome.load(M13)
    name = "nuit d'été #1?50%20.db"
    dome.ok("backup", name)
    monkeypatch.setenv("DAWDLE_DATABASE_URL", "sqlite:///new.db")
    assert dome.json("restore", name)["targets"] == 1


def test_a_backup_never_replaces_the_configuration_and_a_list_is_no_backup(dome):
    dome.load(M13)
    assert "part of the configuration" in dome.refused("backup", "dawdle.toml", "--force")
    assert "list.csv is not a database. Name a file" in dome.run("restore", "list.csv").err
