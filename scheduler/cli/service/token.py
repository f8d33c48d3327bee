"""`dawdle token`."""

import typer

from scheduler.cli.output import print_json
from scheduler.cli.session import session_of


def token(context: typer.Context) -> None:
    """Print the API's token, which is made on first use."""
    from scheduler.config import load_settings
    from scheduler.config.token import token_for

    session = session_of(context)
    load_settings(session.config_path)  # in the wrong folder, a new token would open nothing
    secret = token_for(session.config_path)
    if session.as_json:
        print_json({"token": secret})
    else:
        typer.echo(secret)
