"""`dawdle opportunity`."""

from datetime import timedelta
from typing import Annotated

import typer

from catalog.errors import InputError
from catalog.values import parse_duration_s
from scheduler import times
from scheduler.cli.next import print_answer
from scheduler.cli.output import both_clocks, print_json, say, warn
from scheduler.cli.session import AtOption, session_of
from scheduler.cli.targets.assignments import SetOption, pairs, parse_fields
from scheduler.cli.targets.editing import Dec, Exposure, Filter, Ra
from scheduler.cli.targets.listing import Name

LONGEST_WITHIN_S = 366 * 86400


def opportunity(
    context: typer.Context,
    name: Name,
    ra: Ra = None,
    dec: Dec = None,
    priority: Annotated[
        str | None, typer.Option(metavar="N", help="Ten times the highest by default.")
    ] = None,
    exposure: Exposure = None,
    filter_name: Filter = None,
    within: Annotated[
        str | None, typer.Option(metavar="TIME", help="Its exposure must be over this soon, such as 30m.")
    ] = None,
    assignments: SetOption = None,
    at: AtOption = None,
) -> None:
    """Add a target of opportunity, and say whether to break off for it."""
    from scheduler.next.query import NightReader
    from scheduler.targets.editing import twins_of
    from scheduler.targets.opportunity import add_opportunity

    session = session_of(context)
    texts = {"ra": ra, "dec": dec, "priority": priority, "exposure": exposure, "filter": filter_name}
    given = {key: text for key, text in texts.items() if text is not None} | pairs("--set", assignments)
    with session.open() as observatory:
        instant, fields = NightReader(observatory).time_of(at, times.now()), parse_fields(observatory, given)
        if within is not None:
            fields["not_after"] = instant + _within(within)
        found = add_opportunity(observatory, name, fields, instant)
        for warning in twins_of(observatory, found.target) if found.added else ():
            warn(warning)
    if session.as_json:
        print_json(found.as_json())
        return
    target, zone = found.target, observatory.settings.site.zone
    deadline = f", to be over by {both_clocks(target.not_after, zone)}" if within and target.not_after else ""
    say(
        f"{'Added' if found.added else 'Updated'} {target.name}, with priority {target.priority:g}{deadline}."
    )
    if not found.added:
        say("That holds for its later visits too, until you change it with `dawdle targets edit`.")
    if found.obstacle:
        say(f"{target.name} {found.obstacle}.", bold=True)
    if found.answer is None:
        say("The night has no policy yet. Run `dawdle solve`.")
    else:
        print_answer(found.answer, zone)


def _within(text: str) -> timedelta:
    try:
        return timedelta(seconds=min(parse_duration_s(text), LONGEST_WITHIN_S))
    except InputError as error:
        raise InputError(f"--within {error}") from None
