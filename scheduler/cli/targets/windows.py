"""`dawdle targets windows`."""

from datetime import UTC

import typer

from scheduler.cli.output import clock_span, dark_time, print_json, print_table, say
from scheduler.cli.session import NightOption, night_or_tonight, session_of
from scheduler.cli.targets import NO_TARGETS
from scheduler.times import stamp


def windows(context: typer.Context, night: NightOption = None) -> None:
    """Show when each target is usable, or why it is not."""
    from scheduler.solve import run

    session = session_of(context)
    with session.open() as observatory:
        sky, views = run.windows(observatory, night_or_tonight(observatory, night))
    if session.as_json:
        print_json(
            [
                {
                    "name": target.name,
                    "windows": [[stamp(sky.instant(edge_s)) for edge_s in span] for span in view.windows_s],
                    "reason": view.reason,
                    "too_short": view.too_short,
                    "enabled": target.enabled,
                    "held": hold or None,
                }
                for target, view, hold in views
            ]
        )
        return

    zone = sky.site.zone
    dark = [(sky.instant(start_s), sky.instant(end_s)) for start_s, end_s in sky.dark_s]
    say(f"Night of {sky.night}: {dark_time(dark, zone)}.")
    rows = [
        [
            target.name,
            *(clock_span(sky.instant(start_s), sky.instant(end_s), shown) for shown in (UTC, zone)),
            (hold or view.too_short or "") if target.enabled else "disabled",
        ]
        for target, view, hold in views
        for start_s, end_s in view.windows_s
    ]
    if rows:
        print_table(("Name", "UTC", "Local", "Notes"), rows, "<<<<")
    # One line for each reason, since many targets share one.
    names: dict[str, list[str]] = {}
    for target, view, hold in views:
        if view.reason:
            names.setdefault(f"{hold}, and {view.reason}" if hold else view.reason, []).append(target.name)
    if names:
        say("\nNo window:", bold=True)
    for reason, sharing in names.items():
        say(f"{', '.join(sharing)}: {reason}")
    if not views:
        say(NO_TARGETS)
