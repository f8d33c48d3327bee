"""Showing targets, to people and as JSON."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

import typer

from catalog.lists.dates import from_julian_date
from catalog.lists.export import as_text
from catalog.lists.others import shortened
from catalog.moving.table import Ephemeris
from catalog.target import FIELDS, Target, name_key
from scheduler import times
from scheduler.cli.output import counted, print_table, say, sexagesimal
from scheduler.cli.session import Session, session_of
from scheduler.results import Results
from scheduler.store.progress import share_of_time
from scheduler.targets.editing import servants_of
from scheduler.targets.listing import StoredTarget
from scheduler.targets.placing import PlacedTarget

NO_TARGETS = "There are no targets. Add some with `dawdle targets import FILE`."

Name = Annotated[str, typer.Argument(metavar="NAME")]

_HEADINGS = ("Name", "RA", "Dec", "Priority", "Exposure", "Filter", "Progress", "Notes")
_LONGEST_NOTE = 40


def list_targets(context: typer.Context) -> None:
    """Show every target, disabled ones too."""
    with session_of(context).open() as observatory:
        print_targets(session_of(context), observatory.targets.list())


def show(
    context: typer.Context,
    name: Name,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Also say where it is at this time.")] = None,
) -> None:
    """Show every field of one target."""
    with session_of(context).open() as observatory:
        stored = observatory.targets.show(name, at)
        session_of(context).show(stored, lambda _: _print_fields(stored, observatory.targets.list()))


def _print_fields(stored: StoredTarget, every: Sequence[StoredTarget]) -> None:
    target = stored.target
    values = {field: as_text(getattr(target, field)) for field in FIELDS if field != "other_columns"}
    if target.ephemeris:
        values["ephemeris"] = Ephemeris.parse(target.ephemeris).summary
    print_table(("Field", "Value"), list(values.items()), "<<")
    if isinstance(stored, PlacedTarget) and stored.ra_deg is not None and stored.dec_deg is not None:
        ra, dec = sexagesimal(stored.ra_deg, stored.dec_deg)
        degrees = f"{stored.ra_deg:.6f}, {stored.dec_deg:.6f}"
        say(f"\nAt {stored.position_at:%Y-%m-%d %H:%M:%S} UTC: RA {ra}  Dec {dec} ({degrees}).")
    elif target.moves and not isinstance(stored, PlacedTarget):
        say("\nIt moves. For its position, pass --at TIME.")
    if target.other_columns:
        say()
        print_table(("Other column", "Value"), list(target.other_columns.items()), "<<")
    if progress := stored.progress:
        last = f", the last at {times.stamp(progress.last_visit)}" if progress.last_visit else ""
        say(f"\nVisits done: {progress.visits_done}{last}.")
        if target.is_goal:
            say(f"Goal: {progress.goal_words}{', so it is done' * progress.finished}.")
        if progress.failures:
            held = " It is held until `dawdle targets release`." if progress.held else ""
            say(f"Failures in a row: {progress.failures}.{held}")
    present = dict(enumerate(each.target for each in every))
    servants = servants_of(present, [key for key, each in present.items() if each.name == target.name])
    if servants:
        say(f"Observed with: {', '.join(each.name for each in servants.values())}.")
    project = [each for each in every if _project(each) == _project(stored)] if _project(stored) else []
    if project[1:]:
        say()
        print_rows(project)


def print_targets(session: Session, targets: Results[StoredTarget], verb: str = "") -> None:
    if not session.as_json and verb:
        say(f"{verb} {counted(len(targets), 'target')}:")
    session.show(targets, print_rows if targets else lambda _: say(NO_TARGETS))


def print_rows(targets: Sequence[StoredTarget]) -> None:
    """The goals of a project stand together, under their total."""
    groups: defaultdict[str | int, list[StoredTarget]] = defaultdict(list)
    for number, each in enumerate(targets):
        groups[_project(each) or number].append(each)
    rows = []
    for project, members in groups.items():
        if members[1:]:
            rows.append([str(project), "", "", "", "", "", _total(members), "project"])
        rows += [_row(each, grouped=len(members) > 1) for each in members]
    print_table(_HEADINGS, rows, "<<<>><<<")


def _project(stored: StoredTarget) -> str | None:
    return stored.target.project if stored.target.is_goal else None


def _total(goals: Sequence[StoredTarget]) -> str:
    """Frames beyond one goal do not make up for another."""
    pairs = [(p.exposure_done_s or 0.0, p.exposure_wanted_s or 0.0) for each in goals if (p := each.progress)]
    return share_of_time(sum(map(min, pairs)), sum(wanted_s for _, wanted_s in pairs)) if pairs else ""


def _row(stored: StoredTarget, grouped: bool) -> list[str]:
    target, progress = stored.target, stored.progress
    goal = f"{target.goal_frames} frames" if target.goal_frames else _length(target.goal_s or 0)
    notes = [
        *[f"goal of {goal}"] * (target.is_goal and not progress),
        *[f"project {target.project}"] * bool(_project(stored) and not grouped),
        *_notes(target),
    ]
    return [
        "  " * grouped + target.name,
        *(("moving", "") if target.moves else sexagesimal(*target.coordinates)),
        f"{target.priority:g}",
        _exposure(target, stored.exposure_s),
        target.filter or "",
        progress.words if progress else "",
        ", ".join(notes),
    ]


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
        target.body and name_key(target.body) != name_key(target.name) and target.body,
        target.elements_jd and f"elements of {from_julian_date(target.elements_jd):%Y-%m-%d}",
        target.ephemeris and f"ephemeris {Ephemeris.parse(target.ephemeris).span}",
        target.required and "required",
        target.balance and "balanced",
        target.min_frames > 1 and f"at least {target.min_frames} frames a visit",
        target.precedes and f"precedes {target.precedes}",
        target.follows and f"follows {target.follows}",
        target.within_s and f"within {_length(target.within_s)}",
        target.one_of and f"one of {target.one_of}",
        target.calibrations and f"with {target.calibrations}",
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
        target.max_sun_altitude_deg is not None and f"Sun below {target.max_sun_altitude_deg:g} deg",
        target.notes and f'"{shortened(target.notes, _LONGEST_NOTE)}"',
    )
    return [note for note in notes if isinstance(note, str) and note]
