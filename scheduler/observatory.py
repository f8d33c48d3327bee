"""The front door: one method for each command. The command line and the service call these too.

A method imports what it needs when it is called, so that `next` waits for neither astropy nor SQLAlchemy.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import timedelta, tzinfo
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from catalog.errors import InputError, quoted
from catalog.quantities import plain
from catalog.values import parse_duration_s
from scheduler import times
from scheduler.config import load_settings
from scheduler.errors import for_programmers, warn_programmer
from scheduler.next.answer import Answer
from scheduler.next.night_cache import LoadedNight
from scheduler.next.query import NightReader
from scheduler.next.shared_cache import SharedNightCache
from scheduler.night.events import TARGET_KINDS, Cause, EventKind, ForecastInterval
from scheduler.night.twilight import coming_night, time_ahead
from scheduler.store.database import Database
from scheduler.store.workspace import Workspace
from scheduler.times import When, WhichNight

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from scheduler.history.night_report import Report
    from scheduler.history.overhead_fit import OverheadFit
    from scheduler.log.entries import LogEntry, Receipt
    from scheduler.log.imports.importing import LogImport
    from scheduler.plan.simulate import Simulation
    from scheduler.plan.timeline import Picture, Plan
    from scheduler.results import Results
    from scheduler.season.outlook import SeasonPlan, SeasonSimulation
    from scheduler.status.summary import Status
    from scheduler.store.exposures import StoredImport
    from scheduler.targets.commands import Targets
    from scheduler.targets.opportunity import Opportunity
    from scheduler.why.explain import Explanation
    from solver.night.budget import OnProgress

File = str | os.PathLike[str]
LONGEST_WITHIN_S = 366 * 86400


@for_programmers
class Observatory(Workspace):
    """One telescope: its configuration, its targets, its plans and its log. `with` closes its database."""

    def __init__(self, config: File | None = None, database_url: str | None = None) -> None:
        """Open an observatory. DAWDLE_CONFIG and DAWDLE_DATABASE_URL supply what is not given."""
        path = Path(config or os.environ.get("DAWDLE_CONFIG") or "dawdle.toml")
        settings, url = load_settings(path), database_url or os.environ.get("DAWDLE_DATABASE_URL")
        database = (
            Database(url, Path.cwd()) if url else Database(settings.database_url, path.absolute().parent)
        )
        super().__init__(path, settings, database, warn_programmer)
        self.cache = SharedNightCache(self)
        # Two readers, so that browsing another night does not evict tonight.
        self.for_next, self.for_browsing = NightReader(self, self.cache.fetch), NightReader(self)

    @classmethod
    @for_programmers
    def init(
        cls,
        config: File,
        site: Any,
        *,
        timezone: str | tzinfo | None = None,
        like: str | None = None,
        standing: bool = False,
        force: bool = False,
    ) -> Self:
        """Write a commented configuration for an `EarthLocation` or an `Observer`, and open it."""
        from catalog.locations import site_at
        from scheduler.config.writing import template_for, write_config

        template = template_for(Path(config), like, force)
        write_config(Path(config), site_at(site, timezone), template, standing=standing)
        return cls(config)

    @classmethod
    def demo(cls) -> Self:
        """Kitt Peak with the Messier catalogue, in a folder that is thrown away."""
        import shutil
        import tempfile
        import weakref

        from scheduler.shipped import shipped_file
        from scheduler.store.database.sqlite import url_of

        folder = Path(tempfile.mkdtemp(prefix="dawdle-demo-"))
        observatory = cls(
            shutil.copy(shipped_file("example.toml"), folder / "dawdle.toml"), url_of(folder / "dawdle.db")
        )
        observatory.on_exit = weakref.finalize(observatory, shutil.rmtree, folder, ignore_errors=True)
        observatory.targets.import_list(shipped_file("messier.csv"))
        return observatory

    @cached_property
    def targets(self) -> Targets:
        """The catalogue."""
        from scheduler.targets.commands import Targets

        return Targets(self)

    def solve(
        self,
        night: WhichNight | None = None,
        *,
        at: When | None = None,
        until: When | None = None,
        time_limit: Any = None,
        seed: int = 0,
        progress: OnProgress | None = None,
        _began: float | None = None,
    ) -> Plan:
        """Plan a night, or the rest of one, and store it. `progress` gets each stage and its share done."""
        began = time.monotonic() if _began is None else _began
        from scheduler.solve import limits, run

        (chosen, instant), limit_s = self.night_and_time(night, at), limits.limit_s(time_limit)
        ends: Any = until
        if until is not None and not (isinstance(until, str) and until == "none"):
            ends = times.parse_when(until, self.settings.site, lambda: chosen)
        solved, _ = run.solve(
            self,
            chosen,
            at=instant,
            until=ends,
            seed=seed,
            time_limit_s=limit_s,
            began=began,
            progress=progress,
        )
        plan = self.plan(chosen)
        for warning in limits.warnings_about(self.settings, solved, plan.source.targets, limit_s):
            self.warn(warning)
        return plan

    def plan(self, night: WhichNight | None = None) -> Plan:
        """A solved night's score, its likely timeline and what is done so far."""
        from scheduler.plan.timeline import plan_of

        loaded = self._loaded(night)
        return plan_of(loaded.plan, loaded.version, loaded.logbook)

    def season(self, night: WhichNight | None = None) -> SeasonPlan:
        """What to expect of the season from this night on: its score, its programmes and its targets."""
        from scheduler.season.outlook import season_plan

        return season_plan(self, self.night(night))

    def simulate_season(
        self,
        night: WhichNight | None = None,
        *,
        seasons: int = 4,
        seed: int = 0,
        progress: OnProgress | None = None,
    ) -> SeasonSimulation:
        """Play the rest of the season against planning night by night."""
        from scheduler.season.outlook import simulate_season

        return simulate_season(self, self.night(night), seasons, seed, progress or (lambda *_: None))

    def plot(
        self,
        picture: Picture | Literal["season"] = "night",
        night: WhichNight | None = None,
        file: File | None = None,
    ) -> Figure:
        """Draw the night, the sky, the policy or the season."""
        if picture == "season":
            from scheduler.plan.plots import rendering, season

            return rendering.finished(lambda: season.draw(self.season(night)), file)
        return self.plan(night).plot(picture, file)

    def simulate(
        self,
        night: WhichNight | None = None,
        *,
        nights: int = 400,
        seed: int = 0,
        progress: OnProgress | None = None,
    ) -> Simulation:
        """Play the stored policy and three rivals through the same random nights."""
        from scheduler.plan.simulate import check_nights, simulate

        check_nights(nights)
        loaded = self._loaded(night)
        return simulate(loaded.plan, loaded.version, nights, seed, progress or (lambda *_: None))

    def why(self, name: str, night: WhichNight | None = None, *, at: When | None = None) -> Explanation:
        """What blocks a target, when it is planned, or what it lost to."""
        from scheduler.why.explain import explain

        return explain(self, name, *self.night_and_time(night, at))

    def next(
        self,
        at: When | None = None,
        *,
        parked: bool = False,
        after: str | None = None,
        on: str | None = None,
        alternatives: int = 0,
    ) -> Answer:
        """What to do. The log gives the state, unless `parked`, `after` or `on` does. It changes nothing."""
        instant = self.for_next.time_of(at, times.now())
        return self.for_next.next(instant, parked=parked, after=after, on=on, alternatives=alternatives)

    def log(
        self,
        event: str,
        name: str | None = None,
        *,
        at: When | None = None,
        frames: int | None = None,
        exposed: Any = None,
        note: str = "",
        report_id: str | None = None,
    ) -> Receipt:
        """Report a step on a target, `skipped`, `rejected`, `calibrated` or `parked`.

        `frames` or `exposed` says how much was done, of a goal or as a part. `rejected` needs `frames`.
        """
        from scheduler.log import dome, visits

        instant = times.time_reported(self.settings.site, at)
        shared: dict[str, Any] = {"note": note, "report_id": report_id}
        if (event, name, frames, exposed) == ("parked", None, None, None):
            return dome.park(self, instant, **shared)
        if event not in (named := (*TARGET_KINDS, "skipped", "rejected", "calibrated")) or name is None:
            raise InputError(f"Give parked alone, or a name and one of {', '.join(named)}.")
        if frames is not None and (isinstance(frames, bool) or not isinstance(frames, Integral)):
            raise InputError(f"frames is {quoted(str(frames))}; give a whole number.")
        if event == "rejected":
            if frames is None or exposed is not None:
                raise InputError("Say how many are rejected, with --frames.")
            return visits.reject(self, name, int(frames), instant, **shared)
        if event != "done" and (frames, exposed) != (None, None):
            raise InputError(f"A part goes only with done, not with {event}.")
        if event in ("skipped", "calibrated"):
            return (visits.skip if event == "skipped" else dome.calibrated)(self, name, instant, **shared)
        shared |= {"frames": frames and int(frames), "exposed_s": _seconds("--exposed", exposed)}
        return visits.record(self, EventKind(event), name, instant, reader=self.for_next, **shared)

    def undo(self, entry: int | None = None, *, report_id: str | None = None) -> Receipt:
        """Take back an entry of the log, or the one reported last."""
        from scheduler.log import visits

        return visits.undo(self, entry, report_id=report_id)

    def entries(self, night: WhichNight | None = None) -> Results[LogEntry]:
        """A night's log: by default that of the night which began at the last noon."""
        from scheduler.log import visits

        return visits.entries(
            self, self.settings.site.night_of(times.now()) if night is None else self.night(night)
        )

    def import_log(
        self,
        source: File,
        *,
        progress: bool = False,
        dry_run: bool = False,
        skip_bad: bool = False,
        column: Mapping[str, str] | None = None,
        unit: Mapping[str, str] | None = None,
        times: str | None = None,
        timezone: str | None = None,
        date_order: str | None = None,
        encoding: str | None = None,
    ) -> LogImport:
        """Keep past exposures for `learn`, from a table or FITS files. With `progress`, they also count."""
        from scheduler.log.imports.importing import hints_from, import_log

        hints = hints_from(self.settings.site, column, unit, times, timezone, date_order, encoding)
        return import_log(self, Path(source), hints, progress=progress, dry_run=dry_run, skip_bad=skip_bad)

    def imports(self) -> Results[StoredImport]:
        """The imports of exposures that have not been taken back."""
        from scheduler.log.imports.importing import imports

        return imports(self)

    def undo_import(self, number: int) -> StoredImport:
        """Take back an import of exposures, with any progress that it made."""
        from scheduler.log.imports.importing import undo_import

        return undo_import(self, number)

    def close(
        self,
        cause: str,
        *,
        until: When | None = None,
        at: When | None = None,
        note: str = "",
        report_id: str | None = None,
    ) -> Receipt:
        """Report that the dome is closed, for `weather` or a `fault`. `until` opens nothing by itself."""
        from scheduler.log import dome

        if cause not in tuple(Cause):
            raise InputError(f"The cause is {quoted(cause)}. Give weather or fault.")
        site, limits = self.settings.site, self.settings.limits
        instant = times.time_reported(site, at)
        reopens = None if until is None else time_ahead(site, limits, until, instant or times.now())
        return dome.close(
            self.database, site, Cause(cause), instant, until=reopens, note=note, report_id=report_id
        )

    def open(self, *, at: When | None = None, note: str = "", report_id: str | None = None) -> Receipt:
        """Report that the dome is open again, with the telescope parked."""
        from scheduler.log import dome

        return dome.reopen(self, times.time_reported(self.settings.site, at), note=note, report_id=report_id)

    def conditions(
        self,
        *,
        seeing: Any = None,
        transparency: float | None = None,
        at: When | None = None,
        note: str = "",
        report_id: str | None = None,
    ) -> Receipt:
        """Report the seeing at the zenith, in arcseconds, and the transparency, from 0 to 1."""
        from scheduler.log import dome

        readings = plain("seeing_arcsec", seeing), plain("transparency", transparency)
        instant = times.time_reported(self.settings.site, at)
        return dome.conditions(self, *readings, instant, note=note, report_id=report_id)

    def forecast(
        self,
        intervals: Iterable[tuple[When, When, float]],
        *,
        at: When | None = None,
        report_id: str | None = None,
    ) -> Receipt:
        """Replace the forecast with rows of start, end and chance of clear sky. No rows withdraw it."""
        from scheduler.log import dome

        site = self.settings.site
        instant = times.time_reported(site, at)
        night = coming_night(site, self.settings.limits, instant or times.now())
        rows = [
            ForecastInterval(
                times.parse_when(start, site, lambda: night),
                times.parse_when(end, site, lambda: night),
                _number("The chance of clear sky", clear),
            )
            for start, end, clear in intervals
        ]
        return dome.forecast(self, rows, instant, report_id=report_id)

    def opportunity(
        self, name: str, *, within: Any = None, at: When | None = None, **fields: Any
    ) -> Opportunity:
        """Add or renew a target of opportunity, and say whether to break off for it."""
        from scheduler.targets.opportunity import add_opportunity
        from scheduler.targets.values import parse_fields

        instant = self.for_next.time_of(at, times.now())
        values = parse_fields(self.settings, fields, self.warn)
        if (within_s := _seconds("--within", within)) is not None:
            if values.get("not_after"):
                raise InputError("--within and not_after both give a deadline. Drop one.")
            values["not_after"] = instant + timedelta(seconds=min(within_s, LONGEST_WITHIN_S))
        return add_opportunity(self, name, values, instant, self.for_next)

    def report(self, night: WhichNight | None = None) -> Report:
        """Planned against done, and where the time went. By day, for the last night."""
        from scheduler.history.report import report

        return report(self, None if night is None else self.night(night))

    def learn(self, since: WhichNight | None = None, *, adopt: bool = False) -> OverheadFit:
        """Measure slews and calibrations from the log, and with `adopt` write them into the configuration."""
        from scheduler.history import learn

        fit = learn.learn(self, None if since is None else self.night(since))
        if adopt:
            fit.adopted = learn.adopt(self, fit)
            self.settings = load_settings(self.config_path)
        return fit

    def status(self) -> Status:
        """Problems, warnings, tonight's policy and the solves."""
        from scheduler.status.summary import status

        return status(self, times.now(), self.for_next)

    def backup(self, file: File, *, force: bool = False) -> dict[str, int]:
        """Copy the database to one checked SQLite file. Counts its targets, events and policies."""
        from scheduler.store import backup

        return _kept(backup.backup(self, Path(file), force=force))

    def restore(self, file: File) -> dict[str, int]:
        """Fill an empty database from a backup. Counts its targets, events and policies."""
        from scheduler.store import backup

        return _kept(backup.restore(self, Path(file)))

    def token(self) -> str:
        """The secret that the HTTP API asks for, which is made on first use."""
        from scheduler.config.token import token_for

        return token_for(self.config_path)

    def serve(self, host: str = "127.0.0.1", port: int = 8642, *, schedule: bool = True) -> None:
        """Answer over HTTP and solve as needed, until interrupted. Call it on the main thread."""
        from scheduler.service import server

        with server.listen(host, port) as listener:
            server.serve(self, listener, scheduling=schedule, on_ready=lambda _: None)

    def run(self) -> str:
        """Drive the telescope until it is "dawn" or the run is "stopped", and park it."""
        from scheduler.robot import running

        return running.run(self)

    def _loaded(self, night: WhichNight | None) -> LoadedNight:
        reader = self.for_browsing
        return reader.default_night(times.now()) if night is None else reader.night(self.night(night))


def _kept(rows: dict[str, int]) -> dict[str, int]:
    return {table: rows[table] for table in ("targets", "events", "policies")}


def _seconds(flag: str, duration: Any) -> float | None:
    try:
        given = parse_duration_s(duration) if isinstance(duration, str) else plain("duration_s", duration)
    except InputError as error:
        raise InputError(f"{flag} {error}") from None
    return None if given is None else _number(flag, given)


def _number(what: str, given: Any) -> float:
    with suppress(TypeError, ValueError):
        if float(given) >= 0:
            return float(given)
    raise InputError(f"{what} is {quoted(str(given))}; give a number that is not negative.")
