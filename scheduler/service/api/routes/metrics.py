"""The status as Prometheus gauges."""

from collections.abc import Iterator
from datetime import datetime

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from scheduler.config.settings import WARNING_KINDS
from scheduler.errors import OperationError
from scheduler.service.api.backend import TheBackend
from scheduler.status.summary import Status

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

router = APIRouter(tags=["service"])


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(backend: TheBackend) -> Response:
    """Gauges for Prometheus. While the status cannot be read, there is only `dawdle_healthy`, at 0."""
    try:
        found = await backend.check(backend.status)
    except OperationError:
        found = None
    registry = CollectorRegistry()
    healthy = Gauge("dawdle_healthy", "1 while /healthz answers 200.", registry=registry)
    if found:
        healthy.set(found.healthy)
        warning = Gauge("dawdle_warning", "1 while this kind of warning holds.", ["kind"], registry=registry)
        for kind in WARNING_KINDS:
            warning.labels(kind).set(any(each.kind == kind for each in found.cautions))
        for name, meaning, value in _gauges(found):
            number = value.timestamp() if isinstance(value, datetime) else value
            Gauge(f"dawdle_{name}", meaning, registry=registry).set(number)
    return Response(generate_latest(registry), media_type=MEDIA_TYPE)


def _gauges(found: Status) -> Iterator[tuple[str, str, float | datetime]]:
    yield "problems", "The number of problems.", len(found.problems)
    yield "warnings", "The number of warnings.", len(found.warnings)
    yield "services", "The services that are running on this database.", len(found.services)
    yield "solving", "1 while a service is solving.", found.solving
    yield (
        "policy_current",
        "1 if the coming night has a plan that is not stale.",
        bool(found.policy and not found.policy.stale),
    )
    if policy := found.policy:
        yield "policy_version", "The version of the coming night's plan.", policy.version
        yield "policy_solved_timestamp_seconds", "When that plan was stored.", policy.solved_at
        yield "policy_expected_score", "What that plan is expected to earn.", policy.expected_score
        yield "policy_upper_bound", "What no plan could exceed.", policy.upper_bound
    if (last := found.last_solve) and last.finished_at:
        took_s = (last.finished_at - last.started_at).total_seconds()
        yield "last_solve_duration_seconds", "How long a service's last solve took.", took_s
        yield "last_solve_failed", "1 if that solve failed.", last.error is not None
