"""The list of commands, the options that they share, and how failures are reported."""

import atexit
import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from catalog.errors import InputError
from scheduler.cli import demo, init, log, next, plan, serve, simulate, solve, targets, why, windows
from scheduler.cli.output import warn
from scheduler.cli.session import Session
from scheduler.errors import OperationError

OBJECTS_PER_COLLECTION = 500_000
EPILOG = "Every command also takes --config FILE, --json and --debug."

app = typer.Typer(
    help="Plan a telescope's night, allowing for delays, and say what to observe next.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
targets_app = typer.Typer(help="Keep the catalogue.", no_args_is_help=True, rich_markup_mode=None)

app.command("demo", epilog=EPILOG)(demo.demo)
app.command("init", epilog=EPILOG)(init.init)
app.add_typer(targets_app, name="targets")
targets_app.command("import", epilog=EPILOG)(targets.import_list)
targets_app.command("export", epilog=EPILOG)(targets.export)
targets_app.command("show", epilog=EPILOG)(targets.show)
targets_app.command("list", epilog=EPILOG)(targets.list_targets)
targets_app.command("windows", epilog=EPILOG)(windows.windows)
targets_app.command("add", epilog=EPILOG)(targets.add)
targets_app.command("edit", epilog=EPILOG)(targets.edit)
targets_app.command("disable", epilog=EPILOG)(targets.disable)
targets_app.command("enable", epilog=EPILOG)(targets.enable)
targets_app.command("remove", epilog=EPILOG)(targets.remove)
app.command("solve", epilog=EPILOG)(solve.solve)
app.command("plan", epilog=EPILOG)(plan.plan)
app.command("simulate", epilog=EPILOG)(simulate.simulate)
app.command("why", epilog=EPILOG)(why.why)
app.command("next", epilog=EPILOG)(next.what_next)
app.command("log", epilog=EPILOG)(log.log)
app.command("serve", epilog=EPILOG)(serve.serve)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"dawdle {version('dawdle')}")
        raise typer.Exit


@app.callback()
def _shared_options(
    context: typer.Context,
    config: Annotated[
        Path, typer.Option(envvar="DAWDLE_CONFIG", metavar="FILE", help="The configuration.")
    ] = Path("dawdle.toml"),
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on failure.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    context.obj = Session(config, as_json)


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 for success, 2 for bad input and 1 for any other failure."""
    shared, rest = _split_shared(sys.argv[1:] if arguments is None else arguments)
    if arguments is None and rest[:1] != ["serve"]:
        # Searching the libraries' objects for garbage, on import and on exit, can take most of a second.
        gc.set_threshold(OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    try:
        app([*shared, *rest], prog_name="dawdle")
    except Exception as error:
        if "--debug" in shared:
            import traceback

            traceback.print_exc()
        if isinstance(error, InputError | OperationError):
            warn(str(error))
        else:
            warn(f"Unexpected {type(error).__name__}: {error}. Run again with --debug to see where.")
        sys.exit(2 if isinstance(error, InputError) else 1)


def _split_shared(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Pick out the shared options, which Typer would accept only before the command."""
    shared, rest = [], []
    words = list(arguments)
    while words and words[0] != "--":
        word = words.pop(0)
        if word == "--config" and words:
            shared += [word, words.pop(0)]
        elif word in ("--json", "--debug") or word.startswith("--config="):
            shared.append(word)
        else:
            rest.append(word)
    return shared, rest + words
