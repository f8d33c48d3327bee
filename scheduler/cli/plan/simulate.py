"""`dawdle simulate`."""

import math
from typing import Annotated

import typer

from scheduler.cli.output import counted, percent, print_json, print_table, say, warn
from scheduler.cli.plan.timeline import print_summary
from scheduler.cli.session import NightOption, session_of
from scheduler.cli.solve import solving
from scheduler.plan.simulate import ScoreStatistics, Simulation, check_nights

RIVALS = {"just_in_case": "Just-in-case", "fixed_sequence": "Best fixed sequence", "greedy": "Greedy"}


def simulate(
    context: typer.Context,
    night: NightOption = None,
    nights: Annotated[int, typer.Option(metavar="N", help="How many random nights to play.")] = 400,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the delays.")] = 0,
    season: Annotated[
        bool, typer.Option("--season", help="Play the season against planning night by night.")
    ] = False,
    seasons: Annotated[int, typer.Option(metavar="N", help="How many random seasons to play.")] = 4,
) -> None:
    """Play the stored plan against three rivals.

    All four meet the same random slew and acquisition times. Nothing is changed.
    """
    check_nights(nights)
    session = session_of(context)
    if season:
        from scheduler.cli.season import print_simulation

        with session.open() as observatory, solving() as progress:
            played = observatory.simulate_season(night, seasons=seasons, seed=seed, progress=progress)
        session.show(played, print_simulation)
        return
    with session.open() as observatory:
        solved = observatory.plan(night).source.solved
        with solving() as progress:
            found = observatory.simulate(solved.night, nights=nights, seed=seed, progress=progress)
    if session.as_json:
        print_json(found.as_json())
    else:
        print_summary(solved)
        if solved.upper_bound > 0:
            _print_results(found, decimals=max(0, 3 - math.floor(math.log10(solved.upper_bound))))
        if solved.net_upper_bound != solved.upper_bound:
            say(f"\nAll four aim at these net scores. The plan expects {solved.net_score:.4g}.")
    if found.stale:
        warn(
            "The targets have changed since this was solved, and were played as they were then. "
            f"Run `dawdle solve --night {solved.night}`."
        )


def _print_results(found: Simulation, decimals: int) -> None:
    def cells(statistics: ScoreStatistics) -> list[str]:
        scores = (f"{score:.{decimals}f}" for score in (statistics.mean, statistics.spread))
        return [*scores, f"{statistics.open_shutter_share:.1%}"]

    rows = [["Dawdle", *cells(found.policy), "", ""]]
    for name, rival in found.rivals.items():
        difference, error = rival.difference, rival.difference_standard_error
        paired = f"{difference:+z.{decimals + 1}f} +/- {error:.{decimals + 1}f}"
        share = f"{difference / found.policy.mean:+z.1%}" if found.policy.mean else ""
        rows.append([RIVALS[name], *cells(rival), paired, share])
    say(f"\nOver the same {counted(found.nights, 'random night')}:")
    print_table(("", "Mean", "Spread", "Shutter open", "Against Dawdle", ""), rows, "<>>>>>")
    say("Spread is one night's standard deviation, and +/- is one standard error.")

    groups = {
        "Observed every night": [name for name, chance in found.chances.items() if chance == 1],
        "On some nights": [f"{name} {percent(p)}" for name, p in found.chances.items() if 0 < p < 1],
    }
    for heading, names in groups.items():
        if names:
            say(f"\n{heading}: {', '.join(names)}.")
    if never := sum(chance == 0 for chance in found.chances.values()):
        say(f"\nNever observed: {counted(never, 'usable target')}.")
