"""From a file to settings, or to one message that names the file, the key and the cure."""

import re
import tomllib
from collections.abc import Callable
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.errors import InputError, quoted
from catalog.text import decode, read_bytes
from scheduler.config.calibrations import check_names
from scheduler.config.schema import WINDOWS_PATHS, ConfigFile, known_keys
from scheduler.config.season import programmes_of
from scheduler.config.settings import Settings

_Built = TypeVar("_Built")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}")  # Cyrillic or Chinese, read as Windows-1252
_CURES = {
    "float_type": "give a number, without quotes",
    "int_type": "give a whole number, without quotes",
    "finite_number": "give a finite number",
    "string_type": "give text, in quotes",
    "bool_type": "give true or false, without quotes",
}


def load_settings(path: Path) -> Settings:
    if not path.exists():
        raise InputError(
            f"There is no configuration at {path}. Run `dawdle init` to write one, "
            "or name yours with --config FILE or DAWDLE_CONFIG."
        )
    try:
        return settings_of(_parsed(_text_of(path)), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def settings_of(sections: dict[str, Any], folder: Path) -> Settings:
    """From the sections of a file, as TOML gives them. Relative paths start at `folder`."""
    try:
        file = ConfigFile.model_validate(sections)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the better news.
        faults = [fault for fault in error.errors() if fault["type"] == "extra_forbidden"] or error.errors()
        raise InputError("\n".join(map(_explain, faults))) from None
    site = _built("site", file.site.build)
    limits = _built("limits", lambda: file.limits.build(folder))
    _built("calibrations", lambda: check_names(file.calibrations))
    return Settings(
        site=site,
        limits=_built("telescope", lambda: file.telescope.with_turns(limits)),
        scoring=_built("score", file.score.build),
        telescope=_built("telescope", lambda: file.telescope.build(site.latitude_deg, limits)),
        default_exposure_s=file.targets.default_exposure_s,
        service=_built("service", file.service.build),
        robot=_built("robot", file.robot.checked),
        database_url=file.database.url,
        horizon_path=file.limits.horizon_path(folder),
        season=_built("season", lambda: file.season.build(site, folder) if file.season else None),
        allocation_path=file.season.allocation_path(folder) if file.season else None,
        conditions=_built("conditions", file.conditions.build),
        programmes=_built("programmes", lambda: programmes_of(file.programmes)),
        calibrations=tuple(
            _built(f"calibrations.{name}", partial(section.build, name))
            for name, section in file.calibrations.items()
        ),
    )


def _text_of(path: Path) -> str:
    """No-break spaces come with text that is pasted from a web page."""
    decoded = decode(read_bytes(path))
    lines = decoded.text.split("\n")
    for number in decoded.guessed_lines:
        if _NOT_WESTERN.search(lines[number - 1].partition("#")[0]):
            raise InputError(f"line {number} is in an encoding that cannot be told; save the file as UTF-8")
    return decoded.text.replace("\u00a0", " ")


def _built(section: str, build: Callable[[], _Built]) -> _Built:
    try:
        return build()
    except InputError as error:
        raise InputError(f"[{section}] {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cure = "Write each key once, as key = value, with text in straight quotes and numbers like -31.5"
        if re.search(r"Unescaped|hex value", str(error)):
            cure = WINDOWS_PATHS
        raise InputError(f"{error}{_line_of(error, text)}. {cure}") from None


def _line_of(error: tomllib.TOMLDecodeError, text: str) -> str:
    """The start of the offending line. A value is left out, since it might hold a password."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    key = re.split("[=:]", line)[0].strip()  # in a list of URLs, a line has no key
    return f", near {quoted(key)}" if key else ""


def _explain(fault: ErrorDetails) -> str:
    section, *keys = map(str, fault["loc"])
    if section == "calibrations":
        if len(keys) < 2:
            return "each calibration needs a section of its own, such as [calibrations.focus], above its keys"
        section += f".{quoted(keys.pop(0))[1:-1]}"
    if fault["type"] == "extra_forbidden":
        return _unknown(section, keys[0]) if keys else _unknown(None, section)
    if not keys:
        return f"a [{section}] section is needed, with its keys on the lines below it"
    where = f"[{section}] {keys[0]}"
    if fault["type"] == "missing":
        return f"{where} is missing; add it"
    if fault["type"] == "value_error":
        return f"{where}: {fault['ctx']['error']}"
    if fault["type"] == "literal_error":
        return f"{where} is {quoted(str(fault['input']))}; give {fault['ctx']['expected']}"
    return f"{where} is {quoted(str(fault['input']))}; {_CURES.get(fault['type'], fault['msg'])}"


def _unknown(section: str | None, name: str) -> str:
    sections = known_keys()
    titles = {home: f"{home}.NAME" if home == "calibrations" else home for home in sections}
    homes = {key: titles[home] for home, keys in reversed(sections.items()) for key in keys}
    problem = f"[{section}] has no key {quoted(name)}" if section else f"there is no section {quoted(name)}"
    if name in homes:
        return f"{name} is in the wrong place; move it under [{homes[name]}]"
    choices = sections[section.partition(".")[0]] if section else list(sections)
    if nearest := get_close_matches(name.lower(), choices, n=1, cutoff=0.5):
        return f"{problem}; did you mean {nearest[0]}?"
    if nearest := get_close_matches(name.lower(), homes, n=1):
        return f"{problem}; did you mean {nearest[0]}, under [{homes[nearest[0]]}]?"
    return f"{problem}; remove it, or use one of {', '.join(choices)}"
