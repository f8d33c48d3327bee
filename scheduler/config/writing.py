"""A new configuration: a commented example, with the user's site in it."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from catalog.saving import save
from catalog.site import Site


def write_config(path: Path, site: Site, template: Path) -> None:
    """Write or replace the file, whole or not at all."""
    # JSON's strings and numbers are TOML's too.
    values = {key: json.dumps(value, ensure_ascii=False) for key, value in asdict(site).items()}
    text = re.sub(
        rf"^({'|'.join(values)}) = .*$",
        lambda line: f"{line[1]} = {values[line[1]]}",
        template.read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    save(path, text.encode())
