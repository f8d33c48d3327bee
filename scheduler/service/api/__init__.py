"""The HTTP API: a thin layer over the operations, behind guards."""

from scheduler.service.api.app import create_app

__all__ = ["create_app"]
