"""`dawdle plan`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from catalog.errors import InputError
from catalog.saving import save
from scheduler.cli.output import (
    both_clocks,
    counted,
    dark_time,
    percent,
    print_json,
    say,
    warn,
)
from scheduler.cli.plan.steps import print_steps
from scheduler.cli.session import NightOption, session_of
from scheduler.night.solved import SolvedNight
from scheduler.night.twilight import without_twilight
from scheduler.plan.timeline import Plan


class Export(StrEnum):
    """The forms in which a timeline is exported."""

    CSV = "csv"
    STARLIST = "starlist"


ENDINGS = {".csv": Export.CSV} | dict.fromkeys((".txt", ".lst", ".starlist"), Export.STARLIST)


def plan(
    context: typer.Context,
    night: NightOption = None,
    form: Annotated[
        Export | None,
        typer.Option("--format", case_sensitive=False, help="Export it. By default, as FILE ends."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Export it to a file.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Show or export the likely timeline, and each target's chance.

    This is one likely night, as solved. `dawdle next` adapts to what really happens.
    """
    session = session_of(context)
    if output:
        form = form or ENDINGS.get(output.suffix.lower())
        if not form:
            raise InputError(f"Give {output} the ending .csv, or .txt for a starlist, or pass --format.")
        if output.is_file() and not force:
            raise InputError(f"{output} exists. Pass --force to replace it, or choose another name.")
    elif form and session.as_json:
        raise InputError("--json and --format would both be printed. Drop one, or pass --output FILE.")
    with session.open() as observatory:
        found = observatory.plan(night)
    if form:
        _export(found, form, output, session.as_json)
    else:
        session.show(found, print_plan)
    warn_if_outdated(found)


def _export(plan: Plan, form: Export, path: Path | None, as_json: bool) -> None:
    text, visits = plan.export("csv" if form is Export.CSV else "starlist"), len(plan.timeline)
    if not visits:
        warn(f"Nothing is planned for the night of {plan.night}, so the list is empty.")
    if path is None:
        typer.echo(text.encode(), nl=False)
        return
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    save(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    if as_json:
        print_json({"file": str(path), "format": form, "exported": visits, "stale": plan.stale})
    else:
        say(f"Exported {counted(visits, 'visit')} to {path}.")


def warn_if_outdated(plan: Plan) -> None:
    if plan.stale:
        warn(
            "The targets or the configuration have changed since this was solved. "
            f"Run `dawdle solve --night {plan.night}`."
        )


def print_summary(solved: SolvedNight) -> None:
    dark = solved.clock.spans(without_twilight(solved.site, solved.limits, solved.night, solved.dark_s))
    say(f"{solved.site.name}, night of {solved.night}: {dark_time(dark, solved.site.zone)}.", bold=True)
    if not solved.dark_s:
        say(f"The Sun never gets down to {solved.limits.sun_altitude_deg:g} degrees, so the telescope parks.")
        return
    if solved.start.ours_s == ():
        say("None of the rest of this night is ours, so the telescope parks.")
        return
    if not solved.visibilities:
        say("There are no targets. Add some with `dawdle targets import FILE`, and solve again.")
        return
    done = f", {len(solved.finished):,} already done" if solved.finished else ""
    done += f", {len(solved.resting):,} resting between visits" if solved.resting else ""
    likely = len({step.target_id for step in solved.timeline})
    say(
        f"{counted(len(solved.visibilities), 'target')}{done}: "
        f"{len(solved.request_targets) + len(solved.left_out):,} usable, {likely:,} likely to be observed."
    )
    say(_counts_from(solved))
    if not solved.timeline and solved.start.time_s > solved.dark_s[0][0]:
        say("Nothing more is likely to fit tonight.")
    elif not solved.request_targets:
        say(f"The telescope stays parked. `dawdle targets windows --night {solved.night}` says why.")
    elif solved.upper_bound > 0:
        decimals = max(0, 3 - math.floor(math.log10(solved.upper_bound)))
        bound = math.ceil(solved.upper_bound * 10**decimals) / 10**decimals  # rounded up, to stay a bound
        score = f"Expected score {solved.expected_score:.{decimals}f}"
        if solved.net_upper_bound == solved.upper_bound:
            say(f"{score}; no plan can beat {bound:.{decimals}f} (gap {solved.gap:.1%}).")
        else:
            aim = "later nights and programmes" if solved.prices else "the risk of a poor sky"
            say(f"{score}. Allowing for {aim}, it is within {solved.gap:.1%} of the best plan.")


def _counts_from(solved: SolvedNight) -> str:
    start = solved.start
    when = f"Counting from {both_clocks(solved.clock.instant(start.time_s), solved.site.zone, '%H:%M')}"
    if start.ours_s:
        when += f" to {both_clocks(solved.clock.instant(start.ours_s[-1][1]), solved.site.zone, '%H:%M')}"
    if start.place is None:
        return f"{when}, with the telescope parked."
    if start.exposure:
        return f"{when}, after the exposure of {start.place.name} that is under way."
    return f"{when}, with the telescope on {start.place.name}."


def print_plan(plan: Plan) -> None:
    print_summary(plan.source.solved)
    print_steps(plan)
    likely = {visit.target for visit in plan.timeline}
    ranked = sorted(plan.chances.items(), key=lambda pair: -pair[1])
    if spares := [f"{name} {percent(chance)}" for name, chance in ranked if chance and name not in likely]:
        say(f"\nIf the night runs early or late: {', '.join(spares)}.")
    if plan.done:
        amounts = {name: f" ({count} visits)" * (count > 1) for name, count in plan.done.items()}
        amounts |= {name: f" ({counted(count, 'frame')})" for name, count in plan.frames_done.items()}
        names = (name + amount for name, amount in amounts.items())
        say(f"\nDone on this night: {', '.join(names)}.")
