"""A target of opportunity: into the catalogue and into the answer, in one step."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any

from catalog.errors import InputError, quoted
from catalog.moving.fields import is_placed, replacing
from catalog.target import MAX_PRIORITY, Target
from scheduler.errors import NotFoundError
from scheduler.log.entries import check_time
from scheduler.next.answer import Answer
from scheduler.next.feasibility import next_visit
from scheduler.next.night_cache import LoadedNight
from scheduler.next.query import NightReader
from scheduler.night.progress import Frames, VisitCount
from scheduler.results import Result, internal
from scheduler.store import events, targets
from scheduler.store.names import TargetNames
from scheduler.store.progress import progress_of
from scheduler.store.workspace import Workspace
from scheduler.targets.by_name import placed_by_name
from scheduler.targets.checks import require_configured
from scheduler.targets.editing import require_links, warn_of_twins
from scheduler.targets.visibility_updates import update_visibility
from scheduler.times import duration_in_words

PRIORITY_FACTOR = 10


@dataclass
class Opportunity(Result):
    """A target of opportunity as it was stored, and what to do now."""

    target: str
    priority: float
    added: Annotated[bool, "False if the catalogue had it already."]
    obstacle: Annotated[str | None, "Why it cannot be observed in what is left of the night."]
    answer: Annotated[Answer | None, "Null if the night has no plan yet."]
    not_after: datetime | None = internal()


def add_opportunity(
    workspace: Workspace,
    name: str,
    fields: Mapping[str, Any],
    at: datetime,
    reader: NightReader | None = None,
) -> Opportunity:
    """Add a target, or update and enable a known one, and answer "what next?" at this time.

    Unless `fields` says otherwise it outranks every target that is still wanted tenfold, and is owed a visit.
    A `reader` that has the night loaded saves reading it again.
    """
    check_time("The time", at)
    require_configured(workspace.settings, fields)
    with workspace.database.writing() as connection:
        known = TargetNames.stored(connection)
        key = known.get(name)
        tallies, frames = events.tallies(connection), events.frames(connection)
        rivals = (
            t
            for k, t in targets.each_by_priority(connection)
            if k != key and _competes(workspace, t, tallies.get(k), frames.get(k), at)
        )
        highest = next((rival.priority for rival in rivals), 0.0) or 1.0
        changes: dict[str, Any] = {
            "enabled": True,
            "priority": min(PRIORITY_FACTOR * highest, MAX_PRIORITY),
            "urgent": bool(workspace.settings.season or workspace.settings.programmes),
            **fields,
        }
        if key is None:
            if not is_placed(values := placed_by_name({**changes, "name": name}, workspace.warn)):
                raise InputError(f"{quoted(name)} is a new target, so give its ra and dec, or its elements.")
            target = Target(**values)
            require_links(connection, known, {0: target})
            stored_id = targets.add_one(connection, target)
        else:
            stored_id, target = key, _renewed(targets.numbered(connection, [key])[key], changes, at)
            tally = None if target.is_goal or target.serves else tallies.get(key)
            if tally and "visits" not in fields and workspace.settings.visit_s(target)[1] < math.inf:
                target = replace(target, visits=max(target.visits, tally.visits + 1))
            require_links(connection, known, {key: target})
            targets.update(connection, {key: target})
    update_visibility(workspace, [stored_id], also=[workspace.settings.site.night_of(at)])
    if key is None:
        warn_of_twins(workspace, [target])
    found = Opportunity(target.name, target.priority, key is None, None, None, not_after=target.not_after)
    reader = reader or NightReader(workspace)
    with suppress(NotFoundError):
        found.obstacle, found.answer = _obstacle(reader.night_at(at), target.name, at), reader.next(at)
    return found


def _competes(
    workspace: Workspace, target: Target, tally: VisitCount | None, frames: Frames | None, at: datetime
) -> bool:
    """Earlier alerts that are over must not count, or a winter's priorities would compound."""
    return not (
        _expired(target, at) or progress_of(workspace.settings, target, tally, frames=frames).finished
    )


def _expired(target: Target, at: datetime) -> bool:
    return target.not_after is not None and target.not_after <= at


def _obstacle(loaded: LoadedNight, name: str, at: datetime) -> str | None:
    plan = loaded.plan
    candidate = plan.candidate(loaded.names.find(name))
    state = loaded.state(at)
    if next_visit(plan, state, candidate):
        return None
    blocked = candidate.blocker(state)
    held = blocked.words if blocked else candidate.blocked_reason(state, state.now_s)
    length = f" of {duration_in_words(candidate.shortest_s)}" if candidate.shortest_s else ""
    return held or f"cannot be reached in time for its exposure{length}"


def _renewed(known: Target, changes: Mapping[str, Any], at: datetime) -> Target:
    """The deadline of an earlier alert must not rule out this one."""
    expired: dict[str, Any] = {"not_after": None} if _expired(known, at) else {}
    return replace(known, **{**expired, **replacing(changes), "name": known.name})
