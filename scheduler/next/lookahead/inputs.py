"""Tonight's targets as they are now, in the numbers that the solver's look-ahead reads."""

from collections.abc import Collection, Sequence

import numpy as np

from scheduler.next.candidate import Candidate
from scheduler.telescope import Telescope
from solver.night.lookahead.inputs import flat_requests, flat_values
from solver.night.policy import Policy
from solver.night.request import Request

_UNUSABLE = Request((), (), np.array([0.0, 1.0]), np.zeros(1))


class LookaheadInputs:
    """The policy's requests come first. A target that it does not know as it now is comes after them."""

    def __init__(
        self,
        policy: Policy,
        telescope: Telescope,
        planned: Sequence[Candidate],
        others: Collection[Candidate],
    ) -> None:
        self.candidates = [*planned, *others]
        self.numbers = {candidate.target_id: number for number, candidate in enumerate(self.candidates)}
        requests = [
            _request(candidate, number < len(planned))
            if self.numbers[candidate.target_id] == number
            else _UNUSABLE
            for number, candidate in enumerate(self.candidates)
        ]
        self.requests = flat_requests(requests, telescope.calibration_s, telescope.slew_factors)
        self.values = flat_values(policy, len(requests))
        self.usable: list[int] = np.flatnonzero(np.diff(self.requests.first_window)).tolist()


def _request(candidate: Candidate, planned: bool) -> Request:
    """A planned target keeps the priority for which the policy's values were made."""
    visibility, target = candidate.visibility, candidate.target
    if not (visibility and candidate.rates and candidate.windows_s and visibility.quality.size):
        return _UNUSABLE
    edges_s, rates_per_s = candidate.rates(visibility.priority if planned else target.priority)
    lengths_s = candidate.shortest_s, candidate.longest_s
    return Request(
        candidate.windows_s,
        candidate.track.reachable_s,
        edges_s,
        rates_per_s,
        *lengths_s,
        gap_s=target.gap_s,
    )
