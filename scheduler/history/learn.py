"""Learning from the log how long moves take, and putting that into the configuration."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from catalog.errors import InputError
from scheduler.config import editing
from scheduler.history.fitting import FEWEST_MOVES
from scheduler.history.moves import timed_moves
from scheduler.history.night_data import NightData, night_data
from scheduler.history.overhead_fit import OverheadFit, fit_overheads
from scheduler.history.report import whole_policies
from scheduler.history.shutter_moves import shutter_times
from scheduler.store import events, exposures, targets
from scheduler.store.workspace import Workspace

_FIRST_NIGHT, _LAST_NIGHT = date(2, 1, 1), date(9998, 12, 31)


def learn(workspace: Workspace, since: date | None = None) -> OverheadFit:
    """From every night in the log, or from the night of `since` onwards."""
    settings, site = workspace.settings, workspace.settings.site
    span = site.night_span(since or _FIRST_NIGHT)[0], site.night_span(_LAST_NIGHT)[1]
    with workspace.database.reading() as connection:
        known = targets.removed(connection) | targets.present(connection)
        imported, of_imports = exposures.between(connection, *span), exposures.event_ids(connection)
        logged = [event for event in events.between(connection, *span) if event.id not in of_imports]
    by_night = ((night, list(group)) for night, group in groupby(logged, lambda e: site.night_of(e.at)))
    nights = {night: group for night, group in by_night if any(e.is_step for e in group)}

    def records() -> Iterator[NightData]:
        """One at a time, since a night's policies can be large."""
        for night, group in nights.items():
            with workspace.database.reading() as connection:
                stored = whole_policies(connection, night)
            yield night_data(settings, night, group, known, stored, late={})

    moves, flaws = timed_moves(settings.telescope, records())
    shutter = shutter_times(settings, imported, known.values())
    fit = fit_overheads(settings.telescope, moves, flaws, shutter, len(nights))
    if fit.calibration_s.timed_from == "shutter" or not nights:
        fit.nights = len({site.night_of(each.start) for each in imported if each.on_sky})
    return fit


def adopt(workspace: Workspace, fit: OverheadFit) -> editing.Adoption:
    """Write whichever keys could be fitted."""
    if fits := fit.fits():
        return editing.adopt(workspace.config_path, fits)
    if fit.calibration_s.verdict == "impossible":
        cause = (
            "whole moves are quicker than the modelled slews. Check slew_rate_deg_s, settle_s and readout_s"
        )
    else:
        count = max(fit.slew_factors.count, fit.calibration_s.count)
        cause = f"too few moves could be timed ({count}, and {FEWEST_MOVES} are needed). Log more nights"
    raise InputError(f"Nothing was adopted: {cause}. `dawdle learn` shows what the log has.")
