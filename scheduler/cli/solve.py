"""`dawdle solve`."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from catalog.errors import InputError
from scheduler import signals
from scheduler.cli.output import print_json, say, warn
from scheduler.cli.plan.timeline import print_summary
from scheduler.cli.session import NightOption, night_and_time, session_of
from scheduler.plan.timeline import summary_json

if TYPE_CHECKING:
    from scheduler.config import Settings
    from scheduler.night.solved import SolvedNight

WIDE_GAP = 0.05
QUIET_S = 10.0
CLEAR_BAR = "\r\x1b[2K\x1b[?25h"  # and show the cursor again


def solve(
    context: typer.Context,
    night: NightOption = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Start from this time, and from the log up to it."),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Finish in about this many seconds, with the best so far."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the search.")] = 0,
) -> None:
    """Plan a night, and store its policy.

    A night that is under way is planned from now, or from its last logged event if that is later.
    """
    began = time.monotonic()
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"--time-limit is {time_limit:g}. Give a number of seconds above zero.")
    session = session_of(context)
    with _leaving_on_interrupt(), session.open() as observatory:
        chosen, instant = night_and_time(observatory, night, at)
        with solving() as progress:
            from scheduler.solve import run

            solved, version = run.solve(
                observatory,
                chosen,
                at=instant,
                seed=seed,
                time_limit_s=time_limit,
                began=began,
                progress=progress,
            )
    _warn_if_coarse(observatory.settings, solved)
    _warn_if_wide(solved, time_limit)
    if session.as_json:
        print_json(summary_json(solved, version))
    else:
        print_summary(solved)
        option = f" --night {chosen}" if night or at else ""
        say(f"Stored as version {version}. See it with `dawdle plan{option}`.")


def _warn_if_wide(solved: "SolvedNight", time_limit_s: float | None) -> None:
    if solved.expected_score >= (1 - WIDE_GAP) * solved.upper_bound:
        return
    if time_limit_s is not None:
        cause = "A longer --time-limit may narrow it."
    elif any(solved.visibilities[key].gap_s for key in solved.request_targets):
        cause = "The proof lets cadences interleave more neatly than whole visits can."
    else:
        cause = "The proof is loosest on a night with few visits, or very many short ones."
    gap = 1 - solved.expected_score / solved.upper_bound
    warn(
        f"Warning: the gap is wide. The plan keeps every rule, but may be as much as {gap:.0%} short "
        f"of the best possible. {cause} `dawdle simulate` compares it with other ways to run the night."
    )


def _warn_if_coarse(settings: "Settings", solved: "SolvedNight") -> None:
    from scheduler.telescope.slew_tables import is_coarse

    count = len(solved.request_targets)
    if count and is_coarse(settings.telescope, (solved.start.time_s, solved.dark_s[-1][1]), count):
        warn(
            f"Warning: this mount's slews change through the night, and with {count:,} usable targets they "
            "were planned only roughly. The score may fall a few percent short. Enable about 2,000 at most."
        )


def _leaving_on_interrupt() -> AbstractContextManager[None]:
    """End the process at Ctrl-C. That is safe, because a policy is stored in one transaction.

    An exception would wait for a thread that is compiling, or be swallowed by the compiler's callbacks.
    """

    def leave(*_: object) -> None:
        line = "Interrupted. Any policy already stored stays in force.\n"
        os.write(2, (CLEAR_BAR + line if os.isatty(2) else line).encode())
        os._exit(128 + signal.SIGINT)

    return signals.handling([signal.SIGINT], leave)


@contextmanager
def solving() -> Iterator[Callable[[str, float], None]]:
    """Show progress on standard error: a bar on a terminal, and otherwise a line now and then."""
    from solver.night.planner import is_compiled

    if not is_compiled():
        warn("Compiling the solver for this machine. That can take a minute, and happens only once.")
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
