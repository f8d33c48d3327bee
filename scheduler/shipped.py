"""The example telescopes and the catalogue that come with Dawdle."""

from functools import cache
from pathlib import Path

from catalog.messier import MessierPositions, read_positions

OBSERVATORIES = ("palomar-48", "keck-1")
"""Real telescopes, whose files give their sites."""
TELESCOPES = ("amateur", *OBSERVATORIES)


def shipped_file(name: str) -> Path:
    """A file of `config/`, which a wheel carries inside this package and a checkout beside it."""
    package = Path(__file__).parent
    in_wheel = package / "shipped-config"
    return (in_wheel if in_wheel.is_dir() else package.parent / "config") / name


@cache
def messier_positions() -> MessierPositions:
    return read_positions(shipped_file("messier.csv"))
