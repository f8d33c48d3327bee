"""A screenful of the catalogue, with all that a person asks of each target. No other target is loaded."""

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal

from scheduler import times
from scheduler.errors import NotFoundError, UnreadablePolicyError
from scheduler.next.night_cache import LoadedNight
from scheduler.observatory import Observatory
from scheduler.results import INLINE, Result, Results
from scheduler.store import targets
from scheduler.targets.listing import StoredTarget, held_by_id, listed, progress_among
from scheduler.targets.year import TargetYear, years_of
from scheduler.why.target_statuses import TargetTonight, target_statuses

Subset = Literal["planned", "held", "disabled"]


@dataclass
class CatalogueRow(Result):
    """A target with its progress, its season, and how it stands tonight."""

    stored: StoredTarget = field(metadata=INLINE)
    visits_wanted: Annotated[int | None, "Null if it is open-ended, is a goal, or serves another."]
    skipped: Annotated[bool, "Whether it has been left out of this night."]
    year: TargetYear
    tonight: Annotated[TargetTonight | None, "Null until the night is solved."]


@dataclass
class CataloguePage(Result):
    """Some of the targets that match, as they stand on the coming night."""

    night: date
    total: int
    targets: Results[CatalogueRow]


def catalogue_page(
    observatory: Observatory, search: str, only: Subset | None, offset: int, limit: int
) -> CataloguePage:
    settings, now = observatory.settings, times.now()
    night = observatory.coming_night(now)
    loaded = _solved(observatory, night)
    with observatory.database.reading() as connection:
        found = targets.matching(connection, search, only_disabled=only == "disabled")
        if only in ("planned", "held"):
            matches = set(found)
            subset = held_by_id(connection, settings) if only == "held" else _planned(loaded)
            found = [key for key in subset if key in matches]
        chosen = targets.numbered(connection, found[offset : offset + limit])
        progress = progress_among(connection, settings, chosen)
    statuses, skipped = {}, frozenset[int]()
    if loaded:
        known = [key for key in chosen if key in loaded.plan.targets]  # one may have come in meanwhile
        statuses = dict(zip(known, target_statuses(loaded, known, now), strict=True))
        skipped = loaded.logbook.states[-1].progress.skipped
    stored, years = listed(settings, chosen.values(), progress), years_of(settings, [*chosen.values()], night)
    rows = Results(
        CatalogueRow(own, progress[own.target.name].visits_wanted, key in skipped, year, statuses.get(key))
        for key, own, year in zip(chosen, stored, years, strict=True)
    )
    return CataloguePage(night, len(found), rows)


def _solved(observatory: Observatory, night: date) -> LoadedNight | None:
    try:
        return observatory.for_next.night(night)
    except (NotFoundError, UnreadablePolicyError):
        return None


def _planned(loaded: LoadedNight | None) -> list[int]:
    return list(dict.fromkeys(step.target_id for step in loaded.plan.solved.timeline)) if loaded else []
