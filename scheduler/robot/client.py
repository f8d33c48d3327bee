"""The robot's questions and reports, which go through the same operations as an operator's."""

import logging
from contextlib import suppress
from datetime import datetime
from uuid import uuid4

from catalog.errors import InputError
from scheduler.config import Settings
from scheduler.log import dome, visits
from scheduler.log.entries import as_note
from scheduler.next.answer import Answer
from scheduler.next.query import NightReader
from scheduler.night.conditions import SkyReadings
from scheduler.night.events import Event, EventKind
from scheduler.robot.devices import FrameRequest
from scheduler.store import events
from scheduler.store.config_watch import ConfigWatch
from scheduler.store.logbook import closures_at
from scheduler.store.workspace import Workspace

logger = logging.getLogger(__name__)
_MARK = "dawdle-run-"  # begins the report id of its closures, so that a later run knows them too


class SchedulerClient:
    """The robot's way to ask what next, and to report."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._reader, self._watch = (
            workspace,
            NightReader(workspace),
            ConfigWatch(workspace),
        )

    @property
    def settings(self) -> Settings:
        return self._workspace.settings

    def next(self, at: datetime) -> Answer:
        self._watch.refresh()
        return self._reader.next(at)

    def step(self, kind: EventKind, name: str, at: datetime, note: str = "") -> None:
        visits.record(self._workspace, kind, name, at, note=as_note(note))
        logger.log(logging.WARNING if note else logging.INFO, "%s", f"{name} {kind}. {note}".rstrip())

    def done(self, name: str, at: datetime, exposed_s: float) -> None:
        """All that an answer asked for is taken. A goal's frames are stated, so that nothing is inferred."""
        loaded = self._reader.night_at(at)
        is_goal = loaded.plan.candidate(loaded.names.find(name)).target.is_goal
        try:
            visits.record(self._workspace, EventKind.DONE, name, at, exposed_s=exposed_s if is_goal else None)
        except InputError as error:  # the target was edited, and its frames no longer count
            self.step(EventKind.FAILED, name, at, str(error))
        else:
            logger.info("%s done.", name)

    def frames_before(self, name: str, at: datetime, last_frame: int) -> int:
        """The number that a visit's frames count on from: over all of a goal, and through a flip."""
        loaded = self._reader.night_at(at)
        key, pause = loaded.names.find(name), loaded.state(at).pause
        if not loaded.plan.candidate(key).target.is_goal:
            return last_frame if pause and pause.target_id == key else 0
        with self._workspace.database.read_raw() as connection:
            return events.frames_ever(connection, key)

    def up_to_date(self, request: FrameRequest, at: datetime) -> FrameRequest:
        """With a moving target's place and rates at this time. Answers keep those of the visit's start."""
        if request.aim.position_at is None:
            return request
        loaded = self._reader.night_at(at)
        candidate = loaded.plan.candidate(loaded.names.find(request.name))
        if not (candidate.target.moves and candidate.track.reachable_s):  # it was edited since
            return request
        ra_deg, dec_deg, east, north = candidate.position(loaded.plan.solved.clock.seconds(at))
        aim = request.aim._replace(ra_deg=ra_deg, dec_deg=dec_deg, position_at=at)
        return request._replace(aim=aim._replace(ra_rate_arcsec_s=east, dec_rate_arcsec_s=north))

    def calibrated(self, name: str, at: datetime, failure: str = "") -> None:
        """One that failed is logged too, with a note, or it would be asked for again at once."""
        note = failure and as_note(f"Failed: {failure}")
        with suppress(InputError):  # its section was removed meanwhile, so nothing asks for it
            dome.calibrated(self._workspace, name, at, note=note)
        logger.log(logging.WARNING if note else logging.INFO, "%s", f"Calibration {name}: {note or 'Done.'}")

    def part(self, name: str, at: datetime, exposed_s: float, note: str) -> None:
        try:
            visits.record(self._workspace, EventKind.DONE, name, at, exposed_s=exposed_s, note=as_note(note))
        except InputError as error:  # the target was edited, and its frames no longer count
            self.step(EventKind.FAILED, name, at, str(error))
        else:
            logger.warning("%s done in part (%g s). %s", name, exposed_s, as_note(note))

    def parked(self, at: datetime) -> None:
        dome.park(self._workspace, at)

    def conditions(self, sky: SkyReadings, at: datetime) -> None:
        dome.conditions(self._workspace, sky.seeing_arcsec, sky.transparency, at)

    def closures(self, at: datetime) -> tuple[Event, ...]:
        return closures_at(self._workspace, at)

    def close(self, at: datetime, why: str) -> None:
        """Unless the dome is closed already: a second closure would replace a person's."""
        if not self.closures(at):
            dome.close(
                self._workspace.database, self.settings.site, at=at, note=why, report_id=f"{_MARK}{uuid4()}"
            )
            logger.warning("Closed. %s", as_note(why))

    def closed_by_robot_alone(self, at: datetime) -> bool:
        closures = self.closures(at)
        return bool(closures) and all((closure.report_id or "").startswith(_MARK) for closure in closures)

    def reopen(self, at: datetime) -> None:
        dome.reopen(self._workspace, at, note="The safety monitor says safe.")
        logger.info("Opened. The safety monitor says safe.")
