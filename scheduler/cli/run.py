"""`dawdle run`."""

import shlex
from typing import Annotated, Any

import typer

from catalog.errors import InputError
from scheduler.cli.output import print_json, say
from scheduler.cli.session import session_of


def run(
    context: typer.Context,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the next step. Move nothing, and log nothing.")
    ] = False,
    stop: Annotated[
        bool, typer.Option("--stop", help="Stop the run that is under way, and wait until it has parked.")
    ] = False,
) -> None:
    """Drive an ASCOM Alpaca or INDI telescope until dawn, and park it."""
    if dry_run and stop:
        raise InputError("Give --dry-run or --stop, not both.")
    from scheduler.robot import running, stopping
    from scheduler.service import logs

    session = session_of(context)
    with session.open() as observatory:
        if dry_run:
            (print_json if session.as_json else _print_step)(running.dry_run(observatory))
            return
        if stop:
            stopping.stop(observatory)
            ending = "stopped"
        else:
            logs.start_logging()
            ending = observatory.run()
    if session.as_json:
        print_json({"ended": ending, "parked": True})
    else:
        say(f"{'It is dawn' if ending == 'dawn' else 'Stopped'}. The mount is parked.")


def _print_step(step: dict[str, Any]) -> None:
    answer, mount = step["answer"], step["mount"]
    state = "parked" if mount["parked"] else "not parked"
    say(f"The mount is {state}, and takes {mount['system']} coordinates.")
    if name := answer["calibration"]:
        where = f"on {answer['target']}" if answer["target"] else "with the mount parked"
        say(f"Would begin {name} {where} at {answer['start'][11:19]} UTC.")
    elif answer["target"] is None:
        say("Would park.")
    else:
        place = f"RA {mount['ra_h']:.5f} h, Dec {mount['dec_deg']:+.4f}"
        say(f"Would slew to {answer['target']} ({place}) at {answer['start'][11:19]} UTC.")
    say(answer["reason"])
    for words in step["commands"]:
        say(f"Would run `{shlex.join(words)}`")
    for obstacle in step["obstacles"]:
        say(f"In the way: {obstacle}")
    for warning in step["warnings"]:
        say(f"Warning: {warning}")
    say("Nothing was moved or logged.")
