"""Failures that are reported as one message, in the words of whoever asked.

Messages are written for the command line. `for_programmers` turns their commands and flags into Python.
"""

import re
import sys
import traceback
import warnings
from collections.abc import Callable
from functools import wraps
from itertools import takewhile
from types import FunctionType
from typing import Any, TypeVar

from catalog.errors import InputError

_Wrapped = TypeVar("_Wrapped", bound=Callable[..., Any])
_COMMAND = re.compile(r"(?P<verb>[Rr]un )?`dawdle (?P<words>[^`]*)`")
_ADVICE = re.compile(r"(?<=[.?]) [^.?`\n]*`dawdle [^`]*`[^.\n]*\.")
"""A later sentence that names a command."""
_SWITCHES = "skip-bad|force|enable|dry-run|all|adopt|goals"
_FLAGS = "column|unit|set|ignore|format|encoding|table|equinox|prefix|ra-unit|priority-order|date-order"
_FLAGS += "|times|timezone"
_FLAG = re.compile(
    rf"--(?P<flag>{_SWITCHES}|{_FLAGS}|at|night|nights|time-limit|within|frames|exposed|ra|dec|until|seeing|host|port|like)\b(?!-)"
    r"(?: (?P<value>\S+=[^\s,;)]*[^\s,;.)]|'[^']*'|(?!(?:and|or|to|is|one|falls|may)\b)[\w-]+))?"
)
_SAME_KEYWORD = re.compile(r"(\w+)=\{[^{}]*\}(?: \1=\{[^{}]*\})+")
_CALLS = {"targets import": "targets.import_list", "log list": "entries", "log undo": "undo"}
_CALLS |= {"log import": "import_log", "log imports": "imports"}


class NotFoundError(InputError):
    """A target or a night's plan that is not there."""


class NoSeasonError(NotFoundError):
    """The configuration has no season."""


class OperationError(Exception):
    """Something other than the input is wrong, such as the disk, the database or a port."""


class UnreadablePolicyError(OperationError):
    """A stored policy that is damaged, pruned or too new. Solving the night again is a cure."""


def for_programmers(subject: _Wrapped) -> _Wrapped:
    """Make the errors of a function, or of a class's public methods, name calls in place of commands."""
    return _reworded(subject, in_python)


def without_observatory(subject: _Wrapped) -> _Wrapped:
    """The same for what works with no `Observatory`, whose methods are then no cure."""
    return _reworded(subject, lambda text: in_python(_ADVICE.sub("", text).strip()))


def _reworded(subject: _Wrapped, reword: Callable[[str], str]) -> _Wrapped:
    if isinstance(subject, type):
        for name, method in list(vars(subject).items()):
            if isinstance(method, FunctionType) and (name == "__init__" or not name.startswith("_")):
                setattr(subject, name, _reworded(method, reword))
        return subject

    @wraps(subject)
    def translating(*arguments: Any, **options: Any) -> Any:
        try:
            return subject(*arguments, **options)
        except (InputError, OperationError) as error:
            vars(error).setdefault("for_operators", str(error))
            error.args = (reword(for_operators(error)),)
            raise

    return translating  # type: ignore[return-value]


def for_operators(error: Exception) -> str:
    """The message as it was written, with its commands."""
    return str(vars(error).get("for_operators", error))


def warn_programmer(text: str) -> None:
    """Issue a Python warning. A note on what was understood is none, and stays in the result."""
    if text.startswith(("Warning", "Skipped")):
        modules = (str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_stack(sys._getframe()))
        ours = sum(1 for _ in takewhile(lambda name: name.startswith(("scheduler.", "catalog.")), modules))
        warnings.warn(in_python(text.removeprefix("Warning: ")), stacklevel=ours + 1)


def warn_without_commands(text: str) -> None:
    """The same for what works with no `Observatory`."""
    warn_programmer(_ADVICE.sub("", text))


def in_python(text: str) -> str:
    """A message with `dawdle solve --night X` as `solve(night="X")`, and `--force` as `force=True`."""
    text = text.replace("with --config FILE or DAWDLE_CONFIG", "in `Observatory(path)`")
    text = _FLAG.sub(_keyword, _COMMAND.sub(_call, text.replace("--no-goals", "goals=False")))
    return _SAME_KEYWORD.sub(lambda found: found[0].replace(f"}} {found[1]}={{", ", "), text)


def _call(found: re.Match[str]) -> str:
    words = found["words"].split()
    length = 2 if words[0] == "targets" or " ".join(words[:2]) in _CALLS else 1
    command, rest = " ".join(words[:length]), " ".join(words[length:])
    name = _CALLS.get(command, command.replace(" ", "."))
    arguments = (
        rest
        if rest.startswith("--")
        else ", ".join(w.lower() if w.isalpha() and w.isupper() else repr(w) for w in rest.split())
    )
    verb = {"Run ": "Call ", "run ": "call ", None: ""}[found["verb"]]
    return f"{verb}`Observatory.{name}({arguments})`"


def _keyword(found: re.Match[str]) -> str:
    keyword, value = found["flag"].replace("-", "_"), found["value"]
    if found["flag"] in _SWITCHES.split("|"):
        return f"{keyword}=True{f' {value}' if value else ''}"
    if not value:
        return f"`{keyword}`"
    key, equals, value = value.strip("'").partition("=")
    return f"{keyword}={ ({key: value} if equals else key)!r}"
