"""A driver's errors, in words that say what to do."""

from scheduler.errors import OperationError

_CURES = {
    "disk is full": "Make room on its disk.",
    "no space left": "Make room on its disk.",
    "disk i/o error": "Check that its disk has room and is sound.",
    "is locked": "Another process is holding it; try again, or end that process.",
    "lock timeout": "Another process is holding it; try again, or end that process.",
    "malformed": "It is damaged: move it aside, and run `dawdle restore FILE` with a backup.",
    "not a database": "Check that the database URL names the right file.",
    "authentication": "Check the user and the password in the database URL.",
    "connect": "Check that the server is running and that the database URL is right, then try again.",
}
_GENERAL_CURE = "Check that it can be reached and written to, and that its disk has room."


def failure(name: str, error: Exception) -> OperationError:
    """The driver's complaint about the named database, with its cure."""
    cause = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
    cure = next((cure for symptom, cure in _CURES.items() if symptom in cause.lower()), _GENERAL_CURE)
    return OperationError(f"Cannot use the database {name}: {cause}. Nothing was changed. {cure}")
