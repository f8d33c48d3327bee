"""Showing targets, to people and as JSON."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Annotated

import typer

from catalog.target import Target
from scheduler import times
from scheduler.cli.output import counted, print_json, print_table, say, sexagesimal
from scheduler.cli.session import session_of
from scheduler.targets.listing import FIELDS, as_json, with_progress

if TYPE_CHECKING:
    from scheduler.observatory import Observatory

NO_TARGETS = "There are no targets. Add some with `dawdle targets import FILE`."

Name = Annotated[str, typer.Argument(metavar="NAME")]

_HEADINGS = ("Name", "RA", "Dec", "Priority", "Exposure", "Filter", "Progress", "Notes")


def list_targets(context: typer.Context) -> None:
    """Show every target, disabled ones too."""
    from scheduler.targets import editing

    with session_of(context).open() as observatory:
        print_targets(context, observatory, editing.catalogue(observatory))


def show(context: typer.Context, name: Name) -> None:
    """Show every field of one target."""
    from catalog.lists.export import as_text
    from scheduler.store.progress import progress_by_name
    from scheduler.targets import editing

    with session_of(context).open() as observatory:
        target = editing.find(observatory, name)
        progress = progress_by_name(observatory)[target.name].as_json()
        if session_of(context).as_json:
            print_json(as_json(target, observatory.settings.default_exposure_s) | progress)
            return
    print_table(("Field", "Value"), [(field, as_text(getattr(target, field))) for field in FIELDS], "<<")
    last = f", the last at {progress['last_visit']}" if progress["last_visit"] else ""
    say(f"\nVisits done: {progress['visits_done']}{last}.")
    if progress["failures"]:
        held = " It is held until `dawdle targets release`." if progress["held"] else ""
        say(f"Failures in a row: {progress['failures']}.{held}")


def print_targets(
    context: typer.Context, observatory: "Observatory", targets: Sequence[Target], verb: str = ""
) -> None:
    from scheduler.store.progress import progress_by_name

    if session_of(context).as_json:
        print_json(with_progress(observatory, targets))
    elif not targets:
        say(NO_TARGETS)
    else:
        if verb:
            say(f"{verb} {counted(len(targets), 'target')}:")
        progress = {name: standing.words for name, standing in progress_by_name(observatory).items()}
        print_rows(targets, observatory.settings.default_exposure_s, progress)


def print_rows(targets: Sequence[Target], default_exposure_s: float, progress: dict[str, str]) -> None:
    rows = [
        [
            target.name,
            *sexagesimal(target.ra_deg, target.dec_deg),
            f"{target.priority:g}",
            _exposure(target, default_exposure_s),
            target.filter or "",
            progress.get(target.name, ""),
            ", ".join(_notes(target)),
        ]
        for target in targets
    ]
    print_table(_HEADINGS, rows, "<<<>><<<")


def _exposure(target: Target, default_s: float) -> str:
    exposure_s = target.exposure_s or default_s
    if target.fills_transit or math.isinf(exposure_s):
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
        target.max_airmass and f"airmass {target.max_airmass:.3g}",
        target.min_moon_separation_deg is not None and f"Moon {target.min_moon_separation_deg:g} deg",
    )
    return [note for note in notes if isinstance(note, str) and note]
