"""`dawdle plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from catalog.errors import InputError, quoted
from scheduler.cli.output import print_json, say
from scheduler.cli.plan.timeline import warn_if_outdated
from scheduler.cli.session import NightOption, session_of

PICTURES = ("night", "sky", "policy", "season")
ENDINGS = (".png", ".svg", ".pdf")


def plot(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(metavar="[night|sky|policy|season] [FILE]")] = None,
    night: NightOption = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="PNG, SVG or PDF. PICTURE-DATE.png by default."),
    ] = None,
) -> None:
    """Draw the night, the sky, the policy or the season.

    `night`, the default, has altitude curves and the likely exposures. `sky` is the path across the sky.
    `policy` maps which target comes next, by where the telescope is and when. `season` has nights against
    targets.
    """
    picture, path = _understood(words or [], output)
    session = session_of(context)
    with session.open() as observatory:
        plan = None if picture == "season" else observatory.plan(night)
        chosen = plan.night if plan else observatory.night(night)
        path = path or Path(f"{picture}-{chosen}.png")
        observatory.plot(picture, chosen, path)
    if session.as_json:
        print_json(
            {"file": str(path), "picture": picture, "night": str(chosen), "stale": bool(plan and plan.stale)}
        )
    else:
        say(f"Drew the {picture} {'of' if plan else 'from'} {chosen} in {path}.")
    if plan:
        warn_if_outdated(plan)


def _understood(words: list[str], output: Path | None) -> tuple[Any, Path | None]:
    """With no picture named, a file such as sky.png names it."""
    pictures = [word.lower() for word in words if word.lower() in PICTURES]
    others = [word for word in words if word.lower() not in PICTURES]
    if strays := [word for word in others if not Path(word).suffix]:
        raise InputError(
            f"{quoted(strays[0])} is not a picture. Give night, sky, policy or season, or a file such as "
            "night.png. A date goes after --night."
        )
    paths = [*map(Path, others), *filter(None, [output])]
    if len(pictures) > 1 or len(paths) > 1:
        raise InputError("Give one picture and one file at a time, as in `dawdle plot sky sky.png`.")
    if paths and paths[0].suffix.lower() not in ENDINGS:
        raise InputError(f"Give {paths[0]} the ending .png, .svg or .pdf.")
    pictures += [picture for path in paths for picture in PICTURES if path.stem.lower() == picture]
    return pictures[0] if pictures else "night", paths[0] if paths else None
