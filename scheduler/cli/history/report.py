"""`dawdle report`."""

from dataclasses import replace
from datetime import UTC, timedelta, tzinfo
from itertools import pairwise
from typing import Annotated

import typer

from catalog.site import Site
from scheduler import times
from scheduler.cli.output import both_clocks, clock_span, counted, dark_time, print_table, say
from scheduler.cli.session import session_of
from scheduler.history.night_report import LoggedVisit, Report

SEAM = timedelta(minutes=1)
"""Asking and reporting between two visits takes less than this, and a flip or a focus run more."""
_USES = {
    "exposing": ("exposing", ""),
    "slewing": ("slewing", ""),
    "calibrating": ("acquiring", ""),
    "moving": ("moving", "slewing or acquiring: the log does not say which"),
    "calibrations": ("calibrations", "those of the configuration, such as focus"),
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
        typer.Option(metavar="DATE", help="The evening's local date, or last. The latest night by default."),
    ] = None,
) -> None:
    """Compare a night with its plan, and say where the time went."""
    session = session_of(context)
    with session.open() as observatory:
        account = observatory.report(night)
    session.show(account, lambda _: _print(account, observatory.settings.site))


def _print(account: Report, site: Site) -> None:
    say(f"{site.name}, night of {account.night}: {dark_time(account.dark, site.zone)}.", bold=True)
    if account.state == "under way":
        say(f"The night is under way: this counts up to {both_clocks(account.until, site.zone, '%H:%M')}.")
    elif account.state == "not begun":
        say("The night has not begun.")
    _print_scores(account, site.zone)
    if account.visits:
        rows = [_row(visit, site.zone, planned=bool(account.planned)) for visit in _runs(account.visits)]
        say()
        print_table(("UTC", "Local", "Target", "Outcome", "Score", "Planned (UTC)"), rows, "<<<<><")
    for title, steps in (("Planned but missed", account.missed), ("Still planned", account.to_come)):
        if steps:
            say(f"\n{title} (UTC): {', '.join(f'{step.target} at {step.start:%H:%M}' for step in steps)}.")
    for title, shortfalls in (
        ("Required but not met", account.unmet),
        ("Broken links", account.broken_links),
    ):
        if shortfalls:
            say(f"\n{title}:", bold=True)
            say("\n".join(each.reason for each in shortfalls))
    _print_time(account)


def _print_scores(account: Report, zone: tzinfo) -> None:
    plan, observed = account.planned, [visit for visit in account.visits if visit.observed]
    if plan is None:
        say("Planned: nothing, since the night was never solved.")
    else:
        late = bool(account.dark) and plan.from_ > account.dark[0][0]
        when = f"from {both_clocks(plan.from_, zone, '%H:%M')}" if late else "at dusk"
        visits = counted(len(plan.timeline), "visit")
        say(f"Planned {when}: {visits}, expected score {plan.expected_score:.2f}.")
    if not account.visits:
        say("Done: the log has no visits.")
        return
    # A part that paused for a flip is one visit with the rest of it.
    resumed = sum(
        visit.paused and following.observed and following.target == visit.target
        for visit, following in pairwise(account.visits)
    )
    partial = sum(visit.outcome == "partial" for visit in observed)
    failed = sum(visit.outcome in ("failed", "interrupted") for visit in account.visits)
    counts = [counted(len(observed) - partial, "visit")]
    others = {"in part": partial - resumed, "lost": failed}
    counts += [f"{count:,} {words}" for words, count in others.items() if count]
    share = (
        f" ({account.score / plan.expected_score:.0%} of expected)" if plan and plan.expected_score else ""
    )
    say(f"Done: {', '.join(counts)}; score {account.score:.2f}{share}.")
    if unscored := sum(visit.score is None for visit in observed):
        say(f"That leaves out {counted(unscored, 'visit')} marked ?, of unknown length or never solved for.")


def _runs(visits: list[LoggedVisit]) -> list[LoggedVisit]:
    """With the visits in which a goal simply went on as one."""
    runs: list[LoggedVisit] = []
    for visit in visits:
        last = runs[-1] if runs and runs[-1].target == visit.target else None
        if (
            last
            and last.frames
            and visit.frames
            and last.end
            and visit.start
            and visit.start - last.end < SEAM
        ):
            score = None if last.score is None or visit.score is None else last.score + visit.score
            runs[-1] = replace(last, frames=last.frames + visit.frames, end=visit.end, score=score)
        else:
            runs.append(visit)
    return runs


def _row(visit: LoggedVisit, zone: tzinfo, planned: bool) -> list[str]:
    span = visit.start or visit.first_report, visit.end or visit.first_report
    outcome = {"interrupted": "broken off", "unfinished": "no end reported"}.get(visit.outcome, visit.outcome)
    if visit.part_s:
        outcome = f"{'until the turn' if visit.paused else 'part'} ({times.duration_in_words(visit.part_s)})"
    return [
        *(clock_span(*span, shown) for shown in (UTC, zone)),
        visit.target,
        counted(visit.frames, "frame") if visit.frames else outcome,
        "" if not visit.observed else "?" if visit.score is None else f"{visit.score:.2f}",
        f"{visit.planned.start:%H:%M}" if visit.planned else "unplanned" * planned,
    ]


def _print_time(account: Report) -> None:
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
