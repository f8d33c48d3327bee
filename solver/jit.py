"""Compilation with numba, cached so that the cache can be neither stale nor required."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from solver.kernel_cache import KernelCache, can_hold_kernels

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (solver[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first use, without the interpreter lock and with IEEE infinities intact."""
    return _compiled(function, allocates=True)


def no_alloc(function: Function) -> Function:
    """A kernel that neither makes nor returns an array.

    It is spared numba's atomic reference counts, which in a short function cost more than the work.
    """
    return _compiled(function, allocates=False)


def inlined(function: Function) -> Function:
    """A `no_alloc` kernel built into its callers, because passing a tuple of arrays copies every field."""
    return _compiled(function, allocates=False, forceinline=True)


def within_kernels(function: Function) -> Function:
    """A plain function that `no_alloc` kernels may call too. It is compiled and cached as a part of them."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def module_within_kernels(module: ModuleType, but: object = None) -> None:
    """The same for a module's own functions, so that it need not import the compiler."""
    for function in vars(module).values():
        if (
            isinstance(function, FunctionType)
            and function.__module__ == module.__name__
            and function is not but
        ):
            within_kernels(function)


def _compiled(function: Function, allocates: bool, forceinline: bool = False) -> Function:
    options = {"nogil": True, "error_model": "numpy", "_nrt": allocates}
    dispatcher = numba.njit(no_cfunc_wrapper=True, forceinline=forceinline, **options)(function)
    if folder := _cache_folder(function.__module__):
        dispatcher._cache = KernelCache(function, folder)
    return cast(Function, dispatcher)


def is_cached(function: Callable[..., Any]) -> bool:
    """Whether this kernel has been compiled, in this process or an earlier one."""
    folder = _cache_folder(function.__module__)
    on_disk = folder is not None and KernelCache(function, folder).has_files()
    return on_disk or bool(getattr(function, "signatures", ()))


def claim_compiling(function: Callable[..., Any]) -> bool:
    """True for only the first process that asks about this kernel, and for none if nothing can be cached."""
    folder = _cache_folder(function.__module__)
    if folder is None:
        return False
    try:
        (folder / "claimed").touch(exist_ok=False)
    except OSError:
        return False
    return True


@cache
def _cache_folder(module: str) -> Path | None:
    """A folder named after the module's source and all that it imports, or None if none is writable.

    A kernel holds the code of the kernels that it calls, so a change in any of them makes it stale.
    """
    digest = hashlib.sha256()
    for name in sorted(_imported_by(module)):
        digest.update(_source(name).encode())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), _ROOT / "solver" / "__pycache__", user_cache):
        if not parent:
            continue
        folder = Path(parent) / "dawdle-kernels" / digest.hexdigest()[:16]
        if can_hold_kernels(folder):
            return folder
    return None


def _imported_by(module: str) -> set[str]:
    found, pending = {module}, [module]
    while pending:
        new = set(_IMPORT.findall(_source(pending.pop()))) - found
        found |= new
        pending += new
    return found


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")
