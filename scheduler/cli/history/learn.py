"""`dawdle learn`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from scheduler import times
from scheduler.cli.output import counted, print_json, print_table, say
from scheduler.cli.session import session_of
from scheduler.config.editing import Adoption, as_toml
from scheduler.history.fitting import FEWEST_MOVES
from scheduler.history.motion_fit import MotionFit, Rate
from scheduler.history.overhead_fit import Comparison, OverheadFit

_FLAWS = {
    "first_of_night": "first of the night",
    "after_closure": "first after closing or parking",
    "failure": "to or from a target that failed",
    "out_of_order": "times repeated or out of order",
    "missing_reports": "too few reports to time it",
    "same_target": "stayed on the same target or field",
    "calibration": "includes a calibration, or a calibration frame",
    "waited": "may include a planned wait",
    "absurd": "too long or too short to be true",
    "coarse": "roughly timed, and enough others are better",
    "missing_frames": "frames are missing in between",
    "no_position": "to or from an unknown position",
    "break": "so long that it was a break or weather",
    "filter_change": "includes a change of filter",
}
_ROUGHLY = {
    "slewing": "Some moves lack `arrived`, so their acquisition is the time from `slewing` to `acquired` "
    "less the slew.",
    "done": "Some moves lack `slewing`, so their acquisition is the time from the last `done` to `acquired` "
    "less the slew. Any pause that nobody planned is in it too.",
    "shutter": "An acquisition here is the time from one imported exposure to the next, less readout_s and "
    "the slew. Any brief pause is in it too.",
}


def learn(
    context: typer.Context,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first night to use. The whole log by default.")
    ] = None,
    adopt: Annotated[bool, typer.Option("--adopt", help="Write the fits into the configuration.")] = False,
) -> None:
    """Measure slew and acquisition times from the log, or from imported exposures.

    Shows them against the configured ones. Nothing changes without --adopt.
    """
    session = session_of(context)
    with session.open() as observatory:
        first = None if since is None else observatory.night(since)
        readout_s = observatory.settings.telescope.readout_s
        fit = observatory.learn(first, adopt=adopt)
    if session.as_json:
        print_json(fit.as_json())
        return
    if not fit.nights:
        say(f"The log has no moves{f' since {first}' if first else ''}, so there is nothing to learn from.")
        say("Report `slewing`, `arrived` and `acquired` for each target with `dawdle log`.")
        say("Or bring in past exposures, from a table or a folder of FITS files, with `dawdle log import`.")
        return
    _print_fit(fit)
    if fit.readout_s is not None:
        say(f"\nFrames of one target are {fit.readout_s:.1f} s apart, and readout_s is {readout_s:g}.")
    if fit.adopted:
        _print_adoption(fit, fit.adopted, session.config_path)
    elif fits := fit.fits():
        command = f"dawdle learn{f' --since {first}' if first else ''} --adopt"
        say(f"\nNothing was changed. `{command}` would write:")
        for setting in fits.items():
            print(f"  {as_toml(setting)}")


def _print_fit(fit: OverheadFit) -> None:
    total = fit.used + sum(fit.left_out.values())
    say(
        f"Used {fit.used:,} of {counted(total, 'move')}, from {counted(fit.nights, 'night')}.",
        bold=True,
    )
    if fit.left_out:
        rows = [(f"{count:,}", _FLAWS[flaw]) for flaw, count in fit.left_out.items()]
        print_table(("Left out", "Why"), rows, "><")

    if fit.motion:
        _print_motion(fit.motion, fit.calibration_s.timed_from == "shutter")
    else:
        _print_slews(fit)
    _print_comparison("Acquisition, seconds", fit.calibration_s, ".0f")
    say(_verdict(fit.calibration_s, "Acquisitions", "`arrived` and `acquired`"))
    if fit.calibration_s.timed_from in _ROUGHLY:
        say(_ROUGHLY[fit.calibration_s.timed_from])
        if fit.calibration_s.fitted and not (fit.motion or fit.slew_factors.fitted):
            say("These moves do not show the slew rate, so any error in the slew is in it as well.")


def _print_motion(motion: MotionFit, by_shutter: bool) -> None:
    def rate(deg_s: Rate) -> str:
        axes = deg_s.items() if isinstance(deg_s, dict) else [("", deg_s)]
        return " and ".join(
            f"{each:g} deg/s" + f" in {axis}".replace("_", " ") * bool(axis) for axis, each in axes
        )

    say(
        f"\n{'From shutter to shutter, a' if by_shutter else 'A'} move takes {motion.fixed_s:.0f} s, "
        f"plus its travel at {rate(motion.slew_rate_deg_s)}."
    )
    if motion.verdict == "agrees":
        say("That rate agrees with the configuration, as far as this log can tell.")
    else:
        pace = "slower" if motion.verdict == "longer" else "faster"
        say(f"That is {pace} than the configured {rate(motion.configured_deg_s)}.")
    say(
        f"The scatter is {motion.sigma:.2f} in the logarithm, and "
        f"{motion.over_twice:.1%} of moves take over twice as long."
    )


def _print_slews(fit: OverheadFit) -> None:
    if fit.calibration_s.timed_from == "shutter":
        return
    _print_comparison("Slew, true over modelled", fit.slew_factors, ".2f")
    say(
        _verdict(
            fit.slew_factors,
            "Slews, taken together," if fit.trend else "Slews",
            "`slewing` and `arrived`",
        )
    )
    if trend := fit.trend:
        say(
            f"But the error depends on distance, which no factor can mend: slews take about "
            f"{trend.settle_s:.0f} s plus {trend.travel_factor:.2f} times the modelled travel. "
            "Check settle_s and slew_rate_deg_s, then learn again."
        )


def _print_comparison(title: str, comparison: Comparison, form: str) -> None:
    say()
    if measured := comparison.measured:
        rows = [
            [name, count, *(format(value, form) for value in summary.values())]
            for name, count, summary in (
                ("configured", "", comparison.configured),
                ("measured", f"{comparison.count:,}", measured),
            )
        ]
        print_table((title.ljust(24), "Count", "Mean", "10%", "50%", "90%", "99%"), rows, "<>>>>>>")


def _verdict(comparison: Comparison, things: str, reports: str) -> str:
    extra_s = comparison.extra_s or 0.0
    each = f"{abs(extra_s):.{0 if abs(extra_s) >= 10 else 1}f} s {'longer' if extra_s > 0 else 'less'}"
    hundred = times.duration_in_words(100 * abs(extra_s))
    return {
        "too few": f"{things}: too few to fit ({comparison.count} timed, {FEWEST_MOVES} needed). "
        f"Report {reports} to time them.",
        "impossible": "Whole moves are quicker than the modelled slews alone, so nothing can be fitted. "
        "Check slew_rate_deg_s, settle_s and readout_s.",
        "agrees": f"{things} agree with the configuration, as far as this log can tell.",
        "uncertain": f"{things} take {each} than configured on average, but that may be chance. "
        "More nights will tell.",
        "longer": f"{things} take {each} than configured on average. That matters: "
        f"100 moves put a night {hundred} behind its plan.",
        "shorter": f"{things} take {each} than configured on average. That matters: "
        f"100 moves leave {hundred} that the plan did not count on.",
        "spread": f"{things} are spread differently from the configuration, though the mean is close. "
        "That matters for tight windows.",
    }[comparison.verdict]


def _print_adoption(fit: OverheadFit, adoption: Adoption, path: Path) -> None:
    say(f"\nWritten to {path}:", bold=True)
    for key, value in fit.fits().items():
        old = adoption.replaced[key]
        print(f"  {as_toml((key, value))}")
        say(
            f"    was {'the default' if old is None else textwrap.shorten(str(old), 200, placeholder=' ...')}"
        )
    say(f"The old file is kept as {adoption.backup.name}.")
    say("Run `dawdle solve` to plan with these; a running service does so itself.")
