"""`dawdle log`: report a step, take one back, or list the night's entries."""

from datetime import UTC, datetime, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.site import Site
from catalog.values import parse_duration_s
from scheduler import times
from scheduler.cli.output import both_clocks, counted, print_json, print_table, say, warn
from scheduler.cli.session import AtOption, Session, session_of
from scheduler.night.events import TARGET_KINDS, EventKind
from scheduler.night.failures import HELD, HOLD_AFTER, rest_s

if TYPE_CHECKING:
    from scheduler.log.entries import Entry, Receipt
    from scheduler.store.progress import TargetProgress

MIND_AHEAD_S = (120, 86400)
"""Less is a difference between clocks, and more is a rehearsal."""

NoteOption = Annotated[str, typer.Option(metavar="TEXT", help="Kept with the entry.", show_default=False)]
ReportIdOption = Annotated[
    str | None, typer.Option(metavar="ID", help="Unique to this report, so that a retry counts once.")
]
_ACCEPTED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(map(str, TARGET_KINDS), ("--at", "--frames", "--exposed", "--note", "--report-id")),
    "parked": ("--at", "--note", "--report-id"),
    "undo": ("--report-id",),
    "list": ("--night",),
}


def log(
    context: typer.Context,
    event: Annotated[str, typer.Argument(metavar="EVENT", help=", ".join(_ACCEPTED) + ".")] = "list",
    name_words: Annotated[
        list[str] | None, typer.Argument(metavar="NAME", help="The target, or for undo an entry.")
    ] = None,
    at: AtOption = None,
    frames: Annotated[
        int | None, typer.Option(metavar="N", help="Done in part: the frames obtained.")
    ] = None,
    exposed: Annotated[
        str | None, typer.Option(metavar="TIME", help="Done in part: the time exposed, such as 8m.")
    ] = None,
    note: NoteOption = "",
    report_id: ReportIdOption = None,
    night: Annotated[str | None, typer.Option(metavar="DATE", help="The night to list.")] = None,
) -> None:
    """Report what happened, undo an entry, or list the log.

    Report acquired, then done or failed. The steps slewing, arrived and exposing are optional.
    """
    from scheduler.log import dome
    from scheduler.log.visits import entries, record, undo

    word, session = event.lower(), session_of(context)
    name = " ".join(name_words) if name_words else None  # NGC 2442 needs no quotes
    given = {"--at": at, "--frames": frames, "--exposed": exposed, "--note": note or None}
    _check(word, name, given | {"--report-id": report_id, "--night": night})
    with session.open() as observatory:
        site = observatory.settings.site
        if word == "list":
            chosen = site.night_of(times.now()) if night is None else times.parse_night(night)
            _print_entries(session, entries(observatory, chosen), str(chosen), site.zone)
        elif word == "undo":
            _print_undone(session, undo(observatory, _entry_number(name), report_id=report_id), site.zone)
        elif name is None:
            print_receipt(
                session,
                dome.park(observatory, time_reported(site, at), note=note, report_id=report_id),
                site.zone,
            )
        else:
            receipt = record(
                observatory,
                EventKind(word),
                name,
                time_reported(site, at),
                frames=frames,
                exposed_s=None if exposed is None else _exposed_s(exposed),
                note=note,
                report_id=report_id,
            )
            print_receipt(session, receipt, site.zone)


def time_reported(site: Site, at: str | None) -> datetime | None:
    """None for now, which lets a retry be recognised."""
    return None if at is None else times.parse_when(at, site, lambda: site.night_of(times.now()))


def print_receipt(session: Session, receipt: "Receipt", zone: tzinfo, advice: str = "") -> None:
    entry = receipt.entry
    if MIND_AHEAD_S[0] < (ahead_s := (entry.event.at - times.now()).total_seconds()) < MIND_AHEAD_S[1]:
        warn(
            f"Warning: that time is {times.duration_in_words(ahead_s)} from now, and a solve would start "
            "there. If it is a slip, run `dawdle log undo`."
        )
    if session.as_json:
        print_json(receipt.as_json())
        return
    say(f"{'Already logged' if receipt.repeated else 'Logged'} {_in_full(entry, zone)}.")
    if entry.undone:
        say("That entry has since been undone.")
    elif words := advice or _consequence(receipt):
        say(words)


def _consequence(receipt: "Receipt") -> str:
    event, standing = receipt.entry.event, receipt.standing
    if standing and event.kind is EventKind.DONE:
        return _progress(standing)
    if not standing or event.kind is not EventKind.FAILED:
        return ""
    if standing.held:
        return f"It is {HELD}, until `dawdle targets release`."
    if standing.failures[-1:] != (event.at,):
        return "" if event.at in standing.failures else "That does not count against it."
    rest, left = times.duration_in_words(rest_s(standing.failures)), HOLD_AFTER - len(standing.failures)
    return f"It rests for {rest}." + (" If it fails again, it will be held." if left == 1 else "")


def _check(word: str, name: str | None, options: dict[str, object]) -> None:
    if word not in _ACCEPTED:
        raise InputError(
            f"There is no event {quoted(word)}. Use one of {', '.join(_ACCEPTED)}; for the dome, "
            "`dawdle close` and `dawdle open`."
        )
    if word in TARGET_KINDS and name is None:
        raise InputError(f"Name the target, as in `dawdle log {word} M42`.")
    if word in ("parked", "list") and name is not None:
        raise InputError(f"`dawdle log {word}` takes no name.")
    for flag, value in options.items():
        if value is not None and flag not in _ACCEPTED[word]:
            raise InputError(f"`dawdle log {word}` takes no {flag}.")


def _entry_number(text: str | None) -> int | None:
    if text is not None and not (text.isdecimal() and len(text) < 20):
        raise InputError(f"{quoted(text)} is not an entry's number. `dawdle log list` shows them.")
    return None if text is None else int(text)


def _exposed_s(text: str) -> float:
    try:
        return parse_duration_s(text)
    except InputError as error:
        raise InputError(f"--exposed {error}") from None


def _print_undone(session: Session, receipt: "Receipt", zone: tzinfo) -> None:
    if session.as_json:
        print_json(receipt.as_json())
    else:
        say(f"{'Already undone' if receipt.repeated else 'Undone'}: {_in_full(receipt.entry, zone)}.")
        event, last_visit = receipt.entry.event, receipt.standing and receipt.standing.last_visit
        if event.part_s and last_visit and last_visit >= event.at:
            say("A later entry finished that visit, and still counts. If it should not, undo it too.")


def _print_entries(session: Session, entries: "list[Entry]", night: str, zone: tzinfo) -> None:
    if session.as_json:
        print_json([entry.as_json() for entry in entries])
    elif not entries:
        say(f"Nothing is logged for the night of {night}.")
    else:
        rows = [
            (
                str(entry.event.id),
                *(f"{entry.event.at.astimezone(shown):%H:%M:%S}" for shown in (UTC, zone)),
                _in_words(entry) + (" (undone)" if entry.undone else ""),
                entry.event.note,
            )
            for entry in entries
        ]
        print_table(("entry", "UTC", "local", "event", "note"), rows, "><<<<")


def _in_full(entry: "Entry", zone: tzinfo) -> str:
    when = both_clocks(entry.event.at, zone)
    return f"{_in_words(entry)} at {when}, night of {entry.night}, entry {entry.event.id}"


def _in_words(entry: "Entry") -> str:
    event = entry.event
    if entry.target:
        part = "" if event.part_s is None else f" in part ({times.duration_in_words(event.part_s)})"
        return f"{entry.target} {event.kind}{part}"
    if event.kind is EventKind.FORECAST:
        return (
            f"a forecast of {counted(len(event.forecast), 'interval')}" if event.forecast else "no forecast"
        )
    return f"closed ({event.cause})" if event.cause else str(event.kind)


def _progress(standing: "TargetProgress") -> str:
    if left := standing.remainder:
        if left.frames > 1:
            return f"Its visit still needs {left.frames} frames."
        length = times.duration_in_words(left.exposure_s) if left.exposure_s else "a whole exposure"
        return f"Its visit still needs {length}."
    many = (standing.visits or 1) > 1
    return f"That makes {standing.visits_done} of its {standing.visits} visits." if many else ""
