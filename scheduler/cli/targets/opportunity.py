"""`dawdle opportunity`."""

from typing import Annotated

import typer

from scheduler.cli.next import print_answer
from scheduler.cli.output import both_clocks, print_json, say
from scheduler.cli.session import AtOption, session_of
from scheduler.cli.targets.assignments import SetOption, fields_given
from scheduler.cli.targets.editing import Dec, Exposure, Filter, Ra
from scheduler.cli.targets.listing import Name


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
    """Add an urgent target, and say whether to break off for it."""
    session = session_of(context)
    fields = fields_given(
        assignments, ra=ra, dec=dec, priority=priority, exposure=exposure, filter=filter_name
    )
    fields.pop("name", None)
    with session.open() as observatory:
        found = observatory.opportunity(name, within=within, at=at, **fields)
    if session.as_json:
        print_json(found.as_json())
        return
    zone = observatory.settings.site.zone
    deadline = f", to be over by {both_clocks(found.not_after, zone)}" if within and found.not_after else ""
    say(
        f"{'Added' if found.added else 'Updated'} {found.target}, with priority {found.priority:g}{deadline}."
    )
    if not found.added:
        say("That holds for its later visits too, until you change it with `dawdle targets edit`.")
    if found.obstacle:
        say(f"{found.target} {found.obstacle}.", bold=True)
    if found.answer is None:
        say("The night has no plan yet. Run `dawdle solve`.")
    else:
        print_answer(found.answer, zone)
