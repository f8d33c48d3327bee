"""The secret that the API asks for."""

import logging
import os
import re
import secrets
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from catalog.errors import InputError
from scheduler.errors import OperationError

VARIABLE = "DAWDLE_TOKEN"
FILE_NAME = "dawdle.token"

logger = logging.getLogger(__name__)
_BEARER = re.compile(r"[A-Za-z0-9._~+/=-]{16,512}")


def token_for(config_path: Path) -> str:
    """From the environment, or else from the file beside the configuration, which is made on first use."""
    if given := os.environ.get(VARIABLE):
        return _checked(given, VARIABLE, "unset it")
    path = config_path.absolute().with_name(FILE_NAME)
    try:
        if not path.exists():
            _create(path)
        _keep_private(path)
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise OperationError(
            f"Cannot use the token file {path} ({error.strerror}). Run as its owner, or set {VARIABLE}."
        ) from None
    return _checked(text, str(path), "delete the file")


def _create(path: Path) -> None:
    """A link appears whole and never replaces, so processes that start together agree on one token."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{FILE_NAME}.")  # mode 0600
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(secrets.token_hex(32) + "\n")
            file.flush()
            os.fsync(descriptor)
        with suppress(FileExistsError):
            os.link(draft, path)
    finally:
        Path(draft).unlink()


def _keep_private(path: Path) -> None:
    if os.name == "posix" and path.is_file() and path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        path.chmod(0o600)
        logger.warning("%s was open to other users, and is private again. Delete it for a new token.", path)


def _checked(text: str, source: str, cure: str) -> str:
    if not _BEARER.fullmatch(token := text.strip()):
        raise InputError(
            f"{source} does not hold a usable token. Give 16 to 512 letters, digits or . _ ~ + / = -, "
            f"or {cure} to have one made."
        )
    return token
