"""Dawdle plans a telescope's night for the delays that will happen. These names are its Python interface."""

# ruff: noqa: E402
from dawdle._neighbours import require_own_packages

require_own_packages()

from catalog.errors import InputError
from scheduler.errors import NotFoundError, OperationError
from scheduler.in_memory import NightPlan, plan_night
from scheduler.next.answer import Answer
from scheduler.observatory import Observatory
from scheduler.plan.timeline import Plan

__all__ = [
    "Answer",
    "InputError",
    "NightPlan",
    "NotFoundError",
    "Observatory",
    "OperationError",
    "Plan",
    "plan_night",
]
