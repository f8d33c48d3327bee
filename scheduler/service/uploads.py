"""Importing an uploaded list, in a process of its own.

A large list takes a gigabyte to read, and its parsers hold the interpreter for seconds. Neither may touch the
process that answers the telescope.
"""

import json
import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from catalog.errors import InputError
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import OperationError, for_operators
from scheduler.results import INLINE, Result, Results
from scheduler.service.auto_solve.worker import Worker
from scheduler.store.database import Database
from scheduler.store.workspace import Workspace
from scheduler.targets.commands import Targets
from scheduler.targets.importing import Imported
from scheduler.targets.listing import StoredTarget

SAMPLE_ROWS = 10
LONGEST_S = 600.0
"""Several times what the largest list in the slowest format takes."""


@dataclass
class UploadedList(Result):
    """What an import did, or on a dry run would do."""

    imported: Imported = field(metadata=INLINE)
    sample: Annotated[Results[StoredTarget], "The list's first targets, as they were understood."]


@dataclass
class _Relayed(Result):
    """An `UploadedList`, as the JSON that the worker made of it."""

    document: dict[str, Any]

    def as_json(self, kind: type | None = None) -> dict[str, Any]:
        return self.document


def import_upload(workspace: Workspace, file: Path, name: str, options: Mapping[str, Any]) -> Result:
    """As `dawdle targets import` would, giving an `UploadedList`. Messages call the file `name`."""
    ended = threading.Event()
    worker, clock_shift = Worker(on_end=ended.set), times.now() - datetime.now(UTC)
    opening = workspace.config_path, workspace.settings, workspace.database.address
    try:
        worker.start(partial(_work, opening, clock_shift, file, options), math.inf)
        if not worker.outcome():
            ended.wait(LONGEST_S)
        outcome = worker.outcome()
    finally:
        worker.stop()
    if not (outcome and outcome.succeeded):
        cause = outcome.message if outcome else f"It was stopped after {times.duration_in_words(LONGEST_S)}."
        raise OperationError(f"The import did not finish. {cause} It is safe to send the list again.")
    reply = json.loads(outcome.message)
    if isinstance(reply, str):
        raise InputError(reply.replace(str(file), name))
    return _Relayed(reply)


def _work(
    opening: tuple[Path, Settings, tuple[str, Path]],
    clock_shift: timedelta,
    file: Path,
    options: Mapping[str, Any],
    _compiling: Callable[[], None],
) -> str:
    """The worker's task. It gives JSON: the result, or as a string what is wrong with the list."""
    config_path, settings, address = opening
    with (
        times.shifted_clock(clock_shift),
        # What an import warns of is in its result too.
        Workspace(config_path, settings, Database(*address), lambda _: None) as workspace,
    ):
        try:
            imported = Targets(workspace).import_list(file, **options)
        except InputError as error:
            return json.dumps(for_operators(error))
    return json.dumps(UploadedList(imported, Results(imported.targets[:SAMPLE_ROWS])).as_json())
