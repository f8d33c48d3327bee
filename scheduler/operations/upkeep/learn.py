"""Learning from the log how long moves take, and putting that into the configuration."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from catalog.errors import InputError
from scheduler.history import adopting
from scheduler.history.lesson import FEWEST_MOVES, Lesson, lesson_of
from scheduler.history.moves import timed_moves
from scheduler.history.record import Record, record_of
from scheduler.operations.observatory import Observatory
from scheduler.operations.upkeep.report import whole_policies
from scheduler.store import events, targets

_FIRST_NIGHT, _LAST_NIGHT = date(2, 1, 1), date(9998, 12, 31)


def learn(observatory: Observatory, since: date | None = None) -> Lesson:
    """From every night in the log, or from the night of `since` onwards."""
    settings, site = observatory.settings, observatory.settings.site
    with observatory.database.reading() as connection:
        known = targets.removed(connection) | targets.present(connection)
        logged = events.between(
            connection, site.night_span(since or _FIRST_NIGHT)[0], site.night_span(_LAST_NIGHT)[1]
        )
    by_night = ((night, list(group)) for night, group in groupby(logged, lambda e: site.night_of(e.at)))
    nights = {night: group for night, group in by_night if any(e.target_id is not None for e in group)}

    def records() -> Iterator[Record]:
        """One at a time, since a night's policies can be large."""
        for night, group in nights.items():
            with observatory.database.reading() as connection:
                stored = whole_policies(connection, night)
            yield record_of(settings, night, group, known, stored, late={})

    return lesson_of(settings.telescope, *timed_moves(settings.telescope, records()), len(nights))


def adopt(observatory: Observatory, lesson: Lesson) -> adopting.Adoption:
    """Write whichever distributions could be fitted."""
    if fits := lesson.fits():
        return adopting.adopt(observatory.config_path, fits)
    if lesson.calibration_s.verdict == "impossible":
        cause = "whole moves are quicker than the modelled slews. Check slew_rate_deg_s and settle_s"
    else:
        count = max(len(lesson.slew_factors.samples), len(lesson.calibration_s.samples))
        cause = f"too few moves could be timed ({count}, and {FEWEST_MOVES} are needed). Log more nights"
    raise InputError(f"Nothing was adopted: {cause}. `dawdle learn` shows what the log has.")
