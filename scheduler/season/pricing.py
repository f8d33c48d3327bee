"""From the catalogue and the log to a season as numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from sqlalchemy import Connection

from catalog.errors import InputError
from catalog.target import Target
from scheduler.config import Settings
from scheduler.night.progress import LogProgress
from scheduler.night.state import NightState
from scheduler.season.charges import charged_s
from scheduler.season.requests import SeasonTargets, programme_numbers
from scheduler.store import season_prices, targets
from solver.arrays import Interval
from solver.season.problem import CELL_S, SeasonProblem, SeasonProgramme, as_qualities
from solver.season.warm_start import WarmStart

if TYPE_CHECKING:
    from catalog.visibility.season import SeasonSky

MOST_CELLS = 600_000_000
"""Targets times nights times cells, at a byte each and about twice that while they are priced."""
_LONG_AGO = datetime(2, 1, 2, tzinfo=UTC)


class SeasonInputs(NamedTuple):
    """What the store adds to the catalogue."""

    progress: LogProgress
    used_s: list[float]
    """By each programme, and last by targets that have none."""
    warm: WarmStart | None


@dataclass(frozen=True, eq=False)
class NumberedSeason:
    """A season as the solver takes it, with the nights and the targets that its indexes stand for."""

    problem: SeasonProblem
    nights: list[date]
    targets: dict[int, Target]
    sky: "SeasonSky"
    served_per_s: Mapping[int, float]
    """For each request that is a block, the part of its rate tonight that its other rows earn."""


def is_priced(settings: Settings, night: date) -> bool:
    """Whether a night has prices. With programmes and no season, it is a season of its own."""
    return bool(settings.programmes or (settings.season and settings.season.holds(night)))


def read_inputs(connection: Connection, settings: Settings, state: NightState) -> SeasonInputs:
    used_s = [0.0] * (len(settings.programmes) + 1)
    if settings.programmes:
        first = settings.season and settings.season.first_night
        since = settings.site.night_span(first)[0] if first else _LONG_AGO
        until = state.progress.noon + timedelta(seconds=state.now_s, microseconds=1)
        known = targets.removed(connection) | targets.present(connection)
        charges = charged_s(connection, settings, known, since, until)
        numbers = programme_numbers(settings, [known[key] for key in charges])
        for number, seconds in zip(numbers, charges.values(), strict=True):
            used_s[number] += seconds
    return SeasonInputs(state.progress, used_s, season_prices.load(connection))


def numbered(
    settings: Settings,
    nights: list[date],
    catalogue: Mapping[int, Target],
    inputs: SeasonInputs,
    tonight_s: Sequence[Interval],
) -> NumberedSeason:
    """The first night has only the times in `tonight_s` left."""
    from catalog.visibility.season import SeasonSky  # astropy

    chosen = {key: target for key, target in catalogue.items() if target.enabled}
    listed, season = list(chosen.values()), settings.season
    sky = SeasonSky(settings.site, settings.limits, nights, CELL_S, listed)
    most_nights = MOST_CELLS // max(len(chosen) * sky.dark_s.shape[1], 1)
    if len(nights) > most_nights:
        raise InputError(
            f"{len(chosen):,} targets over {len(nights)} nights are too many to price. Under [season], look "
            f"at most {most_nights} nights ahead, or disable some targets."
        )
    seconds = np.minimum(
        sky.dark_s, sky.seconds_within(season.allocation) if season and season.allocation else CELL_S
    )
    left_s = sum((np.diff(sky.edges_s.clip(*block_s)) for block_s in tonight_s), np.zeros(seconds.shape[1]))
    seconds[0] = np.minimum(seconds[0], left_s)
    asked = SeasonTargets(settings, catalogue, inputs.progress)
    requests = asked.requests(nights[0], float(sky.dark_s.sum(axis=1).mean()))

    wanted = np.flatnonzero((requests.owed > 0) | np.array([target.serves for target in listed], dtype=bool))
    qualities = np.zeros((len(chosen), *seconds.shape), dtype=np.uint8)
    for night, quality in enumerate(sky.qualities([listed[row] for row in wanted], settings.scoring)):
        qualities[wanted, night] = as_qualities(quality * (seconds[night] > 0))
    qualities[asked.barred_tonight(), 0] = 0
    served_per_s = asked.fold_blocks(qualities)
    problem = SeasonProblem(
        days=np.array([night.toordinal() for night in nights]),
        seconds=seconds.clip(0, CELL_S),
        open_chances=np.array([season.open_shares[night.month - 1] if season else 1.0 for night in nights]),
        qualities=qualities,
        requests=requests,
        sky=settings.conditions.classes(*asked.sky_limits().T),
        programmes=tuple(
            SeasonProgramme(each.name, each.share, None if each.hours is None else 3600 * each.hours, used_s)
            for each, used_s in zip(settings.programmes, inputs.used_s, strict=False)
        ),
        unassigned_used_s=inputs.used_s[-1],
        first_cell=sky.first_cell,
    )
    return NumberedSeason(problem, nights, chosen, sky, served_per_s)
