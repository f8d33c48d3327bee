"""`dawdle solve`."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Annotated

import typer

from scheduler import signals
from scheduler.cli.output import print_json, say, warn
from scheduler.cli.plan.timeline import print_summary
from scheduler.cli.session import NightOption, session_of
from scheduler.plan.timeline import SolveSummary
from scheduler.solve import limits

QUIET_S = 10.0
CLEAR_BAR = "\r\x1b[2K\x1b[?25h"  # and show the cursor again


def solve(
    context: typer.Context,
    night: NightOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Start from this time, and from the log up to it."),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="End the night here, in its later solves too. Or 'none'."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Finish in about this many seconds, with the best so far."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the search.")] = 0,
) -> None:
    """Plan a night, and store the plan.

    A night that is under way is planned from now, or from its last logged event if that is later.
    """
    began, session = time.monotonic(), session_of(context)
    with _leaving_on_interrupt(), session.open() as observatory:
        # Bad options are refused before the solver is loaded, and loading it counts against the limit.
        limit_s, (chosen, instant) = limits.limit_s(time_limit), observatory.night_and_time(night, at)
        with solving() as progress:
            plan = observatory.solve(
                chosen,
                at=instant,
                until=until,
                time_limit=limit_s,
                seed=seed,
                progress=progress,
                _began=began,
            )
    if session.as_json:
        print_json(plan.as_json(SolveSummary))
    else:
        print_summary(plan.source.solved)
        option = f" --night {chosen}" if night or at else ""
        say(f"Stored as version {plan.version}. See it with `dawdle plan{option}`.")


def _leaving_on_interrupt() -> AbstractContextManager[None]:
    """End the process at Ctrl-C. That is safe, because a policy is stored in one transaction.

    An exception would wait for a thread that is compiling, or be swallowed by the compiler's callbacks.
    """

    def leave(*_: object) -> None:
        line = "Interrupted. Any plan already stored stays in force.\n"
        os.write(2, (CLEAR_BAR + line if os.isatty(2) else line).encode())
        os._exit(128 + signal.SIGINT)

    return signals.handling([signal.SIGINT], leave)


@contextmanager
def solving() -> Iterator[Callable[[str, float], None]]:
    """Show progress on standard error: a bar on a terminal, and otherwise a line now and then."""
    from solver.night.warm_up import compile_in_background, is_compiled

    if not is_compiled():
        warn("Compiling the solver for this machine. That can take a minute, and happens only once.")
        compile_in_background()
    if not sys.stderr.isatty():
        yield _occasional_lines()
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working out the sky", total=1)
        yield lambda stage, done: bar.update(task, description=stage.capitalize(), completed=done)


def _occasional_lines() -> Callable[[str, float], None]:
    last_s = time.monotonic()

    def report(stage: str, done: float) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= QUIET_S:
            warn(f"{stage.capitalize()}: {done:.0%}")
            last_s = time.monotonic()

    return report
