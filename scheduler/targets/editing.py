"""Keeping the catalogue. Each change is all or nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from catalog.errors import InputError, quoted
from catalog.links import check_links, relinked, served_names
from catalog.lists.linking import idle_link_warnings
from catalog.lists.table import some
from catalog.lists.twins import twin_warnings
from catalog.moving.fields import replacing
from catalog.target import Target, name_key
from scheduler.store import targets as stored
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.targets.checks import CONFIGURED, require_configured
from scheduler.targets.visibility_updates import update_visibility


def catalogue(workspace: Workspace) -> list[Target]:
    with workspace.database.reading() as connection:
        return list(stored.present(connection).values())


def find(workspace: Workspace, name: str) -> Target:
    with workspace.database.reading() as connection:
        present = stored.present(connection)
    return present[TargetNames(present).find(name)]


def add(workspace: Workspace, target: Target) -> None:
    require_configured(workspace.settings, {field: getattr(target, field) for field in CONFIGURED})
    with workspace.database.writing() as connection:
        present = stored.present(connection)
        _refuse_taken(target.name, list(present.values()))
        require_links(present, {0: target})
        stored.add(connection, [target])
    update_visibility(workspace)
    warn_of_twins(workspace, [target])
    for warning in idle_link_warnings([target]):
        workspace.warn(warning)


def edit(workspace: Workspace, names: Sequence[str], **changes: Any) -> list[Target]:
    """Change these fields of each named target. Links follow a new name."""
    require_configured(workspace.settings, changes)
    with workspace.database.writing() as connection:
        present = stored.present(connection)
        edited = {key: _changed(present[key], changes) for key in map(TargetNames(present).find, names)}
        servants = {}
        if "name" in changes:
            _refuse_taken(changes["name"], [target for key, target in present.items() if key not in edited])
            servants = _following(present, edited, changes["name"])
        require_links(present, servants | edited)
        stored.update(connection, servants | edited)
    update_visibility(workspace)
    if changes.keys() & {"ra_deg", "dec_deg"}:
        warn_of_twins(workspace, list(edited.values()))
    for warning in idle_link_warnings(edited.values()):
        workspace.warn(warning)
    return list(edited.values())


def remove(workspace: Workspace, names: Sequence[str]) -> list[Target]:
    """Take targets out of the catalogue. Their entries in the log stay."""
    with workspace.database.writing() as connection:
        present = stored.present(connection)
        gone = {key: present[key] for key in map(TargetNames(present).find, names)}
        if left := [quoted(target.name) for target in servants_of(present, gone).values()]:
            raise InputError(
                f"Nothing was removed, as that would leave {some(left)} linked to nothing. Remove "
                f"{'them' if left[1:] else 'it'} too, or change the link with `dawdle targets edit`."
            )
        stored.remove(connection, gone)
    return list(gone.values())


def require_links(present: Mapping[int, Target], changed: Mapping[int, Target]) -> None:
    """Refuse a change whose links would fail. A new target has the key 0."""
    if any(target.serves for target in changed.values()):
        check_links({**present, **changed})


def servants_of(present: Mapping[int, Target], keys: Collection[int]) -> dict[int, Target]:
    """The other targets that follow or precede any of these."""
    serving = {key: target for key, target in present.items() if target.serves and key not in keys}
    known = {name_key(target.name) for target in present.values()} if serving else set()
    served = {name_key(present[key].name) for key in keys}
    return {k: t for k, t in serving.items() if not served.isdisjoint(map(name_key, served_names(t, known)))}


def _following(present: Mapping[int, Target], keys: Collection[int], new_name: str) -> dict[int, Target]:
    """The servants of a target, once it has its new name."""
    known, old = {name_key(t.name) for t in present.values()}, {name_key(present[key].name) for key in keys}
    return {
        key: relinked(target, known, lambda name: [new_name if name_key(name) in old else name])
        for key, target in servants_of(present, keys).items()
    }


def warn_of_twins(workspace: Workspace, changed: list[Target]) -> None:
    """Warn if the catalogue has one of these positions under another name."""
    names = {target.name for target in changed}
    for warning in twin_warnings(changed, [each for each in catalogue(workspace) if each.name not in names]):
        workspace.warn(warning)


def _changed(target: Target, changes: dict[str, Any]) -> Target:
    try:
        return replace(target, **replacing(changes))
    except InputError as error:
        raise InputError(f"{target.name}: {error}") from None


def _refuse_taken(name: str, others: Sequence[Target]) -> None:
    if twin := next((other.name for other in others if name_key(other.name) == name_key(name)), None):
        raise InputError(
            f"There is already a target {quoted(twin)}. "
            "Change it with `dawdle targets edit`, or choose another name."
        )
