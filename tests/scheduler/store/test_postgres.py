"""Connecting to PostgreSQL, and failing to."""

import socket
import sys

import pytest

from scheduler.errors import OperationError
from scheduler.store.database import engine
from tests.postgres import PASSWORD
from tests.scheduler.store.access import opened, sql


@pytest.mark.parametrize("scheme", ["postgres", "postgresql+psycopg"])
def test_the_other_spellings_of_the_url(postgres, scheme):
    with opened(postgres.new_database().replace("postgresql", scheme, 1)) as database:
        assert (database.writes_so_far(), PASSWORD in database.name) == (0, False)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (PASSWORD, f"{PASSWORD}x", "Check the user and the password"),
        (PASSWORD, f"a@{PASSWORD}", "write it as %40"),
        (PASSWORD, f"a@b/{PASSWORD}", "write it as %40"),
        (f"{PASSWORD}@", PASSWORD, "cannot be read"),
        ("@/", "@/absent", "does not exist"),
        ("?", f"?password={PASSWORD}x&", "Check the user and the password"),
        ("?", "?colour=red&", "colour"),
        ("postgresql:", "mysql:", "neither"),
    ],
)
def test_a_faulty_url_is_explained_without_its_password(dome, postgres, monkeypatch, old, new, told):
    monkeypatch.setenv("DAWDLE_DATABASE_URL", postgres.new_database().replace(old, new))
    outcome = dome.run("targets", "list", "--debug")
    assert outcome.code != 0
    assert told in outcome.err.splitlines()[-1]
    assert PASSWORD not in outcome.out + outcome.err


def test_a_database_in_sql_ascii_keeps_any_name(dome, postgres, monkeypatch):
    monkeypatch.setenv("DAWDLE_DATABASE_URL", postgres.new_database("SQL_ASCII"))
    dome.ok("targets", "add", "ω Centauri", "--ra", "201.7", "--dec", "-47.48")
    assert "ω Centauri" in dome.ok("targets", "list")


def test_a_server_that_never_answers_is_given_up(postgres, monkeypatch):
    monkeypatch.setitem(engine._POSTGRES_TIMEOUTS, "connect_timeout", "2")
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(OperationError, match="timeout"):
        opened(f"postgresql://dawdle@127.0.0.1:{silent.getsockname()[1]}/dawdle")


def test_a_missing_driver_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(OperationError, match="`postgres` extra"):
        opened(f"postgresql:///dawdle?host={tmp_path}")


def test_a_commit_that_is_cut_off_does_not_claim_to_know_the_outcome(postgres):
    url = postgres.new_database()

    def write_and_be_cut_off():
        with opened(url) as database, database.writing() as connection:
            backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
            sql(url, f"SELECT pg_terminate_backend({backend}, 5000)")

    with pytest.raises(OperationError, match="may or may not be stored"):
        write_and_be_cut_off()
