"""Keeping the catalogue. Each change is all or nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from catalog.errors import InputError, quoted
from catalog.lists.twins import twin_warnings
from catalog.target import Target, name_key
from scheduler.config.season import require_programme
from scheduler.store import targets as stored
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.targets.visibility_updates import update_visibility


def catalogue(workspace: Workspace) -> list[Target]:
    with workspace.database.reading() as connection:
        return list(stored.present(connection).values())


def find(workspace: Workspace, name: str) -> Target:
    with workspace.database.reading() as connection:
        present = stored.present(connection)
    return present[TargetNames(present).find(name)]


def add(workspace: Workspace, target: Target) -> None:
    require_programme(workspace.settings.programmes, target.programme)
    with workspace.database.writing() as connection:
        _refuse_taken(target.name, list(stored.present(connection).values()))
        stored.add(connection, [target])
    update_visibility(workspace)
    warn_of_twins(workspace, [target])


def edit(workspace: Workspace, names: Sequence[str], **changes: Any) -> list[Target]:
    """Change these fields of each named target."""
    require_programme(workspace.settings.programmes, changes.get("programme"))
    with workspace.database.writing() as connection:
        present = stored.present(connection)
        edited = {key: _changed(present[key], changes) for key in map(TargetNames(present).find, names)}
        if "name" in changes:
            _refuse_taken(changes["name"], [target for key, target in present.items() if key not in edited])
        stored.update(connection, edited)
    update_visibility(workspace)
    if changes.keys() & {"ra_deg", "dec_deg"}:
        warn_of_twins(workspace, list(edited.values()))
    return list(edited.values())


def remove(workspace: Workspace, names: Sequence[str]) -> list[Target]:
    """Take targets out of the catalogue. Their entries in the log stay."""
    with workspace.database.writing() as connection:
        present = stored.present(connection)
        gone = {key: present[key] for key in map(TargetNames(present).find, names)}
        stored.remove(connection, gone)
    return list(gone.values())


def warn_of_twins(workspace: Workspace, changed: list[Target]) -> None:
    """Warn if the catalogue has one of these positions under another name."""
    names = {target.name for target in changed}
    for warning in twin_warnings(changed, [each for each in catalogue(workspace) if each.name not in names]):
        workspace.warn(warning)


def _changed(target: Target, changes: dict[str, Any]) -> Target:
    try:
        return replace(target, **changes)
    except InputError as error:
        raise InputError(f"{target.name}: {error}") from None


def _refuse_taken(name: str, others: Sequence[Target]) -> None:
    if twin := next((other.name for other in others if name_key(other.name) == name_key(name)), None):
        raise InputError(
            f"There is already a target {quoted(twin)}. "
            "Change it with `dawdle targets edit`, or choose another name."
        )
