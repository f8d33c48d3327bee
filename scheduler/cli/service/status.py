"""`dawdle status`."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from catalog.errors import InputError
from scheduler import times
from scheduler.cli.output import both_clocks, dark_time, say, warn
from scheduler.cli.session import session_of
from scheduler.observatory import Observatory
from scheduler.status.summary import Status


def status(
    context: typer.Context,
    check: Annotated[bool, typer.Option("--check", help="Exit with 1 on any problem or warning.")] = False,
    notify: Annotated[
        bool, typer.Option("--notify", help="Also send the notifications that are due, as the service does.")
    ] = False,
) -> None:
    """Show problems, warnings, tonight's plan and the solves."""
    session = session_of(context)
    with session.open() as observatory:
        found = observatory.status()
        failures = _notify(observatory, found) if notify else []
    session.show(found, _show)
    for failure in failures:
        warn(failure)
    if failures or (check and (found.problems or found.warnings)):
        raise typer.Exit(1)


def _notify(observatory: Observatory, found: Status) -> list[str]:
    from scheduler.status.notify.delivery import notify

    if not observatory.settings.service.notify_urls:
        raise InputError(
            f"There is nobody to notify. Set [service] notify_urls in {observatory.config_path}."
        )
    return notify(observatory, found, times.now)


def _show(found: Status) -> None:
    dark = f": {dark_time(found.policy.dark, ZoneInfo(found.site.timezone))}" if found.policy else ""
    say(f"{found.site.name}, night of {found.night}{dark}", bold=True)
    for problem in found.problems:
        say(f"PROBLEM     {problem}", bold=True)
    for warning in found.cautions:
        say(f"WARNING     {warning.words}", bold=True)
        if warning.hint:
            say(f"            {warning.hint}")
    say(f"Plan        {_policy(found)}")
    if found.policy and found.policy.stale:
        say(f"OUTDATED    {found.policy.stale_reason}", bold=True)
    say(f"Service     {_services(found)}")
    if last := _last_solve(found):
        say(f"Last solve  {last}")
    say(f"Next solve  {_next_solve(found)}")


def _policy(found: Status) -> str:
    if not (policy := found.policy):
        return "none yet. `dawdle solve` makes one now"
    return (
        f"version {policy.version}{'' if policy.stale else ', current'}, "
        f"solved {_since(policy.solved_at, found)} ago; "
        f"expected score {policy.expected_score:.2f}"
        + f" of at most {policy.upper_bound:.2f}"
        * (not policy.is_net)
    )


def _services(found: Status) -> str:
    each = [f"running at {s.url}{'' if s.scheduling else ' with --no-schedule'}" for s in found.services]
    return "; ".join(each) or "not running. Start it with `dawdle serve`"


def _last_solve(found: Status) -> str:
    if not (last := found.last_solve):
        return ""
    if last.finished_at is None:
        outcome = f"running for {_since(last.started_at, found)}" if found.solving else "cut short"
    elif last.error:
        outcome = f"failed {_since(last.finished_at, found)} ago"
        if not any(last.error in problem for problem in found.problems):
            return f"{last.night}, {outcome}: {last.error}"
    else:
        took = times.duration_in_words(round((last.finished_at - last.started_at).total_seconds(), 1))
        outcome = f"finished {_since(last.finished_at, found)} ago, in {took}"
    return f"{last.night}, {outcome} (begun because: {last.reason})"


def _next_solve(found: Status) -> str:
    entry = found.next_solve
    if entry is None:
        return "none by itself" if found.solve_wanted else "none is needed yet"
    wait_s = (entry.at - found.now).total_seconds()
    if wait_s < 1:
        return f"{entry.night}, now"
    clocks = both_clocks(entry.at, ZoneInfo(found.site.timezone), "%H:%M")
    return f"{entry.night}, in {times.duration_in_words(round(wait_s))}, at {clocks}"


def _since(instant: datetime, found: Status) -> str:
    return times.duration_in_words(max(round((found.now - instant).total_seconds()), 0))
