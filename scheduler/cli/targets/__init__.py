"""`dawdle targets`: the commands that keep the catalogue."""

from scheduler.cli.targets.editing import add, disable, edit, enable, remove
from scheduler.cli.targets.files import export, import_list
from scheduler.cli.targets.listing import NO_TARGETS, list_targets, show

__all__ = [
    "NO_TARGETS",
    "add",
    "disable",
    "edit",
    "enable",
    "export",
    "import_list",
    "list_targets",
    "remove",
    "show",
]
