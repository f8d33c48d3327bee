"""`dawdle.toml`: its keys, reading it, and writing a new one."""

from scheduler.config.loading import load_settings
from scheduler.config.settings import Settings

__all__ = ["Settings", "load_settings"]
