"""`dawdle season`."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Annotated

import typer

from scheduler.cli.output import counted, percent, print_table, say
from scheduler.cli.session import session_of
from scheduler.season.outlook import ProgrammeOutlook, SeasonPlan, SeasonSimulation, TargetOutlook
from scheduler.season.projects import ProjectOutlook

FromOption = Annotated[
    str | None,
    typer.Option("--night", metavar="DATE", help="From this night, such as tomorrow. Tonight by default."),
]


def season(context: typer.Context, night: FromOption = None) -> None:
    """Say what to expect of the season, and what cannot be finished."""
    with session_of(context).open() as observatory:
        session_of(context).show(observatory.season(night), _print)


def _print(plan: SeasonPlan) -> None:
    nights = int(plan.source.problem.seconds.any(axis=1).sum())
    span = f"{plan.first_night} to {plan.last_night}"
    say(f"{plan.source.sky.site.name}, {span}: {counted(nights, 'night')} to use.", bold=True)
    say(
        f"Expected score {plan.expected_score:.4g} in the usual weather; "
        f"no plan can expect over {plan.upper_bound:.4g}."
    )
    if total_h := sum(each.expected_h for each in plan.programmes):
        rows = [
            (
                each.name or "(none)",
                _claim(each),
                f"{each.used_h:.1f} h",
                f"{each.expected_h:.1f} h",
                f"{each.expected_h / total_h:.0%}",
            )
            for each in plan.programmes
        ]
        say()
        print_table(("Programme", "Claim", "Used", "Expected", "Share"), rows, "<>>>>")
    if projects := [each for each in plan.projects if each.chance < 1 or each.finish_night]:
        say()
        print_table(
            ("Project and goal", "Frames", "Hours", "Expected", "Chance to finish", "By about"),
            list(_project_rows(projects, {each.name: each for each in plan.targets})),
            "<>>>><",
        )
    asking = [each for each in plan.targets if not each.target.serves]
    unfinished = [each for each in asking if not each.finished]
    possible = sorted(
        (t for t in unfinished if not (t.reason or t.amounts)),
        key=lambda t: (t.finish_night or date.max, -(t.chance or 0)),
    )
    if possible:
        say()
        print_table(
            ("Target", "Programme", "Done", "Expected", "Chance to finish", "By about"),
            list(map(_row, possible)),
            "<<>>><",
        )
    if done := len(asking) - len(unfinished):
        say(f"\nFinished: {counted(done, 'target')}.")
    never: dict[str, list[str]] = {}
    for each in unfinished:
        if each.reason:
            never.setdefault(each.reason, []).append(each.name)
    if never:
        say("\nCannot be finished:", bold=True)
    for reason, names in never.items():
        say(f"{', '.join(names)}: {reason}")


def _claim(programme: ProgrammeOutlook) -> str:
    if programme.share is not None:
        return f"{programme.share:.0%}"
    return "" if programme.award_h is None else f"{programme.award_h:g} h"


def _project_rows(
    projects: Sequence[ProjectOutlook], targets: Mapping[str, TargetOutlook]
) -> Iterator[list[str]]:
    for project in sorted(projects, key=lambda each: (each.finish_night or date.max, -each.chance)):
        if project.goals[1:]:
            yield _goal_row(project.name, project)
        for name in project.goals:
            yield _goal_row(f"  {name}" if project.goals[1:] else name, targets[name])


def _goal_row(label: str, goal: ProjectOutlook | TargetOutlook) -> list[str]:
    own = goal.amounts
    assert own
    so_far = [
        label,
        f"{own.frames_done} of {own.frames_wanted}",
        f"{own.exposure_done_s / 3600:.1f} of {own.exposure_wanted_s / 3600:.1f}",
    ]
    if goal.chance == 1 and not goal.finish_night:
        return [*so_far, "", "done", ""]
    expected = f"{own.expected_frames:.0f} ({own.expected_exposure_s / 3600:.1f} h)"
    return [*so_far, expected, percent(goal.chance or 0), str(goal.finish_night or "")]


def _row(target: TargetOutlook) -> list[str]:
    return [
        target.name,
        target.programme or "",
        f"{target.visits_done} of {target.visits}" if target.visits else str(target.visits_done),
        "open-ended" if target.expected_visits is None else f"{target.expected_visits:.1f}",
        "" if target.chance is None else percent(target.chance),
        str(target.finish_night or ""),
    ]


def print_simulation(found: SeasonSimulation) -> None:
    gain = found.mean - found.night_by_night_mean
    share = f" ({gain / found.night_by_night_mean:+z.1%})" if found.night_by_night_mean else ""
    say(
        f"{found.first_night} to {found.last_night}, in the same {counted(found.seasons, 'random season')}:",
        bold=True,
    )
    rows = [("Looking ahead", f"{found.mean:.4g}"), ("Night by night", f"{found.night_by_night_mean:.4g}")]
    print_table(("", "Mean score"), rows, "<>")
    say(f"Looking ahead gains {gain:z.3g} +/- {found.difference_standard_error:.2g}{share}.")
