"""What the results of commands share. Each is a dataclass, whose fields are its JSON, schema and table."""

from collections.abc import Iterator, Mapping
from dataclasses import Field, field, fields, is_dataclass
from datetime import date, datetime
from functools import cache
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, NotRequired, TypeVar, get_args

from scheduler.times import stamp

if TYPE_CHECKING:
    from astropy.table import QTable

Span = tuple[datetime, datetime]
INLINE, INTERNAL = {"inline": True}, {"internal": True}
"""Marks for a field: one whose own fields stand in its place, and one that users are not shown."""
SHOWN_ROWS = 50

_NOTHING: tuple[object, ...] = (None, "", (), [], {})
_AS_THEY_ARE = {str, float, int, bool, type(None)}
_Row = TypeVar("_Row", bound="Result")


def internal(**default: Any) -> Any:
    """A field for Dawdle's own use, which is no part of the public interface."""
    return field(metadata=INTERNAL, repr=False, compare=False, kw_only=True, **default)


class Result:
    """The base of every result. In a field's `Annotated`, a string describes it in the OpenAPI document."""

    __slots__ = ()

    def as_json(self, kind: type | None = None) -> dict[str, Any]:
        """What `--json` prints. With `kind`, only the fields of that base class."""
        return {key: _plain(value) for key, value in _items(self, kind)}

    def _repr_html_(self) -> str:
        rows = (
            f"<tr><th>{key}</th><td>{_html(value)}</td></tr>" for key, value in dict(_items(self)).items()
        )
        return f"<table>{''.join(rows)}</table>"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: Any) -> Any:
        return handler.generate_schema(_typed_dict(cls))  # type: ignore[arg-type]

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """Every key of the JSON is an attribute, those of inline fields too."""
            inline = [each.name for each, _, inline in _public(type(self)) if inline]
            # An inline field itself is missing only while the result is being unpickled or copied.
            for field_name in () if name in inline else inline:
                if hasattr(part := getattr(self, field_name), name):
                    return getattr(part, name)
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")


class Results(list[_Row]):
    """A list of results of one kind."""

    if not TYPE_CHECKING:

        def __getitem__(self, index):
            found = super().__getitem__(index)
            return Results(found) if isinstance(index, slice) else found

    def as_json(self) -> list[dict[str, Any]]:
        """What `--json` prints."""
        return [row.as_json() for row in self]

    def to_table(self) -> "QTable":
        """An astropy table, with times as `Time` and with units where a column's name gives one."""
        from catalog.quantities import table_of

        return table_of([dict(_items(row)) for row in self])

    @classmethod
    def __get_pydantic_core_schema__(cls, hint: Any, handler: Any) -> Any:
        return handler.generate_schema(list[get_args(hint)])  # type: ignore[misc]

    def _repr_html_(self) -> str:
        rows = [dict(_items(row)) for row in self[:SHOWN_ROWS]]
        keys = [key for key in (rows[0] if rows else ()) if any(row.get(key) not in _NOTHING for row in rows)]
        lines = ["".join(f"<th>{key}</th>" for key in keys)]
        lines += ["".join(f"<td>{_html(row.get(key))}</td>" for key in keys) for row in rows]
        more = f"<p>and {len(self) - len(rows):,} more</p>" * (len(self) > len(rows))
        return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>{more}" if rows else "none"


@cache
def _public(kind: Any) -> list[tuple[Field[Any], str, bool]]:
    """Each field that users see, with its key and whether it is inline. `from_` has the key `from`."""
    shown = (each for each in fields(kind) if each.metadata != INTERNAL)
    return [(each, each.name.rstrip("_"), each.metadata == INLINE) for each in shown]


def _items(result: object, kind: type | None = None) -> Iterator[tuple[str, Any]]:
    for each, key, inline in _public(kind or type(result)):
        value = getattr(result, each.name)
        if not inline:
            yield key, value
        elif value is not None:
            yield from _items(value)


def _plain(value: Any) -> Any:
    if type(value) in _AS_THEY_ARE:
        return value
    if isinstance(value, date):
        return stamp(value) if isinstance(value, datetime) else value.isoformat()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if is_dataclass(value):
        return {key: _plain(each) for key, each in _items(value)}
    return str(value) if isinstance(value, str | PathLike) else value


def _html(value: Any) -> str:
    if isinstance(value, Result | Results):
        return value._repr_html_()
    if isinstance(value, list | tuple):
        return (" to " if value and isinstance(value[0], datetime) else "; ").join(map(_html, value))
    if isinstance(value, Mapping):
        return "; ".join(f"{_html(key)}: {_html(each)}" for key, each in value.items())
    if isinstance(value, datetime):
        return str(stamp(value))[:19].replace("T", " ")
    # Jupyter would read what lies between two dollar signs as mathematics.
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return escape(text).replace("$", "<span>$</span>")


@cache
def _typed_dict(kind: Any) -> Any:
    """The shape of a result's JSON, in the form that pydantic documents."""
    from pydantic import Field as Described
    from typing_extensions import TypedDict

    keys: dict[str, Any] = {}
    for each, key, inline in _public(kind):
        hint: Any = each.type
        if inline:
            part, *optional = get_args(hint) or (hint,)
            inner = _typed_dict(part).__annotations__
            keys |= {name: NotRequired[one] if optional else one for name, one in inner.items()}
        elif words := [note for note in getattr(hint, "__metadata__", ()) if isinstance(note, str)]:
            keys[key] = Annotated[hint.__origin__, Described(description=words[0])]
        else:
            keys[key] = hint
    shape = TypedDict(kind.__name__, keys)  # type: ignore[misc]
    shape.__doc__ = kind.__doc__
    return shape
