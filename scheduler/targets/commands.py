"""`Observatory.targets`: a method for each `dawdle targets` command."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from catalog.errors import InputError, quoted
from catalog.lists import Options
from catalog.lists.export import write_targets
from catalog.lists.options import DateOrder, Format, PriorityOrder
from catalog.lists.table import Table
from catalog.moving.fields import COORDINATES, MOTION
from catalog.target import Target
from scheduler import times
from scheduler.errors import for_programmers
from scheduler.log import visits
from scheduler.log.entries import Receipt
from scheduler.results import Results
from scheduler.store import targets
from scheduler.store.workspace import Workspace
from scheduler.targets import editing, importing, listing
from scheduler.targets.by_name import placed_by_name
from scheduler.targets.importing import Imported
from scheduler.targets.listing import StoredTarget, TargetWindows
from scheduler.targets.placing import placed
from scheduler.targets.values import parse_fields
from scheduler.times import When, WhichNight


@for_programmers
class Targets:
    """An observatory's catalogue. A field takes text as in a list, a number, a `Quantity` or a `Time`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def import_list(
        self,
        source: Any,
        *,
        dry_run: bool = False,
        skip_bad: bool = False,
        enable: bool = False,
        goals: bool | None = None,
        format: str | None = None,
        encoding: str | None = None,
        table: str | None = None,
        column: Mapping[str, str] | None = None,
        ignore: Sequence[str] | str = (),
        ra_unit: str | None = None,
        unit: Mapping[str, str] | None = None,
        equinox: str | None = None,
        priority_order: str | None = None,
        date_order: str | None = None,
        prefix: str = "",
        set: Mapping[str, Any] | None = None,
    ) -> Imported:
        """Add or update targets from a file, an astropy `Table`, `SkyCoord`s or `FixedTarget`s."""
        values = self._fields(set or {})
        if values.keys() & {"name", *COORDINATES, *MOTION}:
            raise InputError(
                "Names and positions come from the list, not from --set. See --prefix and --column."
            )
        options = list_options(
            format=format,
            encoding=encoding,
            table=table,
            column=column,
            ignore=ignore,
            ra_unit=ra_unit,
            unit=unit,
            equinox=equinox,
            priority_order=priority_order,
            date_order=date_order,
            prefix=prefix,
        )
        options = replace(options, goals=goals, values=values)
        source = list_source(source)
        imported = importing.import_list(
            self._workspace, source, options, skip_bad=skip_bad, enable=enable, dry_run=dry_run
        )
        skipped = (f"Skipped {source}, {row.place}: {row.message}" for row in imported.bad_rows)
        for note in (*imported.notes, *skipped):
            self._workspace.warn(note)
        return imported

    def export(self, file: str | PathLike[str], *, format: str | None = None, force: bool = False) -> int:
        """Write every target as CSV or ECSV, and say how many there are."""
        path = Path(file)
        form: Any = format or path.suffix.lower().removeprefix(".")
        if form not in ("csv", "ecsv"):
            raise InputError(f"Give {path} the ending .csv or .ecsv, or pass --format.")
        if path.exists() and not force:
            raise InputError(f"{path} exists. Pass --force to replace it, or choose another name.")
        every = editing.catalogue(self._workspace)
        write_targets(path, every, form)
        return len(every)

    def list(self) -> Results[StoredTarget]:
        """Every target with its progress, disabled ones too."""
        with self._workspace.database.reading() as connection:
            present = targets.present(connection)
        return self._listed(present)

    def show(self, name: str, at: When | None = None) -> StoredTarget:
        """One target, with its progress. With `at`, `ra_deg` and `dec_deg` are where it is then."""
        stored, site = self._listed(editing.find(self._workspace, name))[0], self._workspace.settings.site
        if at is None:
            return stored
        found = placed(stored, site, times.parse_when(at, site, lambda: self._workspace.night(None)))
        if found.warning:
            self._workspace.warn(f"Warning: {stored.target.name}: {found.warning}.")
        return found

    def windows(self, night: WhichNight | None = None) -> Results[TargetWindows]:
        """When each target is usable, or why it is not."""
        return listing.windows(self._workspace, self._workspace.night(night))[1]

    def add(self, name: str, **fields: Any) -> StoredTarget:
        """Add one target, given `ra` and `dec`, a `SkyCoord` as `coord`, or elements.

        A planet or a Messier object needs only its name.
        """
        values = self._fields({"name": name} | fields)
        target = Target(**placed_by_name(values, self._workspace.warn))
        return self._listed({editing.add(self._workspace, target): target})[0]

    def edit(self, name: str, /, **fields: Any) -> StoredTarget:
        """Change these fields of a target, which keeps its progress. None restores a default."""
        return self._listed(editing.edit(self._workspace, [name], **self._fields(fields)))[0]

    def disable(self, *names: str) -> Results[StoredTarget]:
        """Keep targets, but stop offering them."""
        return self._listed(editing.edit(self._workspace, names, enabled=False))

    def enable(self, *names: str) -> Results[StoredTarget]:
        """Offer disabled targets again."""
        return self._listed(editing.edit(self._workspace, names, enabled=True))

    def remove(self, *names: str) -> Results[StoredTarget]:
        """Take targets out of the catalogue. Their log stays."""
        return listing.listed(self._workspace.settings, editing.remove(self._workspace, names), {})

    def release(
        self, *names: str, all: bool = False, at: When | None = None, note: str = ""
    ) -> Results[Receipt]:
        """Forget the failures of these targets, or of `all` that are held."""
        if all == bool(names):
            raise InputError(
                "Name the targets to release, as in `dawdle targets release M42`, or give --all."
            )
        instant = times.time_reported(self._workspace.settings.site, at)
        chosen = names or listing.held_targets(self._workspace, instant or times.now())
        return visits.release(self._workspace, chosen, instant, note=note)

    def _fields(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return parse_fields(self._workspace.settings, given, self._workspace.warn)

    def _listed(self, chosen: Mapping[int, Target]) -> Results[StoredTarget]:
        settings = self._workspace.settings
        with self._workspace.database.reading() as connection:
            progress = listing.progress_among(connection, settings, chosen)
        return listing.listed(settings, chosen.values(), progress)


def list_options(
    *,
    format: str | None = None,
    encoding: str | None = None,
    table: str | None = None,
    column: Mapping[str, str] | None = None,
    ignore: Sequence[str] | str = (),
    ra_unit: str | None = None,
    unit: Mapping[str, str] | None = None,
    equinox: str | None = None,
    priority_order: str | None = None,
    date_order: str | None = None,
    prefix: str = "",
) -> Options:
    """How to read a list, from the keywords that its errors suggest."""
    return Options(
        format=_choice("--format", format, Format),
        encoding=encoding,
        table=table,
        columns=column or {},
        units={**(unit or {}), **({"ra": ra_unit} if ra_unit else {})},
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        equinox=equinox,
        priority_order=_choice("--priority-order", priority_order, PriorityOrder),
        date_order=_choice("--date-order", date_order, DateOrder),
        prefix=prefix,
    )


def list_source(source: Any, names: Iterable[str] | None = None) -> Path | Table:
    """A file's path, or the table of targets that a program holds."""
    if isinstance(source, str | PathLike) and names is None:
        return Path(source)
    from catalog.lists.formats.objects import read_objects  # astropy

    return read_objects(source, names)


def _choice(flag: str, text: str | None, choices: Any) -> Any:
    if text is not None and text.lower() not in get_args(choices):
        raise InputError(f"{flag} is {quoted(text)}; give one of {', '.join(get_args(choices))}")
    return text and text.lower()
