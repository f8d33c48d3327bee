"""A night's blocks, as the links and the targets now are."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from catalog.links import blocks_of
from catalog.target import Target
from scheduler.config import Settings
from scheduler.next.candidate import Candidate
from scheduler.night.blocks import planned_block, why_not
from scheduler.night.chains import Chains, Row
from scheduler.night.requests import RequestMaker
from scheduler.night.solved import SolvedNight
from scheduler.night.state import NightState
from scheduler.night.visibility import Division
from solver.night.blocks import Block


class Links:
    """`alone` gives a target as if it had no links, and `changed` whether any input has since the solve."""

    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        targets: Mapping[int, Target],
        alone: Callable[[int], Candidate],
        changed: Callable[[], bool],
    ) -> None:
        self._solved, self._settings, self._targets = solved, settings, targets
        self._alone, self._changed = alone, changed
        self.parts = blocks_of(targets)
        self.anchors: dict[int, list[int]] = {}
        """For each linked target, those whose blocks it is in."""
        for anchor, parts in self.parts.items():
            for key in dict.fromkeys(key for part in parts for key in part.choices):
                self.anchors.setdefault(key, []).append(anchor)
        self._blocks: dict[int, Block] = {}
        self._rows: dict[int, Row | None] = {}

    def candidate(self, key: int) -> Candidate:
        """One whose block cannot be made has an obstacle. It keeps its windows, for a block under way."""
        alone = self._alone(key)
        over = key in self._solved.finished or key in self._solved.resting or key in self._solved.left_out
        if key not in self.parts or alone.obstacle or over or self.block(key).windows_s:
            return alone
        return replace(alone, obstacle=self.why_not(key))

    def why_not(self, anchor: int, state: NightState | None = None) -> str:
        def trouble(key: int) -> str:
            blocked = state and self._alone(key).blocker(state)
            return blocked.words if blocked else self._alone(key).obstacle

        return why_not(self._targets, anchor, self.parts[anchor], trouble)

    def block(self, anchor: int) -> Block:
        """The stored one, unless an edit may have outdated it."""
        if anchor not in self._blocks:
            stored = self._solved.blocks.get(anchor)
            if (
                self._changed()
                and anchor not in self._solved.finished
                and not (stored and self._holds(stored))
            ):
                slew_s = self._settings.telescope.longest_slew_s
                stored = planned_block(self.chains(anchor), anchor, self.parts[anchor], slew_s)
            self._blocks[anchor] = stored or Block(anchor, (), ())
        return self._blocks[anchor]

    def chains(self, anchor: int, state: NightState | None = None) -> Chains:
        """For the targets of one block, with what the log allows them if a state is given."""
        rows = {}
        for key in (key for part in self.parts[anchor] for key in part.choices):
            if row := self._row(key):
                rows[key] = self._as_due(key, row, state) if state else row
        return Chains(self._settings, self._solved.clock, rows)

    def is_open(self, anchor: int, state: NightState) -> bool:
        """Whether every part has a target left, and the block has time wherever its own target has."""
        chains, block, own = self.chains(anchor, state), self.block(anchor), self._alone(anchor)
        in_time = bool(block.windows_s) and block.windows_s[-1][1] - block.length_s > state.now_s
        too_late = own.windows_s[-1][1] - own.shortest_s < state.now_s
        return too_late or (
            in_time and all(any(map(chains.windows, part.choices)) for part in self.parts[anchor])
        )

    def anchor_near(self, key: int, time_s: float) -> int:
        """The target that a row most likely serves at this time, or the row itself if it serves none."""
        anchors = self.anchors.get(key, [key])
        if len(anchors) == 1:
            return anchors[0]
        visits = (visit for visit in self._solved.timeline if visit.target_id in anchors)
        nearest = min(visits, key=lambda v: max(v.start_s - time_s, time_s - v.end_s), default=None)
        return nearest.target_id if nearest else anchors[0]

    def _holds(self, stored: Block) -> bool:
        parts = self.parts[stored.anchor]
        same = len(parts) == len(stored.parts) and all(
            set(then.choices) <= set(now.choices) for now, then in zip(parts, stored.parts, strict=True)
        )
        return same and all(
            self._alone(key).windows_s and not self._alone(key).edited for key in stored.members
        )

    def _row(self, key: int) -> Row | None:
        if key not in self._rows:
            alone, self._rows[key] = self._alone(key), None
            if alone.visibility and alone.windows_s:
                maker = RequestMaker(self._settings, self._solved.clock)
                request = maker.request(alone.seen, *alone.visibility.rates, linked=True)
                self._rows[key] = Row(request, alone.track, alone.target.within_s or math.inf)
        return self._rows[key]

    def _as_due(self, key: int, row: Row, state: NightState) -> Row:
        alone = self._alone(key)
        due = alone.due(state)
        request = row.request.within(due.from_s if due.visits else math.inf, math.inf)
        if (
            alone.division is Division.GOAL
            and 0 < (left_s := due.frames * alone.frame_s) < request.shortest_s
        ):
            request = replace(request, shortest_s=left_s, longest_s=left_s)
        return row._replace(request=request, retry_s=state.retry_s.get(key, -math.inf))
