"""The `dawdle` command, a module for each subcommand.

Commands import what they need when they run, so that `next` does not wait for astropy, numba or FastAPI.
"""

from scheduler.cli.app import main

__all__ = ["main"]
