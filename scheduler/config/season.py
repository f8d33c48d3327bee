"""The keys of [season], [conditions] and [programmes.NAME], and the settings that they make."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from catalog.allocation import read_allocation
from catalog.errors import InputError, quoted, require_between
from catalog.site import Site, require_calendar
from catalog.target import check_name, name_key
from catalog.target_fields import Spans
from scheduler.config.distributions import discrete
from scheduler.config.section import Section
from solver.checks import is_number
from solver.distributions import Discrete
from solver.season.conditions import SiteSky

MOST_NIGHTS = 732
MOST_PROGRAMMES = 500
MOST_SKY_VALUES = 6
"""Of seeing, and of transparency. Time is priced apart for each pair that targets tell apart."""


@dataclass(frozen=True)
class Season:
    """The nights that are planned together: between two dates, or so many ahead."""

    first_night: date | None
    last_night: date | None
    nights_ahead: int | None
    open_shares: tuple[float, ...]
    """For each month."""
    allocation: Spans | None

    def nights_from(self, night: date) -> list[date]:
        """Those of its nights that lie ahead, from this one on."""
        first = max(night, self.first_night or night)
        count = self.nights_ahead or ((self.last_night or first) - first).days + 1
        return [first + timedelta(days) for days in range(min(count, (date(9998, 1, 1) - first).days))]

    def holds(self, night: date) -> bool:
        return (self.first_night or night) <= night <= (self.last_night or night)


@dataclass(frozen=True)
class Programme:
    """A claim on the telescope: a share of its time, or an award of hours."""

    name: str
    share: float | None
    hours: float | None


def _night(value: Any) -> date:
    try:
        night = date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        night = None
    if not isinstance(night, date) or isinstance(night, datetime):
        raise InputError("give the date of an evening, such as 2027-02-01")
    require_calendar(night)
    return night


def _shares(value: Any) -> tuple[float, ...]:
    shares = [value] * 12 if is_number(value) else value
    if not (isinstance(shares, list) and len(shares) == 12 and all(map(is_number, shares))):
        raise InputError("give one number, or twelve from January to December")
    for share in shares:
        require_between("a share", share, 0, 1)
    return tuple(map(float, shares))


def _usual(value: Any) -> Discrete:
    usual = discrete(value)
    if len(usual.values) > MOST_SKY_VALUES:
        raise InputError(f"there are {len(usual.values)} values; merge them into at most {MOST_SKY_VALUES}")
    return usual


class SeasonSection(Section):
    """The keys of [season]."""

    first_night: Annotated[date, PlainValidator(_night)] | None = None
    last_night: Annotated[date, PlainValidator(_night)] | None = None
    nights_ahead: int | None = None
    open_share: Annotated[tuple[float, ...], PlainValidator(_shares)] = (0.7,) * 12
    allocation_file: str | None = None

    def allocation_path(self, folder: Path) -> Path | None:
        if self.allocation_file is None:
            return None
        if not self.allocation_file.strip() or not self.allocation_file.isprintable():
            raise InputError(f"allocation_file is {quoted(self.allocation_file)}; give a file's name")
        return folder / os.path.expanduser(self.allocation_file)  # noqa: PTH111 (as for the horizon)

    def build(self, site: Site, folder: Path) -> Season:
        path, first, last = self.allocation_path(folder), self.first_night, self.last_night
        allocation = read_allocation(path) if path else None
        if self.nights_ahead is not None:
            if last:
                raise InputError("last_night and nights_ahead both say where the season ends; keep one")
            require_between("nights_ahead", self.nights_ahead, 1, MOST_NIGHTS)
            return Season(first, None, self.nights_ahead, self.open_share, allocation)
        if allocation:
            first = first or site.night_of(allocation[0][0])
            last = last or site.night_of(allocation[-1][1] - timedelta.resolution)
        if not (first and last):
            raise InputError("give first_night and last_night, or nights_ahead, or an allocation_file")
        if not 0 <= (last - first).days < MOST_NIGHTS:
            raise InputError(
                f"the season runs from {first} to {last}; give a last_night from the first to "
                f"{MOST_NIGHTS} nights on, or nights_ahead for a horizon that rolls"
            )
        return Season(first, last, None, self.open_share, allocation)


class ConditionsSection(Section):
    """The keys of [conditions]."""

    seeing_arcsec: Annotated[Discrete, PlainValidator(_usual)] | None = None
    transparency: Annotated[Discrete, PlainValidator(_usual)] | None = None

    def build(self) -> SiteSky:
        for value in self.transparency.values if self.transparency else ():
            require_between("a transparency", value, 0, 1)
        return SiteSky(self.seeing_arcsec, self.transparency)


def programmes_of(tables: Mapping[str, Any]) -> tuple[Programme, ...]:
    """From the tables under [programmes]."""
    if len(tables) > MOST_PROGRAMMES:
        raise InputError(f"there are {len(tables):,}; give at most {MOST_PROGRAMMES}")
    programmes = tuple(_programme(name, table) for name, table in tables.items())
    if len({name_key(name) for name in tables}) < len(tables):
        raise InputError("two names differ only in case or spaces; rename one")
    if (total := sum(programme.share or 0 for programme in programmes)) > 1 + 1e-6:
        raise InputError(f"the shares add up to {total:.4g}, and there is only 1 to give; lower them")
    return programmes


def _programme(name: str, table: Any) -> Programme:
    check_name(name)
    if not (isinstance(table, dict) and len(table) == 1 and table.keys() <= {"share", "hours"}):
        raise InputError(
            f"{quoted(name)} needs one key, such as share = 0.3 or hours = 40, under [programmes.NAME]"
        )
    [(key, value)] = table.items()
    if not is_number(value):
        raise InputError(f"the {key} of {quoted(name)} must be a number, without quotes")
    require_between(f"the {key} of {quoted(name)}", value, 0, 1 if key == "share" else 24 * MOST_NIGHTS)
    return Programme(name, *((float(value), None) if key == "share" else (None, float(value))))


def require_programme(programmes: tuple[Programme, ...], name: str | None) -> None:
    """Refuse a programme that the configuration lacks. Where it has none at all, a name is only a label."""
    known = {name_key(programme.name): programme.name for programme in programmes}
    if name is None or not known or name_key(name) in known:
        return
    nearest = get_close_matches(name_key(name), known, n=1)
    hint = f"Did you mean {quoted(known[nearest[0]])}? If not, add" if nearest else "Add"
    raise InputError(
        f"There is no programme {quoted(name)}. {hint} it under [programmes] in the configuration."
    )
