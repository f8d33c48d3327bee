"""Add, edit, disable, enable and remove."""

from typing import Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.lists.interpret.spellings import field_and_unit
from catalog.messier import messier_number
from catalog.moving.bodies import body_called
from catalog.moving.fields import COORDINATES, MOTION
from catalog.target import check_name
from scheduler.cli.output import say
from scheduler.cli.session import AtOption, NoteOption, session_of
from scheduler.cli.targets.assignments import SetOption, fields_given
from scheduler.cli.targets.listing import Name, print_targets
from scheduler.errors import OperationError
from scheduler.results import Results

Names = Annotated[list[str], typer.Argument(metavar="NAME...")]
Ra = Annotated[str | None, typer.Option(metavar="ANGLE", help="ICRS degrees (83.82) or hours (05:35:17).")]
Dec = Annotated[str | None, typer.Option(metavar="ANGLE", help="ICRS degrees: -5.39 or -05:23:28.")]
Priority = Annotated[str | None, typer.Option(metavar="N", help="Larger is worth more.")]
Exposure = Annotated[
    str | None, typer.Option(metavar="TIME", help="600, 20m, 10x60s, 10m-30m, 'open' or 'default'.")
]
Filter = Annotated[str | None, typer.Option("--filter", metavar="NAME", help="Or 'none'.")]
Bound = Annotated[str | None, typer.Option(metavar="TIME", help="For the whole exposure. Or 'none'.")]


def add(
    context: typer.Context,
    name: Name,
    ra: Ra = None,
    dec: Dec = None,
    online: Annotated[bool, typer.Option("--online", help="Ask the CDS for the position of NAME.")] = False,
    priority: Priority = None,
    exposure: Exposure = None,
    filter_name: Filter = None,
    not_before: Bound = None,
    not_after: Bound = None,
    assignments: SetOption = None,
) -> None:
    """Add one target. A Messier object, a planet or the Moon needs only its name."""
    fields = fields_given(
        assignments, name=name, ra=ra, dec=dec, priority=priority, exposure=exposure, filter=filter_name
    )
    fields = fields_given((), not_before=not_before, not_after=not_after) | fields
    session = session_of(context)
    with session.open() as observatory:
        check_name(fields["name"])
        placed = {*COORDINATES, *MOTION} & {field_and_unit(key)[0] for key in fields}
        is_known = body_called(fields["name"]) or (messier_number(fields["name"]) and not online)
        if not (placed or is_known):
            fields["ra"], fields["dec"] = _look_up(name, online)
        print_targets(session, Results([observatory.targets.add(**fields)]), "Added")


def edit(
    context: typer.Context,
    name: Name,
    new_name: Annotated[str | None, typer.Option("--name", metavar="NEW", help="Rename it.")] = None,
    ra: Ra = None,
    dec: Dec = None,
    priority: Priority = None,
    exposure: Exposure = None,
    filter_name: Filter = None,
    not_before: Bound = None,
    not_after: Bound = None,
    assignments: SetOption = None,
) -> None:
    """Change a target. It keeps its progress."""
    fields = fields_given(
        assignments, name=new_name, ra=ra, dec=dec, priority=priority, exposure=exposure, filter=filter_name
    )
    fields = fields_given((), not_before=not_before, not_after=not_after) | fields
    if not fields:
        raise InputError("Say what to change, such as --priority 3. `dawdle targets edit --help` lists all.")
    with session_of(context).open() as observatory:
        print_targets(session_of(context), Results([observatory.targets.edit(name, **fields)]), "Changed")


def disable(context: typer.Context, names: Names) -> None:
    """Keep targets, but stop offering them."""
    with session_of(context).open() as observatory:
        print_targets(session_of(context), observatory.targets.disable(*names), "Disabled")


def enable(context: typer.Context, names: Names) -> None:
    """Offer disabled targets again."""
    with session_of(context).open() as observatory:
        print_targets(session_of(context), observatory.targets.enable(*names), "Enabled")


def remove(context: typer.Context, names: Names) -> None:
    """Take targets out of the catalogue. Their log stays."""
    with session_of(context).open() as observatory:
        print_targets(session_of(context), observatory.targets.remove(*names), "Removed")


def release(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME...")] = None,
    every: Annotated[bool, typer.Option("--all", help="Release every target that is held.")] = False,
    note: NoteOption = "",
    at: AtOption = None,
) -> None:
    """Forget a target's failures, so that it is no longer held or resting."""
    with session_of(context).open() as observatory:
        receipts = observatory.targets.release(*names or (), all=every, at=at, note=note)
    lines = (
        f"Released {each.target}, entry {each.id}."
        + " Later failures still count." * bool(each.progress and each.progress.failures)
        for each in receipts
    )
    session_of(context).show(receipts, lambda _: say("\n".join(lines) or "No target is held."))


def _look_up(name: str, online: bool) -> tuple[float, float]:
    from catalog.resolve import UnreachableError, resolve_name

    if not online:
        raise InputError(
            f"Give the position of {quoted(name)} with --ra and --dec, or pass --online to look it up "
            "on the internet."
        )
    try:
        return resolve_name(name)
    except UnreachableError as error:
        raise OperationError(str(error)) from error
