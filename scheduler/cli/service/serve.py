"""`dawdle serve`."""

import logging
import os
import re
from typing import Annotated

import typer

from catalog.errors import InputError, quoted
from scheduler import signals
from scheduler.cli.output import print_json
from scheduler.cli.session import session_of
from scheduler.shipped import shipped_file

LOOPBACK, PORT = "127.0.0.1", 8642

logger = logging.getLogger(__name__)


def serve(
    context: typer.Context,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond the loopback, reading needs the token too.")
    ] = LOOPBACK,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = PORT,
    no_schedule: Annotated[
        bool, typer.Option("--no-schedule", help="Solve only when asked to over HTTP.")
    ] = False,
    systemd_unit: Annotated[
        bool, typer.Option("--systemd-unit", help="Print a unit file for systemd, and exit.")
    ] = False,
) -> None:
    """Answer over HTTP, and solve each night.

    Serves the console too. Solves before dusk, and again when things change.
    """
    session = session_of(context)
    if systemd_unit:
        unit = shipped_file("dawdle.service").read_text(encoding="utf-8")
        options = f" --host {_checked(host)}" * (host != LOOPBACK) + f" --port {port}" * (port != PORT)
        unit = unit.replace("/dawdle serve\n", f"/dawdle serve{options}{' --no-schedule' * no_schedule}\n")
        if session.as_json:
            print_json({"unit": unit})
        else:
            typer.echo(unit, nl=False)
        return

    def announce(url: str) -> None:
        if session.as_json:
            print_json({"url": url})
        solving = "only when asked" if no_schedule else "as needed"
        logger.info("Answering at %s/api/v1/next, and solving %s. Ctrl-C stops it.", url, solving)

    # Until the server takes these signals over there is nothing to wind up, and a stop is no failure.
    with signals.handling(signals.STOPS, lambda *_: os._exit(0)):
        from scheduler.service import logs, server

        with session.open() as observatory, server.listen(host, port) as listener:
            logs.start_logging()
            server.serve(observatory, listener, scheduling=not no_schedule, on_ready=announce)


def _checked(host: str) -> str:
    if not re.fullmatch(r"[\w.:-]+", host, re.ASCII):
        raise InputError(f"--host {quoted(host)} is not an address. Give one of this machine's, or 0.0.0.0.")
    return host
