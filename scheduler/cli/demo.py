"""`dawdle demo`."""

import typer

from scheduler import times
from scheduler.cli.output import print_json, say
from scheduler.cli.plan import print_plan
from scheduler.cli.session import NightOption, night_or_tonight, session_of
from scheduler.cli.solve import solving
from scheduler.operations.plan import plan_json, summary_json


def demo(context: typer.Context, night: NightOption = None) -> None:
    """Schedule the Messier catalogue at Kitt Peak.

    Works offline in a temporary folder, and touches none of your data.
    """
    from scheduler.operations import nights
    from scheduler.operations.demo import demo_observatory, find_fork
    from scheduler.operations.desk import Desk

    with demo_observatory() as observatory:
        chosen = night_or_tonight(observatory, night)
        with solving() as progress:
            noon, _ = observatory.settings.site.night_span(chosen)  # the whole night, even if it has begun
            solved, version = nights.solve(observatory, chosen, at=noon, progress=progress)
        desk = Desk(observatory)
        tonight = desk.night(chosen).tonight
        fork = find_fork(desk, tonight)

    if session_of(context).as_json:
        choices = fork and {
            "after": fork.after,
            "on_time": fork.on_time.as_json(),
            "late": fork.late.as_json(),
        }
        print_json(summary_json(solved, version) | plan_json(tonight) | {"decision": choices})
        return
    print_plan(tonight)
    if fork:
        delay = times.duration_in_words((fork.late.at - fork.on_time.at).total_seconds())
        say(
            f"\nThe plan is a policy, with an answer for every time. What next after {fork.after}?", bold=True
        )
        for label, answer in (("on time", fork.on_time), (f"{delay} late", fork.late)):
            assert answer.target is not None
            say(f"  at {answer.at:%H:%M} UTC, {label + ':':12} slew to {answer.target.name}")
    say("\nFor your own telescope, start with `dawdle init`.")
