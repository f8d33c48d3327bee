"""`dawdle report`."""

from datetime import UTC
from typing import TYPE_CHECKING, Annotated

import typer

from scheduler import times
from scheduler.cli.output import both_clocks, clock_span, counted, dark_time, print_json, print_table, say
from scheduler.cli.session import session_of

if TYPE_CHECKING:
    from scheduler.history.night_report import Entry, Report
    from scheduler.night.solved import PlannedVisit

_USES = {
    "exposing": ("exposing", ""),
    "slewing": ("slewing", ""),
    "calibrating": ("calibrating", ""),
    "moving": ("moving", "slewing or calibrating: the log does not say which"),
    "between": ("between targets", "moving or waiting: the log does not say which"),
    "waiting": ("waiting or idle", ""),
    "failures": ("failures", "visits that failed or were broken off"),
    "closed": ("closed", ""),
    "unreported": ("unknown", "the log does not say"),
    "to_come": ("still to come", ""),
}


def report(
    context: typer.Context,
    night: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The local date of the evening. The latest night by default."),
    ] = None,
) -> None:
    """Compare a night with its plan, and say where the time went."""
    from scheduler.history.report import report as report_of

    session, chosen = session_of(context), None if night is None else times.parse_night(night)
    with session.open() as observatory:
        account, site = report_of(observatory, chosen), observatory.settings.site
    if session.as_json:
        print_json(account.as_json())
        return
    instant = account.record.clock.instant
    dark = [(instant(dusk_s), instant(dawn_s)) for dusk_s, dawn_s in account.record.dark_s]
    say(f"{site.name}, night of {account.record.night}: {dark_time(dark, site.zone)}.", bold=True)
    if account.state == "under way":
        until = both_clocks(instant(account.now_s), site.zone, "%H:%M")
        say(f"The night is under way: this counts up to {until}.")
    elif account.state == "not begun":
        say("The night has not begun.")
    _print_scores(account)
    _print_visits(account)
    for title, steps in (("Planned but missed", account.missed), ("Still planned", account.to_come)):
        if steps:
            say(f"\n{title} (UTC): {', '.join(_planned(account, step) for step in steps)}.")
    _print_time(account)


def _print_scores(account: "Report") -> None:
    plan, observed = account.plan, [entry for entry in account.entries if entry.visit.observed]
    if plan is None:
        say("Planned: nothing, since the night has no policy.")
    else:
        late = bool(plan.dark_s) and plan.start_s > plan.dark_s[0][0]
        since = both_clocks(plan.clock.instant(plan.start_s), account.site.zone, "%H:%M")
        when = f"from {since}" if late else "at dusk"
        visits = counted(len(plan.timeline), "visit")
        say(f"Planned {when}: {visits}, expected score {plan.expected_score:.2f}.")
    if not account.entries:
        say("Done: the log has no visits.")
        return
    partial = sum(entry.visit.outcome == "partial" for entry in observed)
    failed = sum(entry.visit.outcome in ("failed", "interrupted") for entry in account.entries)
    counts = [counted(len(observed) - partial, "visit")]
    counts += [f"{count:,} {words}" for count, words in ((partial, "in part"), (failed, "lost")) if count]
    share = (
        f" ({account.score / plan.expected_score:.0%} of expected)" if plan and plan.expected_score else ""
    )
    say(f"Done: {', '.join(counts)}; score {account.score:.2f}{share}.")
    if unscored := sum(entry.score is None for entry in observed):
        say(f"That leaves out {counted(unscored, 'visit')} marked ?, of unknown length or never solved for.")


def _print_visits(account: "Report") -> None:
    rows = []
    for entry in account.entries:
        span = list(
            map(account.record.clock.instant, entry.exposure_s or (entry.visit.first_s, entry.visit.last_s))
        )
        planned = f"{account.record.clock.instant(entry.step.start_s):%H:%M}" if entry.step else "unplanned"
        rows.append(
            [
                clock_span(span[0], span[1], UTC),
                clock_span(span[0], span[1], account.site.zone),
                account.name(entry.visit.target_id),
                _outcome(entry),
                "" if not entry.visit.observed else "?" if entry.score is None else f"{entry.score:.2f}",
                planned if account.plan else "",
            ]
        )
    if rows:
        say()
        print_table(("UTC", "Local", "Target", "Outcome", "Score", "Planned (UTC)"), rows, "<<<<><")


def _outcome(entry: "Entry") -> str:
    if entry.visit.part_s:
        return f"part ({times.duration_in_words(entry.visit.part_s)})"
    return {"interrupted": "broken off", "unfinished": "no end reported"}.get(
        entry.visit.outcome, entry.visit.outcome
    )


def _planned(account: "Report", step: "PlannedVisit") -> str:
    return f"{account.name(step.target_id)} at {account.record.clock.instant(step.start_s):%H:%M}"


def _print_time(account: "Report") -> None:
    if not (dark_s := sum(account.time_s.values())):
        return
    rows = [
        (_USES[use][0], times.duration_in_words(seconds), f"{seconds / dark_s:.1%}", _USES[use][1])
        for use, seconds in account.time_s.items()
        if seconds >= 0.5
    ]
    say()
    rows.append(("all", times.duration_in_words(dark_s), "100.0%", ""))
    print_table(("Dark time", "Spent", "Share", ""), rows, "<>><")
