"""Showing targets, to people and as JSON."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

import typer

from catalog.lists.export import as_text
from catalog.target import FIELDS, Target
from scheduler import times
from scheduler.cli.output import counted, print_table, say, sexagesimal
from scheduler.cli.session import Session, session_of
from scheduler.results import Results
from scheduler.targets.listing import StoredTarget

NO_TARGETS = "There are no targets. Add some with `dawdle targets import FILE`."

Name = Annotated[str, typer.Argument(metavar="NAME")]

_HEADINGS = ("Name", "RA", "Dec", "Priority", "Exposure", "Filter", "Progress", "Notes")


def list_targets(context: typer.Context) -> None:
    """Show every target, disabled ones too."""
    with session_of(context).open() as observatory:
        print_targets(session_of(context), observatory.targets.list())


def show(context: typer.Context, name: Name) -> None:
    """Show every field of one target."""
    with session_of(context).open() as observatory:
        session_of(context).show(observatory.targets.show(name), _print_fields)


def _print_fields(stored: StoredTarget) -> None:
    print_table(
        ("Field", "Value"), [(field, as_text(getattr(stored.target, field))) for field in FIELDS], "<<"
    )
    if progress := stored.progress:
        last = f", the last at {times.stamp(progress.last_visit)}" if progress.last_visit else ""
        say(f"\nVisits done: {progress.visits_done}{last}.")
        if progress.failures:
            held = " It is held until `dawdle targets release`." if progress.held else ""
            say(f"Failures in a row: {progress.failures}.{held}")


def print_targets(session: Session, targets: Results[StoredTarget], verb: str = "") -> None:
    if not session.as_json and verb:
        say(f"{verb} {counted(len(targets), 'target')}:")
    session.show(targets, print_rows if targets else lambda _: say(NO_TARGETS))


def print_rows(targets: Sequence[StoredTarget]) -> None:
    rows = [
        [
            each.target.name,
            *sexagesimal(each.target.ra_deg, each.target.dec_deg),
            f"{each.target.priority:g}",
            _exposure(each.target, each.exposure_s),
            each.target.filter or "",
            each.progress.words if each.progress else "",
            ", ".join(_notes(each.target)),
        ]
        for each in targets
    ]
    print_table(_HEADINGS, rows, "<<<>><<<")


def _exposure(target: Target, exposure_s: float | str) -> str:
    if target.fills_transit or isinstance(exposure_s, str):
        return "transit" if target.fills_transit else "open"
    frames = f"{target.frames} x " if target.frames > 1 else ""
    longest = f" to {_length(target.max_exposure_s)}" if target.max_exposure_s else ""
    return frames + _length(exposure_s) + longest


def _length(seconds: float) -> str:
    if seconds >= 86_400:
        return f"{seconds / 86_400:.4g} d"
    return f"{seconds:g} s" if seconds < 3600 and seconds % 60 else times.duration_in_words(seconds)


def _notes(target: Target) -> list[str]:
    def clock(word: str, instant: datetime | None) -> str:
        return f"{word} {instant:%Y-%m-%d %H:%M} " if instant else ""

    bounds = clock("from", target.not_before) + clock("until", target.not_after)
    period = f"{target.period_d or 0:.4g} d"
    notes = (
        not target.enabled and "disabled",
        bounds and f"{bounds}UTC",
        target.time_windows and counted(len(target.time_windows), "window"),
        target.transit_s and f"{_length(target.transit_s)} transit every {period}",
        target.phases and f"phase {target.phases[0]:g} to {target.phases[1]:g} of {period}",
        target.visits > 1 and counted(target.visits, "visit"),
        target.visits > 1 and target.visits_per_night and f"{target.visits_per_night} a night",
        target.gap_s and f"{_length(target.gap_s)} apart",
        target.gap_nights > 1 and f"{target.gap_nights} nights apart",
        target.programme and f"for {target.programme}",
        target.max_seeing_arcsec and f'seeing {target.max_seeing_arcsec:g}"',
        target.min_transparency and f"transparency {target.min_transparency:g}",
        target.max_moon_illumination is not None and f"Moon {target.max_moon_illumination:.0%} lit",
        target.max_airmass and f"airmass {target.max_airmass:.3g}",
        target.min_moon_separation_deg is not None and f"Moon {target.min_moon_separation_deg:g} deg",
    )
    return [note for note in notes if isinstance(note, str) and note]
