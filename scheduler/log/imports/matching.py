"""Knowing which target an exposure was of."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from catalog.target import Target, name_key, stem_key
from scheduler.config import Settings
from scheduler.night.partial_visits import frame_s
from scheduler.store.exposures import PastExposure

SAME_PLACE_DEG = 0.05
"""Wider than a dither or a pointing error, and narrower than a step of most mosaics."""
NAMESAKE_DEG = 1.0
"""Further from a target than this, an exposure that bears its name is of something else."""

Position = tuple[float, float]


def same_place(one: Position, other: Position) -> bool:
    return _apart_deg(one, other) <= SAME_PLACE_DEG


class TargetFinder:
    """Finds an exposure's target by name or position, and then by filter. Stars are placed as at `epoch`."""

    def __init__(self, settings: Settings, targets: Mapping[int, Target], epoch: datetime) -> None:
        self._settings, self._targets = settings, targets
        self._places = {key: each.position_at(epoch) for key, each in targets.items() if not each.moves}
        self._northwards = sorted((dec_deg, key) for key, (_, dec_deg) in self._places.items())
        self._named: defaultdict[str, list[int]] = defaultdict(list)
        for key, target in targets.items():
            for spelling in {name_key(target.name), stem_key(target.name)}:
                self._named[spelling].append(key)

    def find(self, exposure: PastExposure) -> int | None:
        """The target's id, or None if there is none or no telling which of several."""
        name, band = name_key(exposure.name or ""), name_key(exposure.filter or "")
        named = {*self._named.get(name, ()), *self._named.get(name + band, ())}  # M31 in Ha is M31 Ha
        for keys in ({key for key in named if self._apart_deg(exposure, key) <= NAMESAKE_DEG}, None):
            ranked = sorted(
                (self._misfit(exposure, key), key)
                for key in (self._near(exposure) if keys is None else keys)
                if name_key(self._targets[key].filter or band) == band or not band
            )
            if ranked:
                return None if len(ranked) > 1 and ranked[0][0] == ranked[1][0] else ranked[0][1]
        return None

    def _near(self, exposure: PastExposure) -> list[int]:
        if (dec_deg := exposure.dec_deg) is None:
            return []
        first = bisect_left(self._northwards, (dec_deg - SAME_PLACE_DEG, 0))
        last = bisect_right(self._northwards, (dec_deg + SAME_PLACE_DEG, 0))
        strip = (key for _, key in self._northwards[first:last])
        return [key for key in strip if self._apart_deg(exposure, key) <= SAME_PLACE_DEG]

    def _apart_deg(self, exposure: PastExposure, key: int) -> float:
        here, there = exposure.position, self._places.get(key)
        return _apart_deg(here, there) if here and there else 0.0

    def _misfit(self, exposure: PastExposure, key: int) -> tuple[bool, float, float, bool]:
        """The better target has the same filter, or else is nearer, or asks for a more like length."""
        target = self._targets[key]
        asked_s = frame_s(self._settings, target)
        # With no filter on record, the length is no sign of which of a field's filters it was.
        by_length = bool(exposure.filter or not target.filter) and asked_s < math.inf
        return (
            bool(target.filter) != bool(exposure.filter),
            round(self._apart_deg(exposure, key), 3),
            abs(asked_s - exposure.length_s) if by_length else math.inf,
            name_key(target.name) != name_key(exposure.name or ""),
        )


def _apart_deg(one: Position, other: Position) -> float:
    ra, dec, other_ra, other_dec = map(math.radians, (*one, *other))
    cosine = math.sin(dec) * math.sin(other_dec) + math.cos(dec) * math.cos(other_dec) * math.cos(
        ra - other_ra
    )
    return math.degrees(math.acos(max(-1.0, min(cosine, 1.0))))
