"""`dawdle targets`: import, list, add, edit, disable, enable and remove."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from catalog.errors import InputError
from catalog.target import Target
from catalog.values import parse_dec_deg, parse_duration_s, parse_number, parse_ra_deg
from scheduler import times
from scheduler.cli.output import counted, print_json, print_table, say, sexagesimal, warn
from scheduler.cli.session import night_or_tonight, session_of

if TYPE_CHECKING:
    from scheduler.config import Settings
    from scheduler.operations.observatory import Observatory

NO_TARGETS = "There are no targets. Add some with `dawdle targets import FILE`."

Name = Annotated[str, typer.Argument(metavar="NAME")]
Names = Annotated[list[str], typer.Argument(metavar="NAME...")]
Ra = typer.Option(metavar="ANGLE", help="ICRS degrees (83.82) or hours (05:35:17).")
Dec = typer.Option(metavar="ANGLE", help="ICRS degrees: -5.39 or -05:23:28.")
Priority = Annotated[str | None, typer.Option(metavar="N", help="Larger is worth more.")]
Exposure = Annotated[str | None, typer.Option(metavar="TIME", help="600, 20m, 'open' or 'default'.")]
Bound = Annotated[str | None, typer.Option(metavar="TIME", help="A bound on the whole exposure, or 'none'.")]


def import_list(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Import the good rows despite bad ones.")
    ] = False,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="If not Unicode, such as cp1251.")
    ] = None,
) -> None:
    """Add or update targets from a CSV file.

    Columns: name, ra, dec, and optionally priority, exposure_s, not_before and not_after.
    """
    from scheduler.operations import targets

    session = session_of(context)
    with session.open() as observatory:
        reading, added, updated, unchanged = targets.import_list(
            observatory, file, skip_bad=skip_bad, encoding=encoding
        )
    for note in reading.notes:
        warn(note)
    for row in reading.bad_rows:
        warn(f"Skipped {file}, line {row.line}: {row.message}")
    counts = {"added": added, "updated": updated, "unchanged": unchanged, "skipped": len(reading.bad_rows)}
    if session.as_json:
        print_json(counts)
    else:
        tally = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        say(f"Imported {counted(len(reading.targets), 'target')} from {file}: {tally}.")


def list_targets(context: typer.Context) -> None:
    """Show every target, disabled ones too."""
    from scheduler.operations import targets

    with session_of(context).open() as observatory:
        _show(context, observatory.settings, targets.catalogue(observatory))


def add(
    context: typer.Context,
    name: Name,
    ra: Annotated[str, Ra],
    dec: Annotated[str, Dec],
    priority: Priority = None,
    exposure: Exposure = None,
    not_before: Bound = None,
    not_after: Bound = None,
) -> None:
    """Add one target."""
    from scheduler.operations import targets

    with session_of(context).open() as observatory:
        target = Target(
            name.strip(), **_fields(observatory, ra, dec, priority, exposure, not_before, not_after)
        )
        targets.add(observatory, target)
        _show(context, observatory.settings, [target], "Added")


def edit(
    context: typer.Context,
    name: Name,
    new_name: Annotated[str | None, typer.Option("--name", metavar="NEW", help="Rename it.")] = None,
    ra: Annotated[str | None, Ra] = None,
    dec: Annotated[str | None, Dec] = None,
    priority: Priority = None,
    exposure: Exposure = None,
    not_before: Bound = None,
    not_after: Bound = None,
) -> None:
    """Change a target. It keeps its progress."""
    from scheduler.operations import targets

    with session_of(context).open() as observatory:
        changes = _fields(observatory, ra, dec, priority, exposure, not_before, not_after)
        if new_name is not None:
            changes["name"] = new_name.strip()
        if not changes:
            raise InputError(
                "Say what to change, such as --priority 3. `dawdle targets edit --help` lists all."
            )
        _show(context, observatory.settings, targets.edit(observatory, [name], **changes), "Changed")


def disable(context: typer.Context, names: Names) -> None:
    """Keep targets, but stop offering them."""
    _set_enabled(context, names, enabled=False)


def enable(context: typer.Context, names: Names) -> None:
    """Offer disabled targets again."""
    _set_enabled(context, names, enabled=True)


def remove(context: typer.Context, names: Names) -> None:
    """Take targets out of the catalogue. Their log stays."""
    from scheduler.operations import targets

    with session_of(context).open() as observatory:
        _show(context, observatory.settings, targets.remove(observatory, names), "Removed")


def _set_enabled(context: typer.Context, names: list[str], *, enabled: bool) -> None:
    from scheduler.operations import targets

    with session_of(context).open() as observatory:
        changed = targets.edit(observatory, names, enabled=enabled)
        _show(context, observatory.settings, changed, "Enabled" if enabled else "Disabled")


def _fields(observatory: "Observatory", *texts: str | None) -> dict[str, Any]:
    """The options that were given, as fields of a target."""

    def bound(text: str) -> datetime | None:
        if text.lower() == "none":
            return None
        return times.parse_when(text, observatory.settings.site, lambda: night_or_tonight(observatory, None))

    parsers: dict[str, Callable[[str], Any]] = {
        "ra_deg": parse_ra_deg,
        "dec_deg": parse_dec_deg,
        "priority": parse_number,
        "exposure_s": lambda text: None if text.lower() == "default" else parse_duration_s(text),
        "not_before": bound,
        "not_after": bound,
    }
    return {
        field: parsers[field](text) for field, text in zip(parsers, texts, strict=True) if text is not None
    }


def _show(context: typer.Context, settings: "Settings", targets: Sequence[Target], verb: str = "") -> None:
    if session_of(context).as_json:
        print_json([_as_json(target, settings.exposure_s(target)) for target in targets])
    elif not targets:
        say(NO_TARGETS)
    else:
        if verb:
            say(f"{verb} {counted(len(targets), 'target')}:")
        rows = [_row(target, settings.exposure_s(target)) for target in targets]
        print_table(("Name", "RA", "Dec", "Priority", "Exposure", "Notes"), rows, "<<<>><")


def _as_json(target: Target, exposure_s: float) -> dict[str, Any]:
    return {
        "name": target.name,
        "ra_deg": target.ra_deg,
        "dec_deg": target.dec_deg,
        "priority": target.priority,
        "exposure_s": "open" if math.isinf(exposure_s) else exposure_s,
        "not_before": times.stamp(target.not_before),
        "not_after": times.stamp(target.not_after),
        "enabled": target.enabled,
    }


def _row(target: Target, exposure_s: float) -> list[str]:
    exposure = "open" if math.isinf(exposure_s) else times.duration_in_words(exposure_s)
    bounds = (("from", target.not_before), ("until", target.not_after))
    window = " ".join(f"{word} {instant:%Y-%m-%d %H:%M}" for word, instant in bounds if instant)
    notes = ", ".join(filter(None, ("" if target.enabled else "disabled", window and f"{window} UTC")))
    return [target.name, *sexagesimal(target.ra_deg, target.dec_deg), f"{target.priority:g}", exposure, notes]
