"""What the rows of one table say of each other."""

from catalog.links import linked_names, relinked
from catalog.lists.interpret.columns import Match
from catalog.lists.result import BadRow, ListRow
from catalog.lists.spreadsheet import unguarded
from catalog.lists.table import Table
from catalog.target import name_key
from catalog.values import is_blank


def with_links(
    table: Table, matches: dict[str, Match], entries: list[ListRow], prefix: str
) -> tuple[list[ListRow], list[BadRow]]:
    """The good rows, whose links within the table take its prefix, and the bad, with whom they serve."""
    bad_rows = [row._replace(counted_in=table.counted_in) for row in sorted(set(table.bad_rows))]
    if "name" not in matches or not (prefix or matches.keys() & {"follows", "precedes"}):
        return entries, bad_rows
    own = {name_key(unguarded(name)) for name in matches["name"].column.cells}
    indices = {line: index for index, line in enumerate(table.lines)}

    def prefixed(name: str) -> list[str]:
        return [prefix + name if name_key(name) in own else name]

    def cell(field: str, row: BadRow) -> str:
        text = matches[field].column.cells[indices[row.line]] if field in matches else ""
        return "" if is_blank(text) else unguarded(text)

    def linked(row: BadRow) -> BadRow:
        names = (name for field in ("follows", "precedes") for name in linked_names(cell(field, row), own))
        serves = tuple(prefixed(name)[0] for name in names)
        return row._replace(name=prefix + cell("name", row), serves=serves, one_of=cell("one_of", row))

    if prefix:
        entries = [entry._replace(target=relinked(entry.target, own, prefixed)) for entry in entries]
    return entries, [linked(row) if row.line in indices else row for row in bad_rows]
