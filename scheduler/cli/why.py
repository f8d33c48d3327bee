"""`dawdle why`."""

from datetime import UTC, tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from scheduler.cli.output import both_clocks, clock_span, counted, percent, print_table, say, warn
from scheduler.cli.session import AtOption, NightOption, session_of

if TYPE_CHECKING:
    from scheduler.why.explain import Explanation

MOST_RIVALS = 8


def why(
    context: typer.Context,
    name_words: Annotated[list[str], typer.Argument(metavar="NAME")],
    night: NightOption = None,
    at: AtOption = None,
) -> None:
    """Say when a target is planned, or why it is not."""
    session = session_of(context)
    with session.open() as observatory:
        found = observatory.why(" ".join(name_words), night, at=at)
    session.show(found, lambda _: _print(found, observatory.settings.site.zone))
    if found.stale and found.status in ("planned", "outranked"):
        warn(f"The targets have changed since this was solved. Run `dawdle solve --night {found.night}`.")


def _print(found: "Explanation", zone: tzinfo) -> None:
    progress = found.progress
    say(f"Night of {found.night}: {found.reason}", bold=True)
    if found.hint:
        say(found.hint)
    if found.windows:
        utc, local = (", ".join(clock_span(*span, shown) for span in found.windows) for shown in (UTC, zone))
        say(f"The sky and its limits allow {utc} UTC ({local} local).")
    if progress.goal_words:
        say(f"So far: {progress.goal_words}.")
    if progress.last_visit:
        owed = f" of {progress.visits_wanted}" if progress.visits_wanted and not progress.finished else ""
        last = both_clocks(progress.last_visit, zone, "%Y-%m-%d %H:%M")
        say(f"Visits so far: {progress.visits_done}{owed}, the last ending {last}.")
    if found.chance and found.planned:
        what = "at least one visit" if found.planned[1:] else "being observed"
        say(f"Its chance of {what} is {percent(found.chance)}.")
    elif found.chance and found.status == "outranked":
        say(f"It is a spare for running early or late, with a chance of {percent(found.chance)}.")
    if found.rivals:
        _print_rivals(found, zone)
    if found.priority_needed:
        say(
            f"\nAt priority {found.priority:g} it would earn at best {found.score_per_h:.3g} "
            f"an hour, moves counted. A priority of about {found.priority_needed:g} should get it in."
        )


def _print_rivals(found: "Explanation", zone: tzinfo) -> None:
    """The weakest, since they are the ones to beat."""
    shown = sorted(sorted(found.rivals, key=lambda r: r.score_per_h)[:MOST_RIVALS], key=lambda r: r.visit)
    weakest = f", of which these {len(shown)} earn least" if len(shown) < len(found.rivals) else ""
    say(f"\nThat time goes to {counted(len(found.rivals), 'visit')}{weakest}:")
    rows = [
        [
            *(clock_span(*r.visit, z) for z in (UTC, zone)),
            r.name,
            f"{r.priority:g}",
            f"{r.score_per_h:#.3g}".rstrip("."),
        ]
        for r in shown
    ]
    print_table(("UTC", "Local", "Target", "Priority", "Score an hour"), rows, "<<<>>")
