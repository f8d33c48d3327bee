"""`dawdle close`, `open` and `forecast`."""

import re
from contextlib import ExitStack
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.site import Site
from catalog.values import parse_time
from scheduler import times
from scheduler.cli.log.visits import NoteOption, ReportIdOption, print_receipt, time_reported
from scheduler.cli.output import both_clocks, spans_by_both_clocks, warn
from scheduler.cli.session import AtOption, Session, session_of
from scheduler.night.closures import Noons
from scheduler.night.events import Cause, ForecastInterval

if TYPE_CHECKING:
    from scheduler.log.salvage import Salvage

_SPELL = re.compile(r"(?:(.+)/(.+)|(\d\d?:\d\d)-(\d\d?:\d\d)( ?local)?)=(\d+\.?\d*|\.\d+) ?(%?)")


def close(
    context: typer.Context,
    cause: Annotated[Cause, typer.Argument(case_sensitive=False)] = Cause.WEATHER,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="When you expect to open again.")] = None,
    note: NoteOption = "",
    at: AtOption = None,
    report_id: ReportIdOption = None,
) -> None:
    """Report that the dome is closed, for weather or a fault."""
    from scheduler.log import dome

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
        instant = time_reported(site, at)
        reopens = None if until is None else _ahead(site, until, instant or times.now())
        receipt = dome.close_in(database, site, cause, instant, until=reopens, note=note, report_id=report_id)
    event, next_noon = receipt.entry.event, site.night_span(receipt.entry.night)[1]
    lapses = ", or until local noon" if limits and not Noons(site, limits).lasting([event], next_noon) else ""
    expected = ""
    if reopens:
        verb = "is" if reopens > event.at else "was"
        expected = f" It {verb} expected to open at {both_clocks(reopens, site.zone, '%H:%M')}."
    advice = f"From then the answer is to park, until `dawdle open`{lapses}.{expected}"
    print_receipt(session, receipt, site.zone, advice)


def _salvaged(session: Session, fault: InputError) -> "Salvage":
    """A running service or robot goes on with its last good configuration, and must hear of a closure."""
    from scheduler.log.salvage import salvage

    if (found := salvage(session.config_path, session.database_url)) is None:
        raise InputError(
            f"{fault}\nThe closure is not logged. Mend that, or name the database in DAWDLE_DATABASE_URL."
        )
    warn(f"Warning: the configuration has a fault, which does not stop the closure. {fault}")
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
    """Report that the dome is open again, with the telescope parked."""
    from scheduler.log import dome

    session = session_of(context)
    with session.open() as observatory:
        site = observatory.settings.site
        instant = time_reported(site, at)
        faults = [e for e in dome.closures(observatory, instant or times.now()) if e.cause is Cause.FAULT]
        receipt = dome.reopen(observatory, instant, note=note, report_id=report_id)
    ended = (f"That ends the fault of entry {e.id}{f' ({e.note})' if e.note else ''}." for e in faults)
    print_receipt(session, receipt, site.zone, "".join(ended))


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
    from scheduler.log import dome
    from scheduler.night.twilight import coming_night

    if clear == bool(intervals):
        raise InputError("Give intervals with their chance of clear sky, as in 01:00/03:30=20%, or --clear.")
    session = session_of(context)
    with session.open() as observatory:
        site = observatory.settings.site
        instant = time_reported(site, at)
        night = coming_night(site, observatory.settings.limits, instant or times.now())
        spells = [_spell(site, night, text) for text in intervals or ()]
        receipt = dome.forecast(observatory, spells, instant, report_id=report_id)
    lines = [
        f"{spans_by_both_clocks([(start, end)], site.zone)}: {chance:.0%} chance of clear sky"
        for start, end, chance in receipt.entry.event.forecast
    ]
    print_receipt(
        session, receipt, site.zone, "\n".join([*lines, "The next solve plans with it."] if lines else [])
    )


def _ahead(site: Site, text: str, now: datetime) -> datetime:
    """A time of day falls in the night under way, or after dawn in the coming one."""
    night = site.night_of(now)
    instant = times.parse_when(text, site, lambda: night)
    if instant <= now and 6 <= now.astimezone(site.zone).hour < 12 <= instant.astimezone(site.zone).hour:
        return times.parse_when(text, site, lambda: date.fromordinal(night.toordinal() + 1))
    return instant


def _spell(site: Site, night: date, text: str) -> ForecastInterval:
    if not (found := _SPELL.fullmatch(text.strip())):
        raise InputError(f"{quoted(text)} is not an interval with a chance. Write it like 01:00/03:30=20%.")
    ends = [found[1] or found[3], found[2] or found[4] + (found[5] or "")]
    if ends[1].endswith("local") and not ends[0].rstrip().endswith("local"):
        ends[0] += " local"
    start, end = (times.parse_when(each, site, lambda: night) for each in ends)
    if (chance := float(found[6]) / (100 if found[7] else 1)) > 1:
        raise InputError(f"The chance in {quoted(text)} is too large. Give 0 to 1, or 0% to 100%.")
    return ForecastInterval(start, end, chance)
