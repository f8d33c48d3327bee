"""A throw-away PostgreSQL server, reached only through a socket in its own private folder."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

PASSWORD = "s3cret-word"
PORT = 5432  # only names the socket


def find_programs():
    """The folder of the server's programs, which Debian keeps off the PATH."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    return max((path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)


class Postgres:
    def __init__(self, programs):
        self._programs, self._numbers = programs, count()
        # Not under pytest's folder, whose name is too long for a socket and which only its owner may enter.
        self._folder = Path(tempfile.mkdtemp(prefix="dawdle-pg-", dir="/tmp"))
        self._user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
        if self._user:
            shutil.chown(self._folder, self._user)
        (self._folder / "password").write_text(PASSWORD)
        (self._folder / "password").chmod(0o644)
        login = "--username=dawdle", "--pwfile=password", "--auth=scram-sha-256"
        self._run("initdb", "--pgdata=data", "--no-sync", "--encoding=UTF8", "--locale=C", *login)

    def start(self):
        options = f"-c listen_addresses= -k {self._folder} -p {PORT} -c fsync=off -c timezone=Asia/Tokyo"
        self._run("pg_ctl", "start", "--pgdata=data", "--log=log", "-o", options)

    def stop(self):
        """As in a crash: connections are cut, and the next start recovers from the log."""
        self._run("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")

    def remove(self):
        if (self._folder / "data/postmaster.pid").exists():
            self.stop()
        shutil.rmtree(self._folder)

    def new_database(self, encoding="UTF8"):
        """The URL of an empty database."""
        import psycopg

        name = f"test{next(self._numbers)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING '{encoding}'")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://dawdle:{PASSWORD}@/{name}?host={self._folder}&port={PORT}"

    def _run(self, program, *words):
        command = [self._programs / program, *words]
        done = subprocess.run(
            command, cwd=self._folder, user=self._user, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stdout + done.stderr
