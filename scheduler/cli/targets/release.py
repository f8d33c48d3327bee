"""`dawdle targets release`."""

from typing import Annotated

import typer

from catalog.errors import InputError
from scheduler import times
from scheduler.cli.log.visits import NoteOption, time_reported
from scheduler.cli.output import print_json, say
from scheduler.cli.session import AtOption, session_of


def release(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME...")] = None,
    every: Annotated[bool, typer.Option("--all", help="Release every target that is held.")] = False,
    note: NoteOption = "",
    at: AtOption = None,
) -> None:
    """Forget a target's failures, so that it is no longer held or resting."""
    from scheduler.log import visits
    from scheduler.targets.holds import held_targets

    if every == bool(names):
        raise InputError("Name the targets to release, as in `dawdle targets release M42`, or give --all.")
    session = session_of(context)
    with session.open() as observatory:
        instant = time_reported(observatory.settings.site, at)
        chosen = names or held_targets(observatory, instant or times.now())
        receipts = visits.release(observatory, chosen, instant, note=note)
    if session.as_json:
        print_json([receipt.as_json() for receipt in receipts])
        return
    for receipt in receipts:
        later = " Later failures still count." if receipt.standing and receipt.standing.failures else ""
        say(f"Released {receipt.entry.target}, entry {receipt.entry.event.id}.{later}")
    if not receipts:
        say("No target is held.")
