"""Tonight's targets as they are now, in the numbers that the solver's look-ahead reads."""

from collections.abc import Collection, Sequence

import numpy as np

from scheduler.answers.prospect import Prospect
from scheduler.telescope import Telescope
from solver.night.lookahead.inputs import flat_requests, flat_values
from solver.night.policy import Policy
from solver.night.problem import Request

_UNUSABLE = Request((), (), np.array([0.0, 1.0]), np.zeros(1))


class LookaheadInputs:
    """The policy's requests come first. A target that it does not know as it now is comes after them."""

    def __init__(
        self, policy: Policy, telescope: Telescope, planned: Sequence[Prospect], others: Collection[Prospect]
    ) -> None:
        self.prospects = [*planned, *others]
        self.numbers = {prospect.target_id: number for number, prospect in enumerate(self.prospects)}
        requests = [
            _request(prospect, number < len(planned))
            if self.numbers[prospect.target_id] == number
            else _UNUSABLE
            for number, prospect in enumerate(self.prospects)
        ]
        self.requests = flat_requests(requests, telescope.calibration_s, telescope.slew_factors)
        self.values = flat_values(policy, len(requests))
        self.usable: list[int] = np.flatnonzero(np.diff(self.requests.first_window)).tolist()


def _request(prospect: Prospect, planned: bool) -> Request:
    """A planned target keeps the priority for which the policy's values were made."""
    sight, target = prospect.sight, prospect.target
    if not (sight and prospect.windows_s and sight.quality.size):
        return _UNUSABLE
    rates_per_s = (sight.priority if planned else target.priority) * sight.quality / 3600
    lengths_s = prospect.shortest_s, prospect.longest_s
    return Request(
        prospect.windows_s,
        prospect.track.reachable_s,
        sight.quality_edges_s,
        rates_per_s,
        *lengths_s,
        gap_s=target.gap_s,
    )
