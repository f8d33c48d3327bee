"""Compiled kernels on disk: one short-named, checksummed file for each signature.

numba's own cache trusts its files, though a power cut can leave them cut short or full of zeros, and its
paths can pass the 260 characters that Windows allows. Here a file that cannot be used is compiled again.
"""

import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

NAME_LENGTH = 24
"""Of every file, so that a folder which can take one can take them all."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's files, as numba's dispatcher asks for them. The folder must be named after its source."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._folder = folder
        kernel = function.__module__, function.__qualname__, sys.version, numba.__version__, np.__version__
        self._prefix = _digest(kernel)

    def has_files(self) -> bool:
        return any(self._folder.glob(f"{self._prefix}*"))

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        try:
            content = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(pickled).digest():
            return None
        saved_for, parts = pickle.loads(pickled)
        return CompileResult._rebuild(context, *parts) if saved_for == signature else None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses, which mean nothing to another process
            return
        pickled = serialize.dumps((signature, compiled._reduce()))
        draft = _draft(self._folder)
        with suppress(OSError):  # a full disk costs the next process time, and this one nothing
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
                draft.replace(self._file(signature, compiled.codegen))
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: object, codegen: Any) -> Path:
        return self._folder / (self._prefix + _digest((signature, codegen.magic_tuple())))


def can_hold_kernels(folder: Path) -> bool:
    """Whether a file can be made there. On Windows, permissions do not tell."""
    draft = _draft(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.touch()
        draft.unlink()
    except OSError:
        return False
    return True


def _draft(folder: Path) -> Path:
    return folder / secrets.token_hex(NAME_LENGTH // 2)


def _digest(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[: NAME_LENGTH // 2]
