"""`dawdle why`."""

from datetime import UTC, tzinfo
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scheduler import times
from scheduler.cli.output import both_clocks, clock_span, counted, percent, print_json, print_table, say, warn
from scheduler.cli.session import AtOption, NightOption, night_and_time, session_of

if TYPE_CHECKING:
    from scheduler.why.explain import Explanation

MOST_RIVALS = 8


def why(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME")],
    night: NightOption = None,
    at: AtOption = None,
) -> None:
    """Say what blocks a target, when it is planned, or what it lost to."""
    from scheduler.why.explain import explain

    session = session_of(context)
    with session.open() as observatory:
        found = explain(observatory, name, *night_and_time(observatory, night, at))
    if session.as_json:
        print_json(_as_json(found))
    else:
        _print(found, observatory.settings.site.zone)
    if found.stale and found.finding.status in ("planned", "outranked"):
        warn(f"The targets have changed since this was solved. Run `dawdle solve --night {found.night}`.")


def _as_json(found: "Explanation") -> dict[str, Any]:
    def span(*times_s: float) -> list[str | None]:
        return [times.stamp(found.clock.instant(time_s)) for time_s in times_s]

    finding = found.finding
    rivals = [
        {"name": name, "priority": priority, "visit": span(start_s, end_s), "score_per_h": score_per_h}
        for name, priority, start_s, end_s, score_per_h in finding.rivals
    ]
    return {
        "name": found.target.name,
        "night": found.night.isoformat(),
        "status": finding.status.value,
        "reason": f"{found.target.name} {finding.words}.",
        "windows": [span(*window) for window in found.windows_s],
        **found.standing.as_json(),
        "planned": [span(step.start_s, step.end_s) for step in finding.steps],
        "chance": finding.chance,
        "rivals": rivals,
        "score_per_h": finding.score_per_h,
        "priority_needed": finding.priority_needed,
        "stale": found.stale,
    }


def _print(found: "Explanation", zone: tzinfo) -> None:
    finding, standing = found.finding, found.standing
    say(f"Night of {found.night}: {found.target.name} {finding.words}.", bold=True)
    if found.windows_s:
        spans = [
            (found.clock.instant(opens), found.clock.instant(closes)) for opens, closes in found.windows_s
        ]
        utc, local = (", ".join(clock_span(*span, shown) for span in spans) for shown in (UTC, zone))
        say(f"The sky and its limits allow {utc} UTC ({local} local).")
    if standing.last_visit:
        owed = f" of {standing.visits}" if standing.visits and not standing.finished else ""
        last = both_clocks(standing.last_visit, zone, "%Y-%m-%d %H:%M")
        say(f"Visits so far: {standing.visits_done}{owed}, the last ending {last}.")
    if finding.chance and finding.steps:
        what = "at least one visit" if finding.steps[1:] else "being observed"
        say(f"Its chance of {what} is {percent(finding.chance)}.")
    elif finding.chance and finding.status == "outranked":
        say(f"It is a spare for running early or late, with a chance of {percent(finding.chance)}.")
    if finding.rivals:
        _print_rivals(found, zone)
    if finding.priority_needed:
        say(
            f"\nAt priority {found.target.priority:g} it would earn at best {finding.score_per_h:.3g} "
            f"an hour, moves counted. A priority of about {finding.priority_needed:g} should get it in."
        )


def _print_rivals(found: "Explanation", zone: tzinfo) -> None:
    """The weakest, since they are the ones to beat."""
    rivals = found.finding.rivals
    shown = sorted(sorted(rivals, key=lambda r: r.score_per_h)[:MOST_RIVALS], key=lambda r: r.start_s)
    weakest = f", of which these {len(shown)} earn least" if len(shown) < len(rivals) else ""
    say(f"\nThat time goes to {counted(len(rivals), 'visit')}{weakest}:")
    rows = [
        [
            *(clock_span(found.clock.instant(start_s), found.clock.instant(end_s), z) for z in (UTC, zone)),
            name,
            f"{priority:g}",
            f"{score_per_h:#.3g}".rstrip("."),
        ]
        for name, priority, start_s, end_s, score_per_h in shown
    ]
    print_table(("UTC", "Local", "Target", "Priority", "Score an hour"), rows, "<<<>>")
