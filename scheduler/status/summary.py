"""How the observatory stands, and asking its service for a solve. Neither loads astropy."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from operator import itemgetter

from scheduler.config import Settings
from scheduler.next.query import NightReader
from scheduler.night.twilight import without_twilight
from scheduler.results import Result, Results, Span, internal
from scheduler.solve.due_solves import due_solves
from scheduler.status.concern import Concern
from scheduler.status.warnings import find_warnings
from scheduler.store import policies, solves
from scheduler.store.policies import Outline
from scheduler.store.workspace import Workspace


@dataclass
class SiteSummary(Result):
    """Where the observatory is."""

    name: str
    timezone: str
    latitude_deg: float
    longitude_deg: float


@dataclass
class PolicySummary(Result):
    """The coming night's policy."""

    version: int
    solved_at: datetime
    expected_score: float
    upper_bound: float
    stale: bool
    stale_reason: str | None
    dark: list[Span] = internal()
    is_net: bool = internal()


@dataclass
class LastSolve(Result):
    """The last solve that a service began."""

    night: date
    reason: str
    started_at: datetime
    finished_at: datetime | None
    error: str | None


@dataclass
class NextSolve(Result):
    """The solve that a running service will make next."""

    night: date
    at: datetime
    reason: str


@dataclass
class RunningService(Result):
    """A service that is alive."""

    url: str
    scheduling: bool
    seen_at: datetime


@dataclass
class Status(Result):
    """Problems, warnings, tonight's policy and the solves."""

    now: datetime
    site: SiteSummary
    healthy: bool
    problems: list[str]
    warnings: list[str]
    night: date
    policy: PolicySummary | None
    solving: bool
    last_solve: LastSolve | None
    next_solve: NextSolve | None
    services: Results[RunningService]
    faults: list[Concern] = internal()
    cautions: list[Concern] = internal()
    """The problems and the warnings, with their kinds."""
    solve_wanted: bool = internal()


def status(
    workspace: Workspace,
    now: datetime,
    reader: NightReader | None = None,
    *,
    warn: bool = True,
    known_faults: Sequence[Concern] = (),
) -> Status:
    """How things stand. A `reader` that has tonight loaded spares reading it again.

    With `warn` false, warnings are not looked for.
    """
    reader = reader or NightReader(workspace)
    entries = due_solves(workspace, now, reader.needs_solve)
    tonight = entries[0]
    with workspace.database.reading() as connection:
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
    faults += known_faults
    warnings, site = find_warnings(workspace, now, reader) if warn else [], workspace.settings.site
    waiting = [(e.due_at, e) for e in entries if e.due_at and (e.requested or not e.solving)]
    next_solve = None
    for due_at, entry in sorted(waiting, key=itemgetter(0))[:1]:
        if any(entry.requested or service.scheduling for service in alive):
            next_solve = NextSolve(entry.night, due_at, entry.reason)
    return Status(
        now=now,
        site=SiteSummary(site.name, site.timezone, site.latitude_deg, site.longitude_deg),
        healthy=not faults,
        problems=[fault.words for fault in faults],
        warnings=[warning.words for warning in warnings],
        night=tonight.night,
        policy=_policy_summary(workspace.settings, tonight.night, policy, tonight.stale) if policy else None,
        solving=any(not s.finished_at and s.service_id == service.id for s in last for service in alive),
        last_solve=next(
            (LastSolve(s.night, s.reason, s.started_at, s.finished_at, s.error) for s in last), None
        ),
        next_solve=next_solve,
        services=Results(RunningService(each.url, each.scheduling, each.seen_at) for each in alive),
        faults=faults,
        cautions=warnings,
        solve_wanted=bool(waiting),
    )


def _policy_summary(settings: Settings, night: date, policy: Outline, stale: str) -> PolicySummary:
    figures = policy.version, policy.solved_at, policy.expected_score, policy.upper_bound
    dark = policy.clock.spans(without_twilight(settings.site, settings.limits, night, policy.dark_s))
    return PolicySummary(*figures, bool(stale), stale or None, dark=dark, is_net=policy.is_net)


def request_solve(workspace: Workspace, night: date | None = None) -> date:
    """Leave word for a service to solve this night, or the coming one. Gives the night."""
    night = workspace.night(night)
    with workspace.database.writing() as connection:
        solves.request(connection, night)
    return night
