"""Keeping a mount that tracks inside its limits, on its side of the pier, and short of a flip or a wrap."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta

from scheduler.config import Settings
from scheduler.next.answer import ObservingCommand
from scheduler.robot import pointing_checks
from scheduler.robot.devices import DeviceError, FrameRequest, MountDriver, RobotClock
from scheduler.robot.motion import after, moves

SLACK_DEG = 0.1
"""An exposure may be planned to end exactly on a limit. This is at least 24 s of tracking."""
TURN_MARGIN_S = 1.0
"""A flip or a wrap has no slack, and tracking stops this long before it. Windows end 2 s before."""
POLLS_AHEAD = 1.5
"""When polls are slow the margin grows, to cover a next poll that is slower still."""
SAME_RATE_ARCSEC_S = 0.0003
"""A smaller change is not sent to the mount: it comes to 0.1" in a frame of five minutes."""

logger = logging.getLogger(__name__)


class TakenOverError(DeviceError):
    """Something else has parked the mount, perhaps for a good reason. This ends the run."""


class Tracker:
    """Knows what the mount is tracking, and stops it in time."""

    def __init__(self, mount: MountDriver, clock: RobotClock, settings: Callable[[], Settings]) -> None:
        self._mount, self._clock, self._settings = mount, clock, settings
        self.on: FrameRequest | None = None
        self.why_stopped = ""
        self._since, self._polled_s = clock.now(), clock.elapsed_s()

    def begin(self, request: FrameRequest, since: datetime) -> None:
        """`since` is when the slew was commanded, which is when a mount picks its side."""
        self.on, self._since, self._polled_s = request, since, self._clock.elapsed_s()
        self._first = self._course = request.aim._replace(ra_rate_arcsec_s=None, dec_rate_arcsec_s=None)
        self._course_at = since

    def pointing(self, at: datetime) -> ObservingCommand:
        """Where the mount points, by the rates that it took, which may not be its target's."""
        assert self.on
        if not moves(self.on.aim):
            return self.on.aim
        return after(self._course, (at - self._course_at).total_seconds())

    def has_rates_of(self, aim: ObservingCommand) -> bool:
        east = (aim.ra_rate_arcsec_s or 0.0) - (self._course.ra_rate_arcsec_s or 0.0)
        north = (aim.dec_rate_arcsec_s or 0.0) - (self._course.dec_rate_arcsec_s or 0.0)
        return max(abs(east), abs(north)) < SAME_RATE_ARCSEC_S

    def take_rates(self, aim: ObservingCommand | None) -> None:
        """From now on the mount has the rates of this aim, or with None those of the stars."""
        now = self._clock.now()
        self._course = self.pointing(now)._replace(
            ra_rate_arcsec_s=aim.ra_rate_arcsec_s if aim else None,
            dec_rate_arcsec_s=aim.dec_rate_arcsec_s if aim else None,
        )
        self._course_at = now

    def stop(self, why: str) -> None:
        self._mount.stop_tracking()
        self.on, self.why_stopped = None, why
        logger.info("Stopped tracking. %s", why)

    def limit_by(self, at: datetime, slack_deg: float = SLACK_DEG) -> str:
        """Why tracking cannot go on until this time, or ""."""
        settings, aim, end = self._settings(), self.pointing(at), at + timedelta(seconds=TURN_MARGIN_S)
        turn = pointing_checks.turn_between(settings, self._first, self._since, end, moved_to=aim)
        why = turn or pointing_checks.limit_broken(settings, aim, at, slack_deg)
        return why and f"It met a limit: {why}."

    def guard(self) -> None:
        """Stop tracking if it cannot go on until the next poll."""
        if self.on is None:
            return
        state, now, now_s = self._mount.state(), self._clock.now(), self._clock.elapsed_s()
        lag_s = max(POLLS_AHEAD * (now_s - self._polled_s) - TURN_MARGIN_S, 0) + state.reply_s
        self._polled_s = now_s
        if state.parked:
            raise TakenOverError("Something else has parked the mount.")
        if not state.tracking:
            self.stop("The mount stopped tracking by itself.")
        elif why := self.limit_by(now + timedelta(seconds=lag_s)):
            self.stop(why)
        elif state.side is not None and state.side not in pointing_checks.safe_sides(
            self._settings(), self.pointing(now), now
        ):
            self.stop(
                f"The mount is on the wrong side of the pier, the {state.side.name.lower()}. "
                "Set flip_hour_angle_h to where the mount itself changes sides."
            )
