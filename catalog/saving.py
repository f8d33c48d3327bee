"""Writing a file that someone asked for."""

import os
from pathlib import Path

from catalog.errors import InputError


def save(path: Path, data: bytes) -> None:
    """The file is replaced whole or not at all."""
    destination = path.resolve()
    draft = destination.parent / f".{os.getpid()}.draft"
    try:
        if destination.exists() and not destination.is_file():
            raise InputError(f"{path} is not a plain file. Give a file's name.")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(destination)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Check its folder and disk.") from None
