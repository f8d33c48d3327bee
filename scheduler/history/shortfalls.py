"""What a night owed above all, and did not give: required targets, and the visits that go with others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from catalog.links import Part, blocks_of
from scheduler.history.night_data import NightData
from scheduler.night.visits import Visit
from scheduler.results import Result, Results
from scheduler.times import duration_in_words
from solver.arrays import Interval

SLACK_S = 60.0
"""A start that nobody reported is worked out from a `done`, which may have been this late."""


@dataclass
class Shortfall(Result):
    """A target that did not get what it asked for."""

    target: str
    reason: str


class _Run(NamedTuple):
    """A target's exposures with no other's between them, such as those on either side of a flip."""

    target_id: int
    start_s: float
    end_s: float


def unmet(record: NightData, visits: Sequence[Visit], now_s: float | None) -> Results[Shortfall]:
    """Those that a plan took as required, with no whole visit. `now_s` is None once the night is over."""
    warned = {key: words for solved in reversed(record.policies) for key, words in solved.unmet.items()}
    required = {key for solved in record.policies for key in solved.bonuses_per_s} | warned.keys()
    found = Results[Shortfall]()
    for key in sorted(required):
        target, outcomes = record.targets[key], {v.outcome for v in visits if v.target_id == key}
        if outcomes & {"done", "under way"} or (now_s is not None and _has_time(record, key, now_s)):
            continue
        if "partial" in outcomes:
            words = "was done only in part"
        elif outcomes:
            words = "failed" if "failed" in outcomes else "was begun, and never reported done"
        else:
            words = "was not observed" + (f": the plan warned that it {warned[key]}" if key in warned else "")
        found.append(Shortfall(target.name, f"{target.name} is required, and {words}."))
    return found


def _has_time(record: NightData, key: int, now_s: float) -> bool:
    visibility = record.policies[-1].visibilities.get(key)
    return visibility is not None and any(closes_s > now_s for _, closes_s in visibility.windows_s)


def broken_links(
    record: NightData, exposures_s: Mapping[Visit, Interval | None], now_s: float | None
) -> Results[Shortfall]:
    """Each visit whose linked one is missing or too far from it. `now_s` is None once the night is over."""
    runs = list(_runs(exposures_s))
    # The plans tell which rows there were that night, so that a standard added since is not missed.
    seen = {key for solved in record.policies for key in solved.visibilities} or record.targets.keys()
    blocks = blocks_of({key: target for key, target in record.targets.items() if key in seen})
    parts = dict.fromkeys(part for block in blocks.values() for part in block)
    return Results(
        Shortfall(record.targets[run.target_id].name, words)
        for index, run in enumerate(runs)
        for part in parts
        if part.serves == run.target_id and (words := _fault(record, runs, index, part, now_s))
    )


def _runs(exposures_s: Mapping[Visit, Interval | None]) -> Iterator[_Run]:
    for key, run in groupby((visit for visit in exposures_s if visit.observed), lambda v: v.target_id):
        spans_s = [exposures_s[visit] or (visit.first_s, visit.last_s) for visit in run]
        yield _Run(key, spans_s[0][0], spans_s[-1][1])


def _fault(record: NightData, runs: Sequence[_Run], index: int, part: Part, now_s: float | None) -> str:
    """What is wrong with one link of one visit, or "". Each of a target's visits needs its own partner."""
    run, side = runs[index], "after" if part.follows else "before"
    outwards = runs[index + 1 :] if part.follows else runs[:index][::-1]
    nearest = next((each for each in outwards if each.target_id in (run.target_id, *part.choices)), None)
    visit = f"{record.targets[run.target_id].name}, done at {record.clock.utc(run.end_s)},"
    if nearest is None or nearest.target_id == run.target_id:
        rows = [record.targets[key] for key in part.choices]
        if part.follows and nearest is None and now_s is not None:
            limits_s = [row.within_s for row in rows if row.within_s]
            if len(limits_s) < len(rows) or now_s <= run.end_s + max(limits_s):
                return ""  # it may yet come
        return f"{visit} lacks {' or '.join(row.name for row in rows)} {side} it."
    partner = record.targets[nearest.target_id]
    gap_s = nearest.start_s - run.end_s if part.follows else run.start_s - nearest.end_s
    if not partner.within_s or gap_s <= partner.within_s + SLACK_S:
        return ""
    gap, limit = duration_in_words(gap_s), duration_in_words(partner.within_s)
    return f"{visit} had {partner.name} {gap} {side} it, and the limit is {limit}."
