"""A new configuration: a commented example, with the user's site in it."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from catalog.errors import InputError, quoted
from catalog.saving import save
from catalog.site import Site
from scheduler.shipped import TELESCOPES, shipped_file


def template_for(path: Path, like: str | None, force: bool) -> Path:
    """The example to start from, once it is known that the path may be written."""
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Edit it, or pass --force to replace it.")
    if like is not None and like not in TELESCOPES:
        raise InputError(f"There is no telescope {quoted(like)}. Give --like one of {', '.join(TELESCOPES)}.")
    return shipped_file(f"{like or 'example'}.toml")


def write_config(path: Path, site: Site, template: Path, *, standing: bool = False) -> None:
    """Write or replace the file, whole or not at all. A `standing` programme looks ahead."""
    # JSON's strings and numbers are TOML's too.
    values = {key: json.dumps(value, ensure_ascii=False) for key, value in asdict(site).items()}
    text = re.sub(
        rf"^({'|'.join(values)}) = .*$",
        lambda line: f"{line[1]} = {values[line[1]]}",
        template.read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    season = shipped_file("season.toml").read_text(encoding="utf-8")
    if standing:
        season = re.sub(r"^# (\[season\]|nights_ahead|open_share)", r"\1", season, flags=re.MULTILINE)
    save(path, f"{text}\n{season}".encode())
