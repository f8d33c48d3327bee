"""Add, edit, disable, enable and remove."""

from typing import Annotated

import typer

from catalog.errors import InputError, quoted
from catalog.target import Target, check_name
from scheduler.cli.output import warn
from scheduler.cli.session import session_of
from scheduler.cli.targets.assignments import SetOption, pairs, parse_fields
from scheduler.cli.targets.listing import Name, print_targets
from scheduler.errors import OperationError

Names = Annotated[list[str], typer.Argument(metavar="NAME...")]
Ra = Annotated[str | None, typer.Option(metavar="ANGLE", help="ICRS degrees (83.82) or hours (05:35:17).")]
Dec = Annotated[str | None, typer.Option(metavar="ANGLE", help="ICRS degrees: -5.39 or -05:23:28.")]
Priority = Annotated[str | None, typer.Option(metavar="N", help="Larger is worth more.")]
Exposure = Annotated[
    str | None, typer.Option(metavar="TIME", help="600, 20m, 10x60s, 10m-30m, 'open' or 'default'.")
]
Filter = Annotated[str | None, typer.Option("--filter", metavar="NAME", help="Or 'none'.")]
Bound = Annotated[str | None, typer.Option(metavar="TIME", help="A bound on the whole exposure, or 'none'.")]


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
    """Add one target."""
    from scheduler.targets import editing

    texts = _given(name, ra, dec, priority, exposure, filter_name, not_before, not_after)
    with session_of(context).open() as observatory:
        fields = parse_fields(observatory, texts | pairs("--set", assignments))
        check_name(fields["name"])
        if ("ra_deg" in fields) != ("dec_deg" in fields):
            raise InputError("Give both --ra and --dec.")
        if "ra_deg" not in fields:
            fields["ra_deg"], fields["dec_deg"] = _look_up(name, online)
        target = Target(**fields)
        editing.add(observatory, target)
        for warning in editing.twins_of(observatory, target):
            warn(warning)
        print_targets(context, observatory, [target], "Added")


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
    from scheduler.targets import editing

    texts = _given(new_name, ra, dec, priority, exposure, filter_name, not_before, not_after)
    if not (texts := texts | pairs("--set", assignments)):
        raise InputError("Say what to change, such as --priority 3. `dawdle targets edit --help` lists all.")
    with session_of(context).open() as observatory:
        fields = parse_fields(observatory, texts)
        changed = editing.edit(observatory, [name], **fields)
        if fields.keys() & {"ra_deg", "dec_deg"}:
            for warning in editing.twins_of(observatory, changed[0]):
                warn(warning)
        print_targets(context, observatory, changed, "Changed")


def disable(context: typer.Context, names: Names) -> None:
    """Keep targets, but stop offering them."""
    _set_enabled(context, names, enabled=False)


def enable(context: typer.Context, names: Names) -> None:
    """Offer disabled targets again."""
    _set_enabled(context, names, enabled=True)


def remove(context: typer.Context, names: Names) -> None:
    """Take targets out of the catalogue. Their log stays."""
    from scheduler.targets import editing

    with session_of(context).open() as observatory:
        print_targets(context, observatory, editing.remove(observatory, names), "Removed")


def _set_enabled(context: typer.Context, names: list[str], *, enabled: bool) -> None:
    from scheduler.targets import editing

    with session_of(context).open() as observatory:
        changed = editing.edit(observatory, names, enabled=enabled)
        print_targets(context, observatory, changed, "Enabled" if enabled else "Disabled")


def _given(*texts: str | None) -> dict[str, str]:
    keys = ("name", "ra", "dec", "priority", "exposure", "filter", "not_before", "not_after")
    return {key: text for key, text in zip(keys, texts, strict=True) if text is not None}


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
