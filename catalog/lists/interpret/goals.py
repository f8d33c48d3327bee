"""Series of frames as goals, which the plan may divide."""

import math
from typing import Any

from catalog.lists.interpret.requests import Rows
from catalog.lists.options import Options
from catalog.lists.table import Table, some_lines
from catalog.target import name_key

# With any of these, it matters how the frames are divided into visits.
_WHOLE_VISITS = ("max_exposure_s", "transit_s")
_CADENCE = ("gap_s", "gap_nights", "visits_per_night")


def settle_goals(table: Table, rows: Rows, options: Options) -> bool:
    """Make goals if the user asks, or if a plan has several filters for one target. Says whether it did."""
    if options.goals is None and table.is_plan and _has_several_filters(rows):
        table.notes.append(
            "A target has several filters, so the frames are goals. For whole visits, pass --no-goals."
        )
    elif not options.goals:
        if options.goals is None and table.is_plan and any(row.get("frames", 1) > 1 for row in rows.values()):
            table.notes.append(
                "Each series is one visit. To let it spread over visits and nights, pass --goals."
            )
        return False
    left: list[int] = []
    first: dict[object, dict[str, Any]] = {}
    for index, row in list(rows.items()):
        if any(map(row.get, ("goal_frames", "goal_s", "follows", "precedes"))):
            continue
        if not _is_series(row):
            left.append(table.lines[index])
            continue
        frames = row.pop("frames", 1) * row.pop("visits", 1)
        # A plan that comes back to a target wants those frames too. In a list, such a row is a duplicate.
        goal = first.setdefault(frozenset(row.items()), row) if table.is_plan else row
        goal["goal_frames"] = (goal.get("goal_frames") or 0) + frames
        if goal is not row:
            del rows[index]
    if left:
        table.notes.append(
            "Not made goals, having no fixed exposure, or having a transit or a cadence: "
            f"{some_lines(left, table.counted_in)}."
        )
    return True


def _has_several_filters(rows: Rows) -> bool:
    wanted = {(name_key(row["name"]), row["filter"]) for row in rows.values() if row.get("filter")}
    return len(wanted) > len(dict(wanted))


def _is_series(row: dict[str, Any]) -> bool:
    exposure_s, repeats = row.get("exposure_s"), row.get("visits", 1) > 1
    if any(map(row.get, _WHOLE_VISITS + _CADENCE * repeats)) or exposure_s == math.inf:
        return False
    return exposure_s is not None or row.get("frames", 1) > 1
