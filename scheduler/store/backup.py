"""Backing up to an SQLite file, and restoring from one. Both work on either kind of database."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.errors import InputError
from scheduler.errors import OperationError
from scheduler.store import copies
from scheduler.store.database import Database, sqlite
from scheduler.store.database.failures import failure
from scheduler.store.database.revisions import revision_of_file
from scheduler.store.workspace import Workspace

_COMPANIONS = ("-wal", "-shm", "-journal")
_SQLITE_HEADER = b"SQLite format 3\0"


def backup(workspace: Workspace, file: Path, *, force: bool = False) -> dict[str, int]:
    """Write the database as it is at one moment, and give the rows in each table.

    The file appears only once it is whole, and has been read back and compared.
    """
    _check_destination(workspace, file, force)
    try:
        with TemporaryDirectory(prefix=".dawdle-partial-", dir=file.parent) as folder:
            draft, whole = Path(folder, "draft.db"), Path(folder, "whole.db")
            with workspace.database.reading() as source:
                with _opened(draft) as database, database.writing() as connection:
                    copies.replace(source, connection)
                draft.rename(whole)  # away from any write-ahead log, since the file must stand alone
                with _opened(whole) as database, database.reading() as connection:
                    if not copies.same(source, connection):
                        raise OperationError("What was read back differs. Check the disk.")
                rows = copies.counts(source)
            _check_pages(whole)
            _check_destination(workspace, file, force)
            _put_in_place(whole, file)
    except OSError as error:
        raise OperationError(
            f"No backup was written to {file}: {error.strerror}. "
            "Check that its folder can be written to, and that its disk has room."
        ) from error
    except OperationError as error:
        raise OperationError(f"No backup was written to {file}. {error}") from error
    return rows


def restore(workspace: Workspace, file: Path) -> dict[str, int]:
    """Fill an empty database from a backup of this or any earlier release, which is left as it is."""
    if not file.is_file():
        raise InputError(f"There is no file {file}. Name one that `dawdle backup` wrote.")
    with _migrated_copy(file) as database, database.reading() as source:
        with workspace.database.writing() as connection:
            rows = copies.counts(connection)
            # A service that was started on a new database has solved a night of no targets, and no more.
            if rows["targets"] or rows["events"] or rows["exposures"]:
                raise InputError(
                    f"The database {workspace.database.name} is not empty, and was left as it is. "
                    "Stop the service and move that database aside, or name a new one, then restore again."
                )
            copies.replace(source, connection)
        return copies.counts(source)


@contextmanager
def _opened(path: Path) -> Iterator[Database]:
    with closing(Database(sqlite.url_of(path), path.parent)) as database:
        yield database


@contextmanager
def _migrated_copy(file: Path) -> Iterator[Database]:
    with TemporaryDirectory() as folder:
        spare = Path(folder, "backup.db")
        try:
            shutil.copyfile(file, spare)
            if Path(f"{file}-wal").exists():  # a database that was moved aside after a crash
                shutil.copyfile(f"{file}-wal", f"{spare}-wal")
            with spare.open("rb") as copy:
                if copy.read(len(_SQLITE_HEADER)) not in (_SQLITE_HEADER, b""):
                    raise OperationError(f"{file} is not a database. Name a file that `dawdle backup` wrote.")
            if revision_of_file(spare) is None:
                raise InputError(f"{file} is empty. Name a file that `dawdle backup` wrote.")
            _check_pages(spare)
        except OSError as error:
            raise OperationError(f"Cannot copy {file} to {folder}: {error.strerror}.") from error
        except OperationError as error:
            raise OperationError(str(error).replace(str(spare), str(file))) from error
        with _opened(spare) as database:
            yield database


def _check_pages(path: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as connection:
            sound = connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    except sqlite3.Error as error:
        raise failure(str(path), error) from error
    if not sound:
        raise OperationError(f"{path} is damaged. Nothing was changed.")


def _check_destination(workspace: Workspace, file: Path, force: bool) -> None:
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file, such as {file / 'backup.db'}.")
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent}. Make it, or choose another.")
    live = workspace.database.file
    if live and file.resolve() in [Path(f"{live.resolve()}{ending}") for ending in ("", *_COMPANIONS)]:
        raise InputError(f"{file} is the database itself. Choose another name.")
    kept = workspace.config_path, workspace.settings.horizon_path, workspace.settings.allocation_path
    if file.resolve() in [path.resolve() for path in kept if path]:
        raise InputError(f"{file} is part of the configuration. Choose another name.")
    for companion in (Path(f"{file}{ending}") for ending in _COMPANIONS):
        if companion.exists():  # SQLite would apply it to the backup
            raise InputError(f"{companion} shows that {file} is in use as a database. Choose another name.")
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is not an ordinary file. Choose another name.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Pass --force to replace it, or choose another name.")


def _put_in_place(whole: Path, file: Path) -> None:
    _sync(whole, os.O_RDWR)
    whole.replace(file)
    if os.name == "posix":
        _sync(file.parent, os.O_RDONLY)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
