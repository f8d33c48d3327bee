"""Keeping the catalogue. Each change is all or nothing, and loads only the targets that bear on it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from catalog.errors import InputError, quoted
from catalog.links import check_links, relinked, served_names
from catalog.lists.surprises import surprise_warnings
from catalog.lists.table import some
from catalog.lists.twins import twin_warnings
from catalog.moving.fields import replacing
from catalog.target import Target, name_key
from scheduler.store import targets as stored
from scheduler.store.database.raw_sql import RawConnection
from scheduler.store.names import TargetNames
from scheduler.store.workspace import Workspace
from scheduler.targets.checks import CONFIGURED, require_configured
from scheduler.targets.visibility_updates import update_visibility

TWINS_WITHIN_DEG = 1 / 60
"""Well beyond the separation at which two targets are taken for one."""


def catalogue(workspace: Workspace) -> list[Target]:
    with workspace.database.reading() as connection:
        return list(stored.present(connection).values())


def named(connection: RawConnection, known: TargetNames, names: Iterable[str]) -> dict[int, Target]:
    """These targets by id, in the order given."""
    return stored.numbered(connection, [known.find(name) for name in names])


def find(workspace: Workspace, name: str) -> dict[int, Target]:
    """One target, under its id."""
    with workspace.database.reading() as connection:
        return named(connection, TargetNames.stored(connection), [name])


def add(workspace: Workspace, target: Target) -> int:
    """Add a target, and return its id."""
    require_configured(workspace.settings, {field: getattr(target, field) for field in CONFIGURED})
    with workspace.database.writing() as connection:
        known = TargetNames.stored(connection)
        _refuse_taken(connection, known, target.name)
        require_links(connection, known, {0: target})
        key = stored.add_one(connection, target)
    update_visibility(workspace, [key])
    warn_of_twins(workspace, [target])
    for warning in surprise_warnings([target]):
        workspace.warn(warning)
    return key


def edit(workspace: Workspace, names: Sequence[str], **changes: Any) -> dict[int, Target]:
    """Change these fields of each named target. Links follow a new name."""
    require_configured(workspace.settings, changes)
    with workspace.database.writing() as connection:
        known = TargetNames.stored(connection)
        before = named(connection, known, names)
        edited = {key: _changed(target, changes) for key, target in before.items()}
        servants = {}
        if "name" in changes:
            _refuse_taken(connection, known, changes["name"], but=edited)
            servants = _following(_linked(connection, known) | before, edited, changes["name"])
        require_links(connection, known, servants | edited)
        stored.update(connection, servants | edited)
    update_visibility(workspace, list(servants | edited))
    if changes.keys() & {"ra_deg", "dec_deg"}:
        warn_of_twins(workspace, list(edited.values()))
    for warning in surprise_warnings(edited.values()):
        workspace.warn(warning)
    return edited


def remove(workspace: Workspace, names: Sequence[str]) -> list[Target]:
    """Take targets out of the catalogue. Their entries in the log stay."""
    with workspace.database.writing() as connection:
        known = TargetNames.stored(connection)
        gone = named(connection, known, names)
        servants = servants_of(_linked(connection, known) | gone, gone)
        if left := [quoted(target.name) for target in servants.values()]:
            raise InputError(
                f"Nothing was removed, as that would leave {some(left)} linked to nothing. Remove "
                f"{'them' if left[1:] else 'it'} too, or change the link with `dawdle targets edit`."
            )
        stored.remove(connection, gone)
    return list(gone.values())


def require_links(connection: RawConnection, known: TargetNames, changed: Mapping[int, Target]) -> None:
    """Refuse a change whose links would fail. A new target has the key 0."""
    if any(target.serves for target in changed.values()):
        check_links({**_linked(connection, known, changed.values()), **changed})


def _linked(connection: RawConnection, known: TargetNames, also: Iterable[Target] = ()) -> dict[int, Target]:
    """The stored targets that serve another, and all that these or `also` may name, oldest first."""
    serving = stored.serving(connection)
    texts = {text for each in (*serving.values(), *also) for text in (each.follows, each.precedes) if text}
    meant = (known.get(name) for text in texts for name in (text, *text.split(";")))
    served = stored.numbered(connection, list({key for key in meant if key is not None} - serving.keys()))
    return dict(sorted((serving | served).items()))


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
    near: dict[int, Target] = {}
    with workspace.database.reading() as connection:
        for dec_deg in {target.coordinates[1] for target in changed if not target.moves}:
            near |= stored.near_declination(connection, dec_deg, TWINS_WITHIN_DEG)
    for warning in twin_warnings(changed, [each for each in near.values() if each.name not in names]):
        workspace.warn(warning)


def _changed(target: Target, changes: dict[str, Any]) -> Target:
    try:
        return replace(target, **replacing(changes))
    except InputError as error:
        raise InputError(f"{target.name}: {error}") from None


def _refuse_taken(
    connection: RawConnection, known: TargetNames, name: str, but: Collection[int] = ()
) -> None:
    if (key := known.get(name)) is not None and key not in but:
        twin = stored.numbered(connection, [key])[key].name
        raise InputError(
            f"There is already a target {quoted(twin)}. "
            "Change it with `dawdle targets edit`, or choose another name."
        )
