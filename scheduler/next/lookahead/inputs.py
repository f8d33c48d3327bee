"""Tonight's targets as they are now, in the numbers that the solver's look-ahead reads."""

from collections.abc import Collection, Sequence

import numpy as np

from scheduler.config import Settings
from scheduler.next.candidate import Candidate
from scheduler.next.links import Links
from scheduler.night.requests import RequestMaker, with_bonus
from scheduler.night.solved import SolvedNight
from solver.night.blocks import NO_REQUEST, Block, merged_requests
from solver.night.lookahead.inputs import flat_requests, flat_values
from solver.night.request import Request


class LookaheadInputs:
    """The policy's requests come first. A target that it does not know as it now is comes after them."""

    def __init__(
        self,
        solved: SolvedNight,
        settings: Settings,
        links: Links,
        planned: Sequence[Candidate],
        others: Collection[Candidate],
    ) -> None:
        self.candidates, self.maker = [*planned, *others], RequestMaker(settings, solved.clock)
        self.numbers = {candidate.target_id: number for number, candidate in enumerate(self.candidates)}
        rows = [
            self._request(solved, candidate, number < len(planned), candidate.target_id in links.anchors)
            if self.numbers[candidate.target_id] == number
            else NO_REQUEST
            for number, candidate in enumerate(self.candidates)
        ]
        blocks = (self._usable(links.block(anchor), rows) for anchor in links.parts if anchor in self.numbers)
        self.blocks = {block.anchor: block for block in blocks if block}
        """By the number of the target that the others serve."""
        self.merged = [
            NO_REQUEST
            if number not in self.blocks and (each.target.serves or each.target_id in links.parts)
            else request
            for number, (each, request) in enumerate(
                zip(self.candidates, merged_requests(rows, list(self.blocks.values())), strict=True)
            )
        ]
        telescope = settings.telescope
        delays = telescope.calibration_s, telescope.slew_factors, self.maker.chores, self.maker.change_s
        self.requests = flat_requests(self.merged, *delays)
        self.values = flat_values(solved.policy, len(rows))
        self.usable: list[int] = np.flatnonzero(np.diff(self.requests.first_window)).tolist()

    def _request(self, solved: SolvedNight, candidate: Candidate, planned: bool, linked: bool) -> Request:
        """A planned target keeps the priority for which the policy's values were made."""
        visibility, target = candidate.visibility, candidate.target
        if not (visibility and candidate.rates and candidate.windows_s and visibility.quality.size):
            return NO_REQUEST
        rates = candidate.rates(visibility.priority if planned else target.priority)
        request = self.maker.request(candidate.seen, *rates, linked)
        return with_bonus(request, solved.bonuses_per_s.get(candidate.target_id, 0.0), visibility)

    def _usable(self, block: Block, rows: Sequence[Request]) -> Block | None:
        if block.windows_s and all(
            k in self.numbers and rows[self.numbers[k]].windows_s for k in block.members
        ):
            return block.renumbered(self.numbers)
        return None
