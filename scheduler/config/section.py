"""What the sections of the file have in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """One section of the file, which takes only its own keys."""

    # Strict, so that `true` is never read as 1. Deferred, so that only the whole file's validator is built.
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)
