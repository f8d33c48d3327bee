"""How the observatory stands, and asking its service for a solve. Neither loads astropy."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from catalog.site import Site, require_calendar
from scheduler import times
from scheduler.next.query import NightReader
from scheduler.night import twilight
from scheduler.observatory import Observatory
from scheduler.solve.due_solves import DueSolve, due_solves
from scheduler.status.concern import Concern
from scheduler.status.warnings import find_warnings
from scheduler.store import policies, solves
from scheduler.store.policies import Outline
from scheduler.store.solves import ServiceLease, Solve


@dataclass(frozen=True)
class Status:
    now: datetime
    site: Site
    tonight: DueSolve
    policy: Outline | None
    last_solve: Solve | None
    next_solve: DueSolve | None
    """What a scheduling service would do next, whether or not one is running."""
    services: list[ServiceLease]
    """Those that are alive."""
    faults: list[Concern]
    warnings: list[Concern]

    @property
    def problems(self) -> list[str]:
        return [fault.words for fault in self.faults]

    @property
    def healthy(self) -> bool:
        return not self.problems

    @property
    def solving(self) -> bool:
        last = self.last_solve
        return bool(last and not last.finished_at and any(s.id == last.service_id for s in self.services))

    @property
    def will_solve(self) -> bool:
        """Whether a service is there to make the next solve."""
        entry = self.next_solve
        return entry is not None and any(entry.requested or each.scheduling for each in self.services)

    def as_json(self) -> dict[str, Any]:
        upcoming = self.next_solve if self.will_solve else None
        return {
            "now": times.stamp(self.now),
            "site": {
                key: getattr(self.site, key) for key in ("name", "timezone", "latitude_deg", "longitude_deg")
            },
            "healthy": self.healthy,
            "problems": self.problems,
            "warnings": [warning.words for warning in self.warnings],
            "night": self.tonight.night.isoformat(),
            "policy": _policy_json(self.policy, self.tonight.stale) if self.policy else None,
            "solving": self.solving,
            "last_solve": _solve_json(self.last_solve) if self.last_solve else None,
            "next_solve": _entry_json(upcoming) if upcoming else None,
            "services": [
                {"url": each.url, "scheduling": each.scheduling, "seen_at": times.stamp(each.seen_at)}
                for each in self.services
            ],
        }


def status(
    observatory: Observatory, now: datetime, desk: NightReader | None = None, *, warn: bool = True
) -> Status:
    """How things stand. A `desk` that has tonight loaded spares reading it again.

    With `warn` false, warnings are not looked for.
    """
    desk = desk or NightReader(observatory)
    entries = due_solves(observatory, now, desk.needs_solve)
    tonight = entries[0]
    with observatory.database.reading() as connection:
        policy = policies.outline(connection, tonight.night, tonight.version) if tonight.version else None
        known, last = solves.known_services(connection), solves.latest(connection, 1)
    alive = [service for service in known if service.alive(now)]
    faults = [
        Concern("solve_failed", f"The solve of {entry.night} failed: {entry.failure.error}", str(entry.night))
        for entry in entries
        if entry.failure
    ]
    if not alive and (silent := [service for service in known if not service.stopped]):
        words = (
            f"The service has been silent since {silent[0].seen_at:%Y-%m-%d %H:%M} UTC. It was killed, "
            "or cannot write to the database."
        )
        faults.append(Concern("service_silent", words))
    warnings = find_warnings(observatory, now, desk) if warn else []
    waiting = [entry for entry in entries if entry.due_at and (entry.requested or not entry.solving)]
    upcoming = min(waiting, key=lambda entry: entry.due_at or now, default=None)
    site = observatory.settings.site
    return Status(now, site, tonight, policy, next(iter(last), None), upcoming, alive, faults, warnings)


def request_solve(observatory: Observatory, night: date | None = None) -> date:
    """Leave word for a service to solve this night, or the coming one. Gives the night."""
    settings = observatory.settings
    night = night or twilight.coming_night(settings.site, settings.limits, times.now())
    require_calendar(night)
    with observatory.database.writing() as connection:
        solves.request(connection, night)
    return night


def _policy_json(policy: Outline, stale: str) -> dict[str, Any]:
    return {
        "version": policy.version,
        "solved_at": times.stamp(policy.solved_at),
        "expected_score": policy.expected_score,
        "upper_bound": policy.upper_bound,
        "stale": bool(stale),
        "stale_reason": stale or None,
    }


def _solve_json(solve: Solve) -> dict[str, Any]:
    return {
        "night": solve.night.isoformat(),
        "reason": solve.reason,
        "started_at": times.stamp(solve.started_at),
        "finished_at": times.stamp(solve.finished_at),
        "error": solve.error,
    }


def _entry_json(entry: DueSolve) -> dict[str, Any]:
    return {"night": entry.night.isoformat(), "at": times.stamp(entry.due_at), "reason": entry.reason}
