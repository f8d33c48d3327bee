"""`dawdle targets windows`."""

from datetime import UTC

import typer

from scheduler.cli.output import clock_span, dark_time, print_json, print_table, say
from scheduler.cli.session import NightOption, session_of
from scheduler.cli.targets.listing import NO_TARGETS
from scheduler.targets import listing


def windows(context: typer.Context, night: NightOption = None) -> None:
    """Show when each target is usable, or why it is not."""
    session = session_of(context)
    with session.open() as observatory:
        chosen, zone = observatory.night(night), observatory.settings.site.zone
        dark, found = listing.windows(observatory, chosen)
    if session.as_json:
        print_json(found.as_json())
        return
    say(f"Night of {chosen}: {dark_time(dark, zone)}.")
    rows = [
        [
            each.name,
            *(clock_span(*span, shown) for shown in (UTC, zone)),
            (each.held or each.too_short or "") if each.enabled else "disabled",
        ]
        for each in found
        for span in each.windows
    ]
    if rows:
        print_table(("Name", "UTC", "Local", "Notes"), rows, "<<<<")
    # One line for each reason, since many targets share one.
    names: dict[str, list[str]] = {}
    for each in found:
        if each.reason:
            names.setdefault(f"{each.held}, and {each.reason}" if each.held else each.reason, []).append(
                each.name
            )
    if names:
        say("\nNo window:", bold=True)
    for reason, sharing in names.items():
        say(f"{', '.join(sharing)}: {reason}")
    if not found:
        say(NO_TARGETS)
