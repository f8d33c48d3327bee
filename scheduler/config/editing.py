"""Rewriting keys of [telescope] in a file that someone keeps by hand. Other lines keep their bytes."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit

from catalog.saving import replace_file
from catalog.text import decode, read_bytes
from scheduler.config.schema import ConfigFile
from scheduler.errors import OperationError
from scheduler.results import Result

_ENCODINGS = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_LINE = re.compile(r"([^\r\n]*)(\r{0,2}\n|\r|\Z)")
# What `load_settings` passes over and TOML does not: byte order marks, no-break spaces and Ctrl-Z.
_PLAIN = str.maketrans({"\ufeff": None, "\xa0": " ", "\udca0": " ", "\x1a": None})


@dataclass
class Adoption(Result):
    """Where the old file is kept, and each key's old value, which is None if the file did not have it."""

    backup: Path
    replaced: dict[str, Any]


def adopt(path: Path, values: Mapping[str, Any]) -> Adoption:
    """Replace the file whole or not at all, keeping the old one beside it. A link stays a link."""
    real, old = path.resolve(), read_bytes(path)
    expected = _read(old)
    telescope = expected.setdefault("telescope", {})
    replaced = {key: telescope.get(key) for key in values}
    telescope.update(values)
    by_hand = "Put these under [telescope] yourself:\n" + "\n".join(map(as_toml, values.items()))
    try:
        new = _edited(old, values)
        ConfigFile.model_validate(expected)
        sound = _read(new) == expected
    except ValueError:
        sound = False
    if not sound:
        raise OperationError(f"{path} cannot be rewritten safely, and is unchanged. {by_hand}")
    if not os.access(real, os.W_OK):
        raise OperationError(f"{path} is read-only, and is unchanged. {by_hand}")

    backup = real.with_name(f"{real.name}.before-learn")
    try:
        if new != old or not backup.exists():
            replace_file(backup, old, like=real)
            replace_file(real, new, like=real)
    except OSError as error:
        raise OperationError(f"Cannot write {path} ({error.strerror}); it is unchanged. {by_hand}") from None
    return Adoption(backup, replaced)


def as_toml(setting: tuple[str, Any]) -> str:
    """A key and its value, as one line of the file."""
    return f"{setting[0]} = {_item(setting[1]).as_string()}"


def _item(value: Any) -> Any:
    """A value for each axis stays on its key's line."""
    if isinstance(value, dict):
        return tomlkit.value("{ " + ", ".join(f"{axis} = {each}" for axis, each in value.items()) + " }")
    return tomlkit.item(value)


def _read(data: bytes) -> dict[str, Any]:
    return tomllib.loads(decode(data).text.replace("\xa0", " "))


def _edited(data: bytes, values: Mapping[str, Any]) -> bytes:
    text, encoding = _decoded(data)
    body = text.removeprefix("\ufeff").removesuffix("\x1a")
    head, _, tail = text.partition(body)
    lines = [(line, end) for line, end in _LINE.findall(body) if line or end]
    newline = lines[0][1] or "\n"
    plain = [line.translate(_PLAIN) for line, _ in lines]

    document = tomlkit.parse("\n".join(plain) + "\n")
    if "telescope" not in document:
        document["telescope"] = tomlkit.table()
    section: Any = document["telescope"]
    for key, value in values.items():
        section[key] = _item(value)
    edited = tomlkit.dumps(document).removesuffix("\n").split("\n")

    result: list[tuple[str, str]] = []
    for change, first, last, start, stop in SequenceMatcher(None, plain, edited).get_opcodes():
        result += lines[first:last] if change == "equal" else [(line, "") for line in edited[start:stop]]
    body = "".join(line + (end or newline) for line, end in result)
    return (head + body + tail).encode(encoding, "surrogateescape")


def _decoded(data: bytes) -> tuple[str, str]:
    """Every configuration has a [site]. Bytes of an old code page pass through as they are."""
    for encoding in _ENCODINGS:
        with suppress(UnicodeError):
            if "site" in (text := data.decode(encoding, "surrogateescape")):
                return text, encoding
    raise ValueError("unknown encoding")
