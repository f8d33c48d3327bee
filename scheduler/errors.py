"""Failures that are reported as one message. Bad input is `catalog.errors.InputError`."""

from catalog.errors import InputError


class NotFoundError(InputError):
    """A target or a night's policy that is not there."""


class OperationError(Exception):
    """Something other than the input is wrong, such as the disk, the database or a port."""


class UnreadablePolicyError(OperationError):
    """Solving the night again is a cure."""
