"""What to expect of the rest of a season, and how it plays against planning night by night."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Annotated

import numpy as np

from catalog.errors import InputError
from catalog.target import Target
from scheduler import times
from scheduler.config import Settings
from scheduler.errors import NotFoundError
from scheduler.night.failures import HELD
from scheduler.night.progress import LogProgress
from scheduler.results import INLINE, Result, Results, internal
from scheduler.season import pricing
from scheduler.season.pricing import NumberedSeason, SeasonInputs
from scheduler.season.projects import GoalAmounts, ProjectOutlook, project_outlooks
from scheduler.store import targets
from scheduler.store.logbook import read_logbook
from scheduler.store.progress import TargetProgress, progress_of
from scheduler.store.workspace import Workspace
from solver.arrays import Floats
from solver.night.budget import OnProgress

if TYPE_CHECKING:
    from astropy.table import QTable

    from solver.season.outlook import SeasonOutlook

MOST_SEASONS = 1000


@dataclass
class ProgrammeOutlook(Result):
    """A programme's claim, and the time that it has had and can expect."""

    name: Annotated[str | None, "Null for the targets that have no programme."]
    share: float | None
    award_h: float | None
    used_h: float
    expected_h: Annotated[float, "By the end of the season, with what is used."]


@dataclass
class TargetOutlook(Result):
    """A target's progress, and whether and when it will finish."""

    name: str
    programme: str | None
    visits_done: int
    visits: Annotated[int | None, "Null if it is open-ended, is a goal, or serves another."]
    expected_visits: Annotated[float | None, "By the season's end, with those done. Null if `visits` is."]
    chance: Annotated[float | None, "Of finishing. Null if it is open-ended, or serves another."]
    finish_night: Annotated[date | None, "The median, among the seasons in which it finishes."]
    reason: Annotated[str | None, "Why it can never be finished, in words that follow its name."]
    amounts: GoalAmounts | None = field(metadata=INLINE)
    target: Target = internal()
    finished: bool = internal()


@dataclass
class SeasonPlan(Result):
    """The rest of a season. The scores count what is still to come, in the usual weather."""

    first_night: date
    last_night: date
    expected_score: float
    upper_bound: float
    programmes: Results[ProgrammeOutlook]
    targets: Results[TargetOutlook]
    projects: Results[ProjectOutlook]
    source: NumberedSeason = internal()
    nightly_visits: Floats = internal()
    """`[target, night]`: how many are expected."""

    def to_table(self) -> "QTable":
        """The targets."""
        return self.targets.to_table()


@dataclass
class SeasonSimulation(Result):
    """The rest of a season, played in the same random weather with prices and night by night."""

    first_night: date
    last_night: date
    seasons: int
    mean: float
    night_by_night_mean: float
    difference_standard_error: float


def season_plan(workspace: Workspace, night: date) -> SeasonPlan:
    """The season from this night on. It loads numba, and changes nothing."""
    from solver.season.outlook import season_outlook
    from solver.season.prices import price_season

    season, inputs = rest_of_season(workspace, night)
    outlook = season_outlook(price_season(season.problem, inputs.warm))
    used_h, more_h = (np.array([inputs.used_s, outlook.expected_s]) / 3600).tolist()
    claims = [(each.name, each.share, each.hours) for each in workspace.settings.programmes]
    programmes = Results(
        ProgrammeOutlook(*claim, used, used + more)
        for claim, used, more in zip(claims, used_h, more_h, strict=False)
    )
    if claims and used_h[-1] + more_h[-1]:
        programmes.append(ProgrammeOutlook(None, None, None, used_h[-1], used_h[-1] + more_h[-1]))
    listed = Results(_target_outlooks(workspace.settings, season, inputs.progress, outlook))
    return SeasonPlan(
        first_night=season.nights[0],
        last_night=season.nights[-1],
        expected_score=outlook.expected_score,
        upper_bound=outlook.upper_bound,
        programmes=programmes,
        targets=listed,
        projects=Results(project_outlooks(listed, season.nights, outlook)),
        source=season,
        nightly_visits=outlook.visits,
    )


def simulate_season(
    workspace: Workspace, night: date, count: int, seed: int, progress: OnProgress
) -> SeasonSimulation:
    """Each night is played by the same quick dispatcher, so that only the look-ahead differs."""
    if not 2 <= count <= MOST_SEASONS:
        raise InputError(f"The number of seasons is {count:,}. Give one from 2 to {MOST_SEASONS:,}.")
    from solver.season.play import play_season, random_weather
    from solver.season.prices import price_season

    season, inputs = rest_of_season(workspace, night)
    problem, scores = season.problem, np.zeros((count, 2))
    prices = price_season(problem, inputs.warm)
    for number in range(count):
        progress("Playing seasons", number / count)
        weather = random_weather(problem, seed * count + number)
        scores[number] = (
            play_season(problem, weather, "refreshed", prices).score,
            play_season(problem, weather, "none").score,
        )
    error = float(np.diff(scores).std(ddof=1)) / math.sqrt(count)
    mean, night_by_night = scores.mean(axis=0).tolist()
    return SeasonSimulation(season.nights[0], season.nights[-1], count, mean, night_by_night, error)


def rest_of_season(workspace: Workspace, night: date) -> tuple[NumberedSeason, SeasonInputs]:
    """The season from this night on, as the catalogue, the log and the clock leave it."""
    settings = workspace.settings
    if settings.season is None:
        raise NotFoundError(
            "There is no season. Add [season] to the configuration, with first_night and last_night, or "
            "nights_ahead."
        )
    if not (nights := settings.season.nights_from(night)):
        raise NotFoundError(
            f"The season ended on {settings.season.last_night}. Move last_night, or name an earlier night."
        )
    with workspace.database.reading() as connection:
        logbook = read_logbook(connection, settings, nights[0])
        now_s = (times.now() - logbook.states[0].progress.noon).total_seconds()
        state = logbook.state(logbook.reached_s(now_s, 86400.0))
        catalogue, inputs = targets.present(connection), pricing.read_inputs(connection, settings, state)
    if not any(target.enabled for target in catalogue.values()):
        raise NotFoundError("There are no enabled targets. Add some with `dawdle targets import FILE`.")
    return pricing.numbered(settings, nights, catalogue, inputs, [(state.now_s, math.inf)]), inputs


def _target_outlooks(
    settings: Settings, season: NumberedSeason, progress: LogProgress, outlook: "SeasonOutlook"
) -> Iterator[TargetOutlook]:
    asked = season.problem.requests
    for row, (key, target) in enumerate(season.targets.items()):
        had = progress_of(settings, target, progress.tally(key), frames=progress.frames.get(key))
        (chance, night), more = outlook.finish([row]), float(outlook.visits[row].sum())
        owed, most, reason = float(asked.owed[row]), int(outlook.most_visits[row].clip(max=1e9)), None
        if progress.is_held(key) and not had.finished:
            reason = f"is {HELD}"
        elif owed and (
            not (asked.rates_per_s[row] or target.required) or most < (1 if owed == math.inf else owed)
        ):
            reason = _never(settings, season, row, target, most, owed)
        yield TargetOutlook(
            name=target.name,
            programme=target.programme,
            visits_done=had.visits_done,
            visits=had.visits_wanted,
            expected_visits=None if had.visits_wanted is None else had.visits_done + more,
            chance=None if not (had.visits_wanted or target.is_goal) else 0.0 if reason else chance,
            finish_night=season.nights[night] if night >= 0 else None,
            reason=reason,
            amounts=_amounts(had, min(more / owed, 1.0) if owed else 0.0) if target.is_goal else None,
            target=target,
            finished=had.finished,
        )


def _amounts(had: TargetProgress, share: float) -> GoalAmounts:
    """A goal's, if this share of what it is owed is expected."""
    done, wanted = had.frames_done or 0, had.frames_wanted or 0
    done_s, wanted_s = had.exposure_done_s or 0.0, had.exposure_wanted_s or 0.0
    return GoalAmounts(
        done, wanted, done + share * (wanted - done), done_s, wanted_s, done_s + share * (wanted_s - done_s)
    )


def _never(
    settings: Settings, season: NumberedSeason, row: int, target: Target, most: int, owed: float
) -> str:
    if not (season.problem.requests.rates_per_s[row] or target.required):
        return "has priority 0, so it is never planned"
    if not season.problem.sky.accepted[row].any():
        return "needs a better sky than any under [conditions]"
    lowest_deg = settings.limits.lowest_exposure_for_deg(target.max_airmass)
    if target.dec_deg is not None and 90 - abs(settings.site.latitude_deg - target.dec_deg) < lowest_deg:
        return "never gets high enough"
    usable = int(season.problem.qualities[row].any(axis=1).sum())
    if not usable:
        if target.moves and (doubt := season.sky.doubt_about(target)):
            return f"is within its limits at no dark time for which its position is known: {doubt}"
        linked = ", with the rows that are linked to it" * (row in season.served_per_s)
        return f"is within its limits at no dark time that is left to us{linked}"
    if not most:
        return "has no window left that is long enough for a visit"
    nights = f"its {usable:,} usable night{'s' * (usable > 1)}"
    if target.is_goal:
        return f"is owed more frames than {nights} can hold"
    return f"is owed {owed:,.0f} visits, and {nights} can hold only {most:,}"
