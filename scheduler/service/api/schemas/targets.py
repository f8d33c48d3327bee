"""Targets as requests give them, made from the table of fields. `Target` checks that they fit together."""

import math
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, Field, with_config
from typing_extensions import TypedDict

from catalog.moving.bodies import BODIES
from catalog.moving.table import checked
from catalog.target import FIELDS, MAX_EXPOSURE_S, MAX_NAME_LENGTH
from catalog.target_fields import Pair, Spans, TargetField
from catalog.values import parse_time
from scheduler.service.api.schemas.parameters import STRICT, WHEN

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, examples=["M13"])]
_EXAMPLE = ["2026-03-27T02:00:00Z"]
_Time = Annotated[str, AfterValidator(parse_time), Field(description="ISO 8601.", examples=_EXAMPLE)]
_TWO, _TUPLE = Field(min_length=2, max_length=2), AfterValidator(tuple)
_JSON_TYPES: dict[Any, Any] = {
    datetime: _Time,
    Pair: Annotated[list[float], _TWO, _TUPLE],
    Spans: Annotated[list[Annotated[list[_Time], _TWO, _TUPLE]], _TUPLE],
}
_Exposure = Annotated[
    Annotated[float, Field(gt=0, le=MAX_EXPOSURE_S)] | Literal["open"] | None,
    AfterValidator(lambda value: math.inf if value == "open" else value),
    Field(description="Of one frame. Null is the site's default."),
]
_Body = Annotated[Literal[tuple(BODIES)] | None, Field(description=FIELDS["body"].spec.about)]  # type: ignore[valid-type]
_Ephemeris = Annotated[
    Annotated[str, AfterValidator(checked)] | None, Field(description=FIELDS["ephemeris"].spec.about)
]


def _json_type(field: TargetField) -> Any:
    keys = ("min_length", "max_length") if field.kind is str else ("ge", "le")
    bounds: dict[str, Any] = dict(zip(keys, field.spec.within or (), strict=False))
    hint: Any = Annotated[
        _JSON_TYPES.get(field.kind, field.kind), Field(description=field.spec.about or None, **bounds)
    ]
    return hint | None if field.optional else hint


def _body(title: str, about: str, required: tuple[str, ...], **more: Any) -> Any:
    hints = {name: _json_type(field) for name, field in FIELDS.items()}
    hints |= {"name": Name, "exposure_s": _Exposure, "body": _Body, "ephemeris": _Ephemeris} | more
    keys = {name: hint if name in required else NotRequired[hint] for name, hint in hints.items()}
    body = TypedDict(title, keys)  # type: ignore[misc]
    body.__doc__ = about
    return with_config(STRICT)(body)


if TYPE_CHECKING:
    NewTarget = dict[str, Any]
    TargetChanges = dict[str, Any]
    UrgentTarget = dict[str, Any]
else:
    NewTarget = _body(
        "NewTarget", "A target to add: with coordinates, elements or an ephemeris, or a planet.", ("name",)
    )
    TargetChanges = _body(
        "TargetChanges", "A field that is left out stays as it is, and null clears one.", ()
    )
    UrgentTarget = _body(
        "UrgentTarget",
        "A known target needs only its name. By default it outranks every other tenfold.",
        ("name",),
        at=Annotated[str, Field(description=WHEN, examples=_EXAMPLE)],
    )
