"""Writing a file whole or not at all."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from catalog.errors import InputError


def save(path: Path, data: bytes) -> None:
    """For a file that someone asked for. One that is already there keeps its owner and permissions."""
    destination = path.resolve()
    try:
        if destination.exists() and not destination.is_file():
            raise InputError(f"{path} is not a plain file. Give a file's name.")
        replace_file(destination, data, like=destination if destination.exists() else None)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Check its folder and disk.") from None


def replace_file(path: Path, data: bytes, like: Path | None) -> None:
    """The new file has the owner and permissions of `like` before it has any contents."""
    draft = path.with_name(f".{os.urandom(6).hex()}.draft")
    try:
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if like else 0o666)
        ) as file:
            if like:
                _copy_access(like, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(source: Path, destination: Path) -> None:
    with suppress(PermissionError):  # only root may give a file away, and some disks have no permissions
        shutil.copymode(source, destination)
        if hasattr(os, "chown"):
            os.chown(destination, source.stat().st_uid, source.stat().st_gid)
