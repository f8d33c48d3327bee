"""The list of commands, the options that they share, and how failures are reported."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from catalog.errors import InputError
from scheduler.cli.output import warn
from scheduler.cli.session import Session
from scheduler.errors import OperationError, for_operators

OBJECTS_PER_COLLECTION = 500_000
USUAL_ALTERNATIVES = 3
EPILOG = "Every command also takes --config FILE, --json and --debug."

# Each command's module and function under `scheduler.cli`, grouped as in the help. Only one is imported.
SECTIONS = {
    "Start": {"demo": "setup.demo:demo", "init": "setup.init:init"},
    "Keep the targets": {
        "targets import": "targets.files:import_list",
        "targets export": "targets.files:export",
        "targets show": "targets.listing:show",
        "targets list": "targets.listing:list_targets",
        "targets windows": "targets.windows:windows",
        **{
            f"targets {verb}": f"targets.editing:{verb}"
            for verb in ("add", "edit", "disable", "enable", "release", "remove")
        },
    },
    "Plan": {
        "solve": "solve:solve",
        "plan": "plan.timeline:plan",
        "plot": "plan.plot:plot",
        "why": "why:why",
        "season": "season:season",
        "simulate": "plan.simulate:simulate",
    },
    "Observe": {
        "next": "next:what_next",
        "log": "log.visits:log",
        "close": "log.dome:close",
        "open": "log.dome:reopen",
        "conditions": "log.dome:conditions",
        "forecast": "log.dome:forecast",
        "opportunity": "targets.opportunity:opportunity",
    },
    "Look back": {"report": "history.report:report", "learn": "history.learn:learn"},
    "Run unattended": {
        "serve": "service.serve:serve",
        "run": "run:run",
        "status": "service.status:status",
        "token": "service.token:token",
        "backup": "service.backup:backup",
        "restore": "service.backup:restore",
    },
}
COMMANDS = {words: where for commands in SECTIONS.values() for words, where in commands.items()}
GROUPS = {"targets": "Import, list, edit and export targets."}


class _SectionedGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, commands in SECTIONS.items():
            names = dict.fromkeys(words.split()[0] for words in commands)
            rows = [
                (n.ljust(11), self.commands[n].get_short_help_str(66)) for n in names if n in self.commands
            ]
            with formatter.section(title):
                formatter.write_dl(rows)


def _build(first_word: str | None) -> typer.Typer:
    """With only the command or group that is named, or with all of them for help and suggestions."""
    app = typer.Typer(
        help="Plan a telescope's night, allowing for delays, and say what to observe next.",
        cls=_SectionedGroup,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_shared_options)
    groups = {"": app}
    for words in [words for words in COMMANDS if words.split()[0] == first_word] or COMMANDS:
        group, _, name = words.rpartition(" ")
        if group not in groups:
            groups[group] = typer.Typer(help=GROUPS[group], no_args_is_help=True, rich_markup_mode=None)
            app.add_typer(groups[group], name=group)
        module, function = COMMANDS[words].split(":")
        groups[group].command(name, epilog=EPILOG)(
            getattr(import_module(f"scheduler.cli.{module}"), function)
        )
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"dawdle {version('dawdle')}")
        raise typer.Exit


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
        # pydantic would read the metadata of every installed package, looking for plugins.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if arguments is None and rest[:1] == ["next"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start a thread for every core
    if rest[:1] == ["next"]:
        rest = _with_usual_count(rest)
    try:
        _build(rest[0] if rest else None)([*shared, *rest], prog_name="dawdle")
    except Exception as error:
        if "--debug" in shared:
            import traceback

            traceback.print_exc()
        if isinstance(error, InputError | OperationError):
            warn(for_operators(error))
        else:
            warn(f"Unexpected {type(error).__name__}: {error}. Run again with --debug to see where.")
        sys.exit(2 if isinstance(error, InputError) else 1)


def _with_usual_count(words: list[str]) -> list[str]:
    """Typer has no option whose value may be left out, as that of `--alternatives` may."""
    return [
        f"{word}={USUAL_ALTERNATIVES}" if word == "--alternatives" and following.startswith("--") else word
        for word, following in zip(words, [*words[1:], "--"], strict=True)
    ]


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
