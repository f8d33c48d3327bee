"""`dawdle demo`."""

import os
import sys
import threading
import webbrowser
from typing import Annotated

import typer

from catalog.errors import InputError
from scheduler import times
from scheduler.cli.output import print_json, print_table, say, warn
from scheduler.cli.plan.timeline import print_plan
from scheduler.cli.session import NightOption, session_of
from scheduler.cli.solve import solving
from scheduler.demo import SIMULATED_NIGHTS, Fork, find_fork, left_out, solve_for_console
from scheduler.observatory import Observatory
from scheduler.plan.simulate import Simulation

_RIVALS = {
    "just_in_case": "A list with fallbacks",
    "fixed_sequence": "The best fixed list",
    "greedy": "Always the best target now",
}


def demo(
    context: typer.Context,
    night: NightOption = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Open the console on that night, by day too.")
    ] = False,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="For --serve. A free one by default.")
    ] = None,
) -> None:
    """Schedule the Messier catalogue at Kitt Peak.

    Works offline in a temporary folder, and touches none of your data.
    """
    if serve:
        _serve(night, port or 0, session_of(context).as_json)
        return
    if port is not None:
        raise InputError("--port goes only with --serve.")
    with Observatory.demo() as observatory:
        observatory.warn = warn
        noon, _ = observatory.settings.site.night_span(observatory.night(night))
        with solving() as progress:
            plan = observatory.solve(at=noon, progress=progress)  # the whole night, even if it has begun
        fork = find_fork(observatory, plan)
        if session_of(context).as_json:
            print_json(plan.as_json() | {"decision": fork and fork.as_json()})
            return
        print_plan(plan)
        if fork:
            _print_fork(fork)
        if reasons := left_out(observatory, plan):
            say("\nIt says why a target is left out:", bold=True)
            say("\n".join(f"  {reason}" for reason in reasons))
        with solving() as progress:
            played = observatory.simulate(plan.night, nights=SIMULATED_NIGHTS, progress=progress)
    _print_gains(played)
    say("\n`dawdle demo --serve` opens this night in the operator's console.")
    say("For your own telescope, start with `dawdle init`.")


def _print_fork(fork: Fork) -> None:
    delay = times.duration_in_words((fork.late.at - fork.on_time.at).total_seconds())
    say(f"\nNights run late, so the plan has an answer for every moment. After {fork.after}:", bold=True)
    for label, answer in (("On time", fork.on_time), (f"{delay} late", fork.late)):
        say(f"  {label}, at {answer.at:%H:%M} UTC: slew to {answer.target}")
        say(f"    {answer.reason}")


def _print_gains(played: Simulation) -> None:
    say(f"\nPlayed through {played.nights} nights of random delays, the same for each:", bold=True)
    rows = [("  Dawdle", f"{played.policy.mean:.2f}", "")]
    for key, words in _RIVALS.items():
        rival = played.rivals[key]
        rows.append((f"  {words}", f"{rival.mean:.2f}", f"{rival.difference / played.policy.mean:+z.1%}"))
    print_table(("", "Mean score", ""), rows, "<>>")


def _serve(night: str | None, port: int, as_json: bool) -> None:
    from scheduler.config import token
    from scheduler.service import logs, server

    os.environ.pop(token.VARIABLE, None)  # the demo's token is printed, so it must not be the real one
    with server.listen("127.0.0.1", port) as listener, Observatory.demo() as observatory:
        observatory.warn = warn
        with solving() as progress:
            opening = solve_for_console(observatory, observatory.night(night), progress)

        def announce(url: str) -> None:
            link = f"{url}/#token={token.token_for(observatory.config_path)}"
            if as_json:
                print_json({"url": link})
            else:
                say(f"The console is at\n{link}")
                say(
                    f"Its clock starts at {opening:%Y-%m-%d %H:%M} UTC. Ctrl-C stops it, and nothing is kept."
                )
                _open_in_browser(link)
            sys.stdout.flush()

        logs.start_logging()
        shift = opening - times.now()
        server.serve(observatory, listener, scheduling=True, on_ready=announce, clock_shift=shift)


def _open_in_browser(link: str) -> None:
    """Without a screen, `webbrowser` would start a text browser in this terminal."""
    has_screen = sys.platform in ("darwin", "win32") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))
    )
    if has_screen and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
