"""`dawdle log`."""

from typing import Annotated

import typer

from scheduler import times
from scheduler.cli.output import both_clocks, print_json, say
from scheduler.cli.session import AtOption, session_of
from scheduler.event import EventKind


def log(
    context: typer.Context,
    event: Annotated[EventKind, typer.Argument(case_sensitive=False)],
    name: Annotated[str, typer.Argument(metavar="NAME")],
    at: AtOption = None,
) -> None:
    """Report that a target was acquired, is done, or failed."""
    from scheduler.operations.log import record

    session, now = session_of(context), times.now()
    with session.open() as observatory:
        site = observatory.settings.site
        instant = now if at is None else times.parse_when(at, site, lambda: site.night_of(now))
        night = site.night_of(instant)
        entry, _, standing = record(observatory, event, name, instant)
        assert standing
    if session.as_json:
        print_json(
            {"event": event.value, "target": entry.target, "at": times.stamp(instant), "night": str(night)}
            | standing.as_json()
        )
    else:
        say(f"Logged {entry.target} {event.value} at {both_clocks(instant, site.zone)}, night of {night}.")
        if event is EventKind.DONE and (standing.visits or 1) > 1:
            say(f"That makes {standing.visits_done} of its {standing.visits} visits.")
