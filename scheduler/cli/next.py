"""`dawdle next`."""

from datetime import UTC, datetime, tzinfo
from typing import Annotated

import typer

from scheduler import times
from scheduler.cli.output import both_clocks, counted, print_table, say, sexagesimal
from scheduler.cli.session import AtOption, session_of
from scheduler.next.alternatives import Alternative
from scheduler.next.answer import Answer, ObservingCommand
from scheduler.next.geometry import rates_in_words


def what_next(
    context: typer.Context,
    at: AtOption = None,
    parked: Annotated[bool, typer.Option("--parked", help="The telescope is parked.")] = False,
    after: Annotated[str | None, typer.Option(metavar="NAME", help="This exposure has just ended.")] = None,
    on: Annotated[
        str | None, typer.Option(metavar="NAME", help="This target has just been acquired.")
    ] = None,
    alternatives: Annotated[
        int,
        typer.Option(
            metavar="[N]", show_default=False, help="Add the next best choices and their costs: 3, or N."
        ),
    ] = 0,
) -> None:
    """Say what to do now. Asking changes nothing.

    The log gives the telescope's state, unless --parked, --after or --on does.
    """
    session = session_of(context)
    with session.open() as observatory:
        answer = observatory.next(at, parked=parked, after=after, on=on, alternatives=alternatives)
    session.show(answer, lambda _: print_answer(answer, observatory.settings.site.zone))


def print_answer(answer: Answer, zone: tzinfo) -> None:
    if answer.break_off:
        say("Break off the exposure.", bold=True)
    if answer.calibration and answer.start and answer.end:
        where = f" on {answer.target}" if answer.target else ""
        say(f"Calibrate ({answer.calibration}){where} {_when(answer, answer.start, zone)}.", bold=True)
        length = times.duration_in_words((answer.end - answer.start).total_seconds())
        say(f"It takes about {length}. Then run `dawdle log calibrated {answer.calibration}`.")
    elif answer.target is None or answer.aim is None or answer.start is None:
        say("Park.", bold=True)
    else:
        say(f"{_verb(answer)} {answer.target} {_when(answer, answer.start, zone)}.", bold=True)
        if answer.end:
            length = times.duration_in_words((answer.end - answer.start).total_seconds())
            say(f"Expose for {length}, until {both_clocks(answer.end, zone)}.")
        place = "RA {}  Dec {}".format(*sexagesimal(answer.aim.ra_deg, answer.aim.dec_deg))
        if answer.position_at:
            say(f"{place}  at {answer.position_at:%H:%M:%S} UTC")
            say(rates_in_words(answer.ra_rate_arcsec_s, answer.dec_rate_arcsec_s))
        elif not answer.end:
            say(place)
        if camera := _camera(answer.aim, ((answer.end or answer.start) - answer.start).total_seconds()):
            say(camera)
        for words in filter(None, (answer.geometry.words, answer.remarks.words)):
            say(words)
    for words in (answer.reason, *answer.hints):
        say(words)
    if answer.alternatives is not None:
        _print_alternatives(answer.alternatives, zone)


def _print_alternatives(alternatives: list[Alternative], zone: tzinfo) -> None:
    rows = [
        (
            each.target + (f" ({each.first} first)" if each.first else ""),
            *(f"{each.start.astimezone(shown):%H:%M}" for shown in (UTC, zone)),
            f"{each.cost:.3f}",
        )
        for each in alternatives
    ]
    say()
    if rows:
        print_table(("Or instead", "Leave (UTC)", "Local", "Score lost"), rows, "<<<>")
    else:
        say("There is no other choice now.")


def _verb(answer: Answer) -> str:
    if answer.action == "observe":
        return "Keep observing" if answer.under_way else "Observe"
    return (
        "Keep slewing to" if answer.under_way else "Slew to" if answer.acquires else "Stay on the field for"
    )


def _when(answer: Answer, start: datetime, zone: tzinfo) -> str:
    wait_s = (start - answer.at).total_seconds()
    when = (
        "as begun" if answer.under_way else f"in {times.duration_in_words(wait_s)}" if wait_s >= 1 else "now"
    )
    return f"{when}, at {both_clocks(start, zone)}"


def _camera(aim: ObservingCommand, visit_s: float) -> str:
    """The filter, and the frames unless the visit is one plain exposure."""
    parts = [f"Filter {aim.filter}."] if aim.filter else []
    if aim.frames and aim.exposure_s and (aim.frames > 1 or visit_s > aim.exposure_s + 0.001):
        parts.append(f"{counted(aim.frames, 'frame')} of {aim.exposure_s:g} s.")
    return " ".join(parts)
