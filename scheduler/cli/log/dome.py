"""`dawdle close`, `open`, `conditions` and `forecast`."""

import os
import re
from contextlib import ExitStack
from typing import Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.limits import Limits
from catalog.values import parse_time
from scheduler import times
from scheduler.cli.log.visits import print_receipt
from scheduler.cli.output import both_clocks, spans_by_both_clocks, warn
from scheduler.cli.session import AtOption, NoteOption, ReportIdOption, Session, session_of
from scheduler.errors import for_operators
from scheduler.log import dome
from scheduler.log.salvage import Salvage, salvage
from scheduler.night.closures import Noons
from scheduler.night.events import Cause, Event
from scheduler.night.twilight import time_ahead
from scheduler.store.logbook import closures_at

_INTERVAL = re.compile(r"(?:(.+)/(.+)|(\d\d?:\d\d)-(\d\d?:\d\d)( ?local)?)=(\d+\.?\d*|\.\d+) ?(%?)")


def close(
    context: typer.Context,
    cause: Annotated[Cause, typer.Argument(case_sensitive=False)] = Cause.WEATHER,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="When you expect to open again.")] = None,
    note: NoteOption = "",
    at: AtOption = None,
    report_id: ReportIdOption = None,
) -> None:
    """Report that the dome is closed, for weather or a fault."""
    session = session_of(context)
    with ExitStack() as stack:
        try:
            observatory = stack.enter_context(session.open())
            database, site, limits = (
                observatory.database,
                observatory.settings.site,
                observatory.settings.limits,
            )
        except InputError as fault:
            (database, site, zone_known), limits = _salvaged(session, fault), None
            stack.callback(database.close)
            if not zone_known:
                at, until = _if_full(at), _if_full(until)
        instant = times.time_reported(site, at)
        reopens = (
            None if until is None else time_ahead(site, limits or Limits(), until, instant or times.now())
        )
        receipt = dome.close(database, site, cause, instant, until=reopens, note=note, report_id=report_id)
    event, next_noon = (
        Event(receipt.at, receipt.event, cause=cause, until=reopens),
        site.night_span(receipt.night)[1],
    )
    lapses = ", or until local noon" if limits and not Noons(site, limits).lasting([event], next_noon) else ""
    expected = ""
    if reopens:
        verb = "is" if reopens > event.at else "was"
        expected = f" It {verb} expected to open at {both_clocks(reopens, site.zone, '%H:%M')}."
    advice = f"From then the answer is to park, until `dawdle open`{lapses}.{expected}"
    print_receipt(session, receipt, site.zone, advice)


def _salvaged(session: Session, fault: InputError) -> Salvage:
    """A running service or robot goes on with its last good configuration, and must hear of a closure."""
    if (found := salvage(session.config_path, os.environ.get("DAWDLE_DATABASE_URL"))) is None:
        raise InputError(
            f"{for_operators(fault)}\nThe closure is not logged. "
            "Mend that, or name the database in DAWDLE_DATABASE_URL."
        )
    warn(f"Warning: the configuration has a fault, which does not stop the closure. {for_operators(fault)}")
    return found


def _if_full(text: str | None) -> str | None:
    """The text, if it gives a time that does not depend on the site's time zone."""
    try:
        return text and parse_time(text).isoformat()
    except InputError:
        warn(f"Warning: {quoted(text or '')} is left out, since the site's time zone cannot be read.")
        return None


def reopen(
    context: typer.Context, note: NoteOption = "", at: AtOption = None, report_id: ReportIdOption = None
) -> None:
    """Report that the dome is open again. The telescope counts as parked."""
    session = session_of(context)
    with session.open() as observatory:
        site = observatory.settings.site
        instant = times.time_reported(site, at)
        faults = [e for e in closures_at(observatory, instant or times.now()) if e.cause is Cause.FAULT]
        receipt = observatory.open(at=instant, note=note, report_id=report_id)
    ended = (f"That ends the fault of entry {e.id}{f' ({e.note})' if e.note else ''}." for e in faults)
    print_receipt(session, receipt, site.zone, "".join(ended))


def conditions(
    context: typer.Context,
    seeing: Annotated[float | None, typer.Option(metavar="ARCSEC", help="At the zenith.")] = None,
    transparency: Annotated[
        float | None, typer.Option(metavar="SHARE", help="From 0 to 1, which is photometric.")
    ] = None,
    note: NoteOption = "",
    at: AtOption = None,
    report_id: ReportIdOption = None,
) -> None:
    """Report the seeing or the transparency. A reading holds until the next, or noon."""
    with session_of(context).open() as observatory:
        receipt = observatory.conditions(
            seeing=seeing, transparency=transparency, at=at, note=note, report_id=report_id
        )
    print_receipt(session_of(context), receipt, observatory.settings.site.zone)


def forecast(
    context: typer.Context,
    intervals: Annotated[
        list[str] | None,
        typer.Argument(metavar="FROM/TO=CHANCE...", help="The chance of clear sky, as in 01:00/03:30=20%."),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Withdraw the forecast.")] = False,
    at: AtOption = None,
    report_id: ReportIdOption = None,
) -> None:
    """Give a cloud forecast, in place of the last. The sky counts as clear at other times."""
    if clear == bool(intervals):
        raise InputError("Give intervals with their chance of clear sky, as in 01:00/03:30=20%, or --clear.")
    session = session_of(context)
    with session.open() as observatory:
        receipt = observatory.forecast(map(_interval, intervals or ()), at=at, report_id=report_id)
    zone = observatory.settings.site.zone
    lines = [
        f"{spans_by_both_clocks([(each.start, each.end)], zone)}: {each.clear:.0%} chance of clear sky"
        for each in receipt.forecast
    ]
    print_receipt(
        session, receipt, zone, "\n".join([*lines, "The next solve plans with it."] if lines else [])
    )


def _interval(text: str) -> tuple[str, str, float]:
    if not (found := _INTERVAL.fullmatch(text.strip())):
        raise InputError(f"{quoted(text)} is not an interval with a chance. Write it like 01:00/03:30=20%.")
    ends = [found[1] or found[3], found[2] or found[4] + (found[5] or "")]
    if ends[1].endswith("local") and not ends[0].rstrip().endswith("local"):
        ends[0] += " local"
    if (chance := float(found[6]) / (100 if found[7] else 1)) > 1:
        raise InputError(f"The chance in {quoted(text)} is too large. Give 0 to 1, or 0% to 100%.")
    return ends[0], ends[1], chance
