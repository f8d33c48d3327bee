"""What the requests of several routes share."""

from typing import Annotated

from fastapi import Query
from pydantic import ConfigDict

from scheduler.store.events import LARGEST_ID

STRICT = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)
"""For bodies: an unknown field, a number in quotes and NaN are all refused."""

PAGE = 500
LARGEST_PAGE = 5000
SCREENFUL, LARGEST_SCREENFUL = 50, 200
"""For pages whose every row has a year or a season worked out."""

WHEN = "ISO 8601, which is UTC unless it has a zone; or `03:15` or `23:30 local` tonight. Now by default."
NIGHT = "The local date of the evening, or `tonight`, `tomorrow` or `last`. Tonight by default."

At = Annotated[str | None, Query(description=WHEN, examples=["2026-03-26T22:00:00Z"])]
Night = Annotated[str | None, Query(description=NIGHT, examples=["2026-03-26"])]
Offset = Annotated[int, Query(ge=0, le=LARGEST_ID, description="How many to skip, oldest first.")]
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE)]
ShortLimit = Annotated[int, Query(ge=1, le=LARGEST_SCREENFUL)]
Search = Annotated[
    str,
    Query(description="Text in a name, programme, project, filter or notes. Case and spaces do not count."),
]
