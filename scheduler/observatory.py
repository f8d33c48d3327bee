"""One observatory: its configuration and its database."""

from pathlib import Path
from typing import Self

from scheduler.config import load_settings
from scheduler.store.database import Database


class Observatory:
    """`database_url` overrides the configured one. A relative path in it starts at the current folder."""

    def __init__(self, config_path: Path, database_url: str | None = None) -> None:
        self.config_path = config_path
        self.settings = load_settings(config_path)
        if database_url:
            self.database = Database(database_url, Path.cwd())
        else:
            self.database = Database(self.settings.database_url, config_path.absolute().parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()
