"""`dawdle serve`."""

from typing import Annotated

import typer

from scheduler.cli.output import print_json, warn
from scheduler.cli.session import session_of


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 8642,
    no_schedule: Annotated[
        bool,
        typer.Option(
            "--no-schedule",
            help="Never solve. This release has no nightly job, so the flag only hides the reminder.",
        ),
    ] = False,
) -> None:
    """Answer "what next?" over HTTP, on 127.0.0.1."""
    from scheduler.service import server

    session = session_of(context)
    with session.open() as observatory, server.listen(port) as listener:
        url = f"http://{server.HOST}:{listener.getsockname()[1]}"
        if session.as_json:
            print_json({"url": url})
        warn(f"Answering at {url}/api/v1/next. Ctrl-C stops it.")
        if not no_schedule:
            warn(
                "This service does not solve by itself. Run `dawdle solve` each day; it is picked up at once."
            )
        server.serve(observatory, listener)
