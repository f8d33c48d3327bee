"""What a season asks of the solver. Nights, cells, classes of sky and requests are known by index.

In this model a night is open with a known chance, and its sky is of one class at a time. A visit is an
overhead and then one exposure, which lies in an unbroken run of cells that the request can use. It earns
nothing, and is still owed, if the dome shuts or the sky leaves the request's classes before it ends. Only a
divisible request's visit may be cut short, and then the rest of it is still owed.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints

CELL_S = 600.0
FULL_QUALITY = 255
NO_PROGRAMME = -1
OPEN_VISIT_S = 1800.0
"""Divisible work is priced and played in visits of about this length."""

Qualities = NDArray[np.uint8]


def as_qualities(quality: NDArray[np.floating]) -> Qualities:
    """Qualities from 0 to 1 as bytes. Only zero becomes zero, which means unusable."""
    return np.array(np.maximum(np.rint(np.clip(quality, 0, 1) * FULL_QUALITY), quality > 0), dtype=np.uint8)


@dataclass(frozen=True)
class SeasonProgramme:
    """A programme's claim on the season: a share of the time charged, or an award of seconds."""

    name: str
    share: float | None = None
    award_s: float | None = None
    used_s: float = 0.0

    def __post_init__(self) -> None:
        if (self.share is None) == (self.award_s is None):
            raise ValueError(f"programme {self.name!r} needs either a share or an award")
        if not (0 <= (self.share or 0) <= 1 and 0 <= (self.award_s or 0) < math.inf and self.used_s >= 0):
            raise ValueError(f"programme {self.name!r} needs a share from 0 to 1, and times of 0 or more")


@dataclass(frozen=True, eq=False)
class SeasonRequests:
    """The terms of every request, as arrays of one length.

    Finished requests may stay, with no visits owed. They keep the scale of their programme's rates steady.
    """

    rates_per_s: Floats
    """What a second of exposure earns at full quality."""
    lengths_s: Floats
    """Of one exposure. It is infinite for an open-ended request, whose visits are never counted."""
    visits: Floats
    """How many are still owed. This and the next may be infinite."""
    visits_per_night: Floats
    gaps_s: Floats
    """The least time from the end of one exposure to the start of the next."""
    gap_nights: Floats
    """The least difference between the day numbers of two nights that both have a visit."""
    nights_since: Floats
    """Days from the last visit's night to the first night here: 0 if they are the same, infinite if none."""
    visits_tonight: Floats
    """How many were already made on the first night."""
    programmes: Ints
    """Indexes into the problem's programmes, or `NO_PROGRAMME`."""
    shortest_s: Floats
    """The least part of a visit that is of use. It is infinite if only a whole one is."""
    overheads_s: Floats
    """The usual time that a visit takes besides its exposure."""
    least_overheads_s: Floats
    """What no policy can beat on average. The bound and the count of visits that fit use it."""
    required: Floats
    """1 if it comes before all others, or else 0."""

    def __post_init__(self) -> None:
        for column in fields(self):
            is_index = column.name == "programmes"
            values = np.array(getattr(self, column.name), dtype=np.int64 if is_index else np.float64)
            if values.shape != (len(self.rates_per_s),) or not (is_index or np.all(values >= 0)):
                raise ValueError(f"{column.name} must hold a number, 0 or more, for each request")
            object.__setattr__(self, column.name, values)
        if not np.all(np.isfinite(self.rates_per_s + self.gaps_s + self.gap_nights) & (self.lengths_s > 0)):
            raise ValueError("rates and gaps must be finite, and lengths more than 0")
        if not np.all((self.least_overheads_s <= self.overheads_s) & np.isfinite(self.overheads_s)):
            raise ValueError("overheads must be finite, and no less than the least")

    def __len__(self) -> int:
        return len(self.rates_per_s)

    @property
    def open_ended(self) -> Flags:
        return np.isinf(self.lengths_s)

    @property
    def divisible(self) -> Flags:
        return self.open_ended | np.isfinite(self.shortest_s)

    @property
    def owed(self) -> Floats:
        """The visits owed, which are without end for an open-ended request."""
        return np.where(self.open_ended, np.inf, self.visits)


@dataclass(frozen=True, eq=False)
class SkyClasses:
    """Classes of seeing and transparency: how likely and how lasting each is, and who can use it."""

    chances: Floats
    hourly: Floats
    """`[class, class]`: the chance of the second, an hour after the first. It must preserve `chances`."""
    accepted: Flags
    """`[request, class]`"""

    def __post_init__(self) -> None:
        count = len(self.chances)
        if self.hourly.shape != (count, count) or self.accepted.shape[1:] != (count,):
            raise ValueError("hourly must be [class, class], and accepted [request, class]")
        kept = np.allclose(self.chances @ self.hourly, self.chances, atol=1e-4)
        if not (kept and np.allclose([self.chances.sum(), *self.hourly.sum(axis=1)], 1)):
            raise ValueError("chances and each row of hourly must sum to 1, and hourly must preserve chances")

    @classmethod
    def single(cls, requests: int) -> "SkyClasses":
        """One class, which every request accepts."""
        return cls(np.ones(1), np.ones((1, 1)), np.ones((requests, 1), dtype=bool))


@dataclass(frozen=True, eq=False)
class SeasonProblem:
    """The nights that are left of a season, the first of which is tonight, and what is asked of them."""

    days: Ints
    """Each night's day number, rising, from any origin that stays the same all season."""
    seconds: Floats
    """`[night, cell]`: how much of each ten-minute cell is ours, dark and still to come."""
    open_chances: Floats
    """`[night]`"""
    qualities: Qualities
    """`[request, night, cell]`: the share of its rate that a request earns, from `as_qualities`."""
    requests: SeasonRequests
    sky: SkyClasses
    programmes: tuple[SeasonProgramme, ...] = ()
    unassigned_used_s: float = 0.0
    """The time charged so far to requests that have no programme."""
    first_cell: int = 0
    """How many cells lie between a fixed time of day, such as noon, and cell 0."""

    def __post_init__(self) -> None:
        nights, count = len(self.days), len(self.requests)
        for name, kind in ("days", np.int64), ("seconds", np.float64), ("open_chances", np.float64):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=kind, order="C"))
        if not nights or np.any(np.diff(self.days) <= 0):
            raise ValueError("days must rise, and hold at least tonight")
        if self.seconds.ndim != 2 or len(self.seconds) != nights or self.open_chances.shape != (nights,):
            raise ValueError("seconds must be [night, cell], and open_chances [night]")
        if not (_within(self.seconds, CELL_S + 1e-6) and _within(self.open_chances, 1)):
            raise ValueError(f"seconds must lie from 0 to {CELL_S:.0f}, and open_chances from 0 to 1")
        if self.qualities.shape != (count, *self.seconds.shape) or self.qualities.dtype != np.uint8:
            raise ValueError("qualities must be bytes, as [request, night, cell]")
        object.__setattr__(self, "qualities", np.ascontiguousarray(self.qualities))
        if len(self.sky.accepted) != count:
            raise ValueError("sky.accepted must have a row for each request")
        if not _within(self.requests.programmes - NO_PROGRAMME, len(self.programmes)):
            raise ValueError("a request's programme must be one of the problem's, or NO_PROGRAMME")
        shares = sum(programme.share or 0 for programme in self.programmes)
        if shares > 1 + 1e-6:
            raise ValueError(f"the programmes' shares add up to {shares:.4g}, which is more than 1")

    @property
    def used_s(self) -> Floats:
        """The time charged to each programme, and last to requests that have none."""
        return np.array([*(programme.used_s for programme in self.programmes), self.unassigned_used_s])

    def by_programme(self, amounts: Floats) -> Floats:
        """Totals of an amount that each request has, in the order of `used_s`."""
        count = len(self.programmes) + 1
        return np.bincount(self.requests.programmes % count, amounts, count).astype(np.float64)

    def only(self, nights: slice) -> "SeasonProblem":
        """These nights alone, as if nothing were observed on those before."""
        asked, later = self.requests, self.days[nights][0] - self.days[0]
        made = asked.visits_tonight * (later == 0)
        return replace(
            self,
            requests=replace(asked, nights_since=asked.nights_since + later, visits_tonight=made),
            days=self.days[nights],
            seconds=self.seconds[nights],
            open_chances=self.open_chances[nights],
            qualities=self.qualities[:, nights],
        )


def _within(values: Floats | Ints, most: float) -> bool:
    return bool(np.all((values >= 0) & (values <= most)))
