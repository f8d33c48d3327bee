"""Which targets a solve plans, and what each may have."""

import math
from collections.abc import Mapping

from catalog.links import blocks_of
from catalog.target import Target
from scheduler.clock import NightClock
from scheduler.config import Settings
from scheduler.night.blockers import TargetStatus, blocker
from scheduler.night.blocks import planned_block, why_not
from scheduler.night.chains import Chains, Row
from scheduler.night.progress import LogProgress, VisitsAllowed
from scheduler.night.requests import RequestMaker, track_of
from scheduler.night.solved import StartState
from scheduler.night.visibility import StoredVisibility
from scheduler.solve.balance import allotted_frames
from solver.night.blocks import Block


class Wanted:
    """The targets, sorted into those that are planned and those that are left out."""

    def __init__(
        self,
        settings: Settings,
        clock: NightClock,
        targets: Mapping[int, Target],
        visibilities: Mapping[int, StoredVisibility],
        so_far: LogProgress,
        start: StartState,
    ) -> None:
        self.dues: dict[int, VisitsAllowed] = {}
        self.finished, self.resting = set[int](), set[int]()
        self.obstacles: dict[int, str] = {}
        """Why each of the others cannot be observed, as words that follow its name."""
        for key, target in targets.items():
            self._sort(key, target, visibilities[key], so_far, start)

        self.ceilings: dict[int, int] = {}
        for key, frames in allotted_frames(targets, visibilities, self.dues, so_far, start.time_s).items():
            self.ceilings[key] = frames + (so_far.frames[key].taken if key in so_far.frames else 0)
            self.dues[key] = self.dues[key]._replace(frames=frames)
            if not frames:
                self.resting.add(key)
                del self.dues[key]

        self.parts, maker = blocks_of(targets), RequestMaker(settings, clock)
        linked = {key for parts in self.parts.values() for part in parts for key in part.choices}
        rows = {}
        for key in sorted(linked & self.dues.keys()):
            seen, retry_s = visibilities[key], start.retry_s.get(key, -math.inf)
            request = maker.request(seen, *seen.rates, linked=True)
            request = request.within(max(self.dues[key].from_s, retry_s, start.time_s), math.inf)
            rows[key] = Row(request, track_of(seen), targets[key].within_s or math.inf)
        self.chains = Chains(settings, clock, rows)
        self.blocks: dict[int, Block] = {}
        for key in sorted(self.parts.keys() & self.dues.keys()):
            self.blocks[key] = planned_block(
                self.chains, key, self.parts[key], settings.telescope.longest_slew_s
            )
            if not self.blocks[key].windows_s:
                self.obstacles[key] = why_not(
                    targets, key, self.parts[key], lambda k: self.obstacles.get(k, "")
                )
                del self.dues[key], self.blocks[key]
        members = {key for block in self.blocks.values() for key in block.members}
        self.dues = {key: due for key, due in self.dues.items() if key in members or not targets[key].serves}

    def _sort(
        self, key: int, target: Target, seen: StoredVisibility, so_far: LogProgress, start: StartState
    ) -> None:
        open_ended = seen.longest_s == math.inf
        due = so_far.due(key, target, open_ended)
        if so_far.is_finished(key, target, open_ended):
            self.finished.add(key)
        elif blocked := blocker(so_far, key, target, open_ended, seen.reason):
            self.obstacles[key] = blocked.words
            if blocked.status is TargetStatus.RESTING:
                self.resting.add(key)
        elif due.from_s > max(start.time_s, seen.windows_s[-1][1] - seen.shortest_s + 1e-6):
            self.obstacles[key] = "is resting"
            self.resting.add(key)
        elif objection := start.sky.objection(seen.sky_limits):
            self.obstacles[key] = objection
        else:
            self.dues[key] = due
