"""What a user can tell the reader, in place of what it would work out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from catalog.messier import MessierPositions
from catalog.site import Site

Format = Literal[
    "csv",
    "tsv",
    "keck",
    "lick",
    "magellan",
    "mmt",
    "acp",
    "vizier",
    "ecsv",
    "ipac",
    "votable",
    "fits",
    "xlsx",
]
DateOrder = Literal["dmy", "mdy"]
PriorityOrder = Literal["large", "small"]


@dataclass(frozen=True)
class Options:
    """What a user says of a file, in place of what the reader would work out."""

    format: Format | None = None
    encoding: str | None = None
    table: str | None = None
    """The name or number of one table or sheet."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a field, the header or number of its column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a field, the unit of its bare numbers."""
    ignore: Sequence[str] = ()
    """Headers or fields."""
    equinox: str | None = None
    priority_order: PriorityOrder | None = None
    """Which priorities win."""
    date_order: DateOrder | None = None
    site: Site | None = None
    """Whose nights and local times the list means."""
    prefix: str = ""
    goals: bool | None = None
    """Whether series of frames become goals. By default, only in a plan with several filters for a target."""
    has_calibrations: bool = False
    """Whether the configuration has any for a column to name."""
    messier: MessierPositions = field(default_factory=dict)
    """For rows that have a Messier name and no coordinates."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """Fields that every target gets, whatever its row says."""
