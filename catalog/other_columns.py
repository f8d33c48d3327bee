"""The columns of a list that are no field, kept for people to read."""

import json
from collections.abc import ItemsView, Iterator, Mapping
from typing import Any

MAX_HEADER_LENGTH = 80
MAX_CELL_LENGTH = 500
MAX_TOTAL_LENGTH = 4000
"""Of one target's headers and cells together."""

_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class OtherColumns(Mapping[str, str]):
    """Text by header. It is held as JSON, since every answer loads the catalogue and reads one target's."""

    __slots__ = ("text",)

    def __init__(self, text: str = "") -> None:
        self.text = text

    @classmethod
    def of(cls, cells: dict[str, str]) -> "OtherColumns":
        return cls(_encode(cells)) if cells else NO_COLUMNS

    def items(self) -> ItemsView[str, str]:
        cells: dict[str, str] = json.loads(self.text) if self.text else {}
        return cells.items()

    def __getitem__(self, header: str) -> str:
        return dict(self.items())[header]

    def __iter__(self) -> Iterator[str]:
        return (header for header, _ in self.items())

    def __len__(self) -> int:
        return len(self.items())

    def __bool__(self) -> bool:
        return bool(self.text)

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, OtherColumns) and self.text == other.text) or super().__eq__(other)

    def __hash__(self) -> int:
        return len(self.text)  # the order of the columns does not count

    def __repr__(self) -> str:
        return self.text or "{}"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: Any) -> Any:
        return handler.generate_schema(dict[str, str])


NO_COLUMNS = OtherColumns()
