"""Dawdle's packages have common names, and a user's own file of such a name would be imported instead."""

from importlib.util import find_spec
from pathlib import Path


def require_own_packages() -> None:
    for name in ("catalog", "scheduler", "solver"):
        found, ours = find_spec(name), Path(__file__).resolve().parents[1] / name / "__init__.py"
        if found and found.origin and Path(found.origin).resolve() != ours:
            raise ImportError(
                f"{found.origin} hides Dawdle's own package `{name}`. Rename it, for instance to "
                f"my_{name}, and start Python again."
            )
