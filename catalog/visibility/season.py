"""Rough visibility over many nights at once, on a grid of times. It prices visits, and points no telescope.

Places are good to a few arcminutes, and each cell is judged at its middle.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import NDArray

from catalog import ephemeris
from catalog.horizon import altitude_at
from catalog.intervals import Floats, Indices
from catalog.limits import Limits, Scoring
from catalog.moving.positions import positions
from catalog.site import Site
from catalog.target import Target
from catalog.visibility.moonlight import dark_over_moonlit

Singles = NDArray[np.float32]
DAY_S = 86400.0
_NODE_DAYS = 0.25
"""The Sun and the Moon are interpolated between places this far apart, which is good to an arcminute."""
_NIGHTS_AT_ONCE = 30  # which bounds the memory that moving targets take
_MOVING_NODE_S = 3600.0
"""So is a moving target between these, unless it goes ten degrees an hour."""
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


class SeasonSky:
    """The Sun and the Moon on some nights, as `[night, cell]`. Times ending in `_s` count from each noon."""

    def __init__(
        self,
        site: Site,
        limits: Limits,
        nights: Sequence[date],
        cell_s: float,
        targets: Sequence[Target] = (),
    ) -> None:
        """The night lasts for as long as the site's twilight allows, or that of any of `targets`."""
        self.site, self.limits = site, limits
        self.noons = [site.night_span(night)[0] for night in nights]
        self._noon_days = np.array([(noon - _J2000) / timedelta(days=1) for noon in self.noons])
        self._middle = self.noons[len(nights) // 2]
        self._to_date = erfa.pmat06(erfa.DJ00, self._noon_days[len(nights) // 2])
        edges_s = np.arange(0.0, DAY_S + cell_s / 2, cell_s)
        sun_deg = _altitude_deg(self._sun(edges_s), self._zenith(edges_s))
        own_deg = (limits.sun_altitude_for_deg(target.max_sun_altitude_deg) for target in targets)
        depth_deg = max([limits.sun_altitude_deg, *own_deg]) - sun_deg
        before, after = depth_deg[:, :-1], depth_deg[:, 1:]
        dark = (np.maximum(before, after) / (np.abs(after - before) + 1e-12)).clip(0, 1)
        used = np.flatnonzero(dark.any(axis=0))
        cells = slice(int(used[0]), int(used[-1]) + 1) if used.size else slice(0, 1)
        self.first_cell: int = cells.start
        self.edges_s: Floats = edges_s[cells.start : cells.stop + 1]
        self.dark_s: Floats = cell_s * dark[:, cells]
        """How much of each cell is dark."""
        self._lowest_sun_deg = np.minimum(sun_deg[:, :-1], sun_deg[:, 1:])[:, cells]
        middles_s = self.edges_s[:-1] + cell_s / 2
        self._up, sun, moon_au = self._zenith(middles_s), self._sun(middles_s), self._moon_au(middles_s)
        self._moon = _unit(moon_au - self._up * erfa.eform(1)[0] / erfa.DAU)
        self.moon_altitude_deg = _altitude_deg(self._moon, self._up)
        self.moon_illumination: Floats = (1 - (_unit(moon_au) * sun).sum(axis=-1)) / 2

    def seconds_within(self, spans: Sequence[tuple[datetime, datetime]]) -> Floats:
        """How much of each cell lies in some spans, which are in order and do not overlap."""
        if not spans:
            return np.zeros_like(self.dark_s)
        ends_s = np.array([[(end - _J2000).total_seconds() for end in span] for span in spans])
        totals_s = np.cumsum(ends_s[:, 1] - ends_s[:, 0])
        so_far_s = np.column_stack([np.append(0, totals_s[:-1]), totals_s])
        times_s = self._noon_days[:, None] * DAY_S + self.edges_s
        return np.asarray(np.diff(np.interp(times_s, ends_s.ravel(), so_far_s.ravel())))

    def qualities(self, targets: Sequence[Target], scoring: Scoring) -> Iterator[Singles]:
        """For each night, `[target, cell]`: the quality of an exposure, or 0 where a limit forbids one."""
        limits = self.limits
        places = np.reshape([(0, 0) if t.moves else t.position_at(self._middle) for t in targets], (-1, 2))
        fixed = (erfa.s2c(*np.radians(places.T)) @ self._to_date.T).astype(np.float32)
        rows_moving = np.flatnonzero([target.moves for target in targets])
        ways = self._ways([targets[row] for row in rows_moving.tolist()])
        lowest = _column([np.sin(np.radians(limits.lowest_exposure_for_deg(t.max_airmass))) for t in targets])
        nearest = _column(
            [np.cos(np.radians(limits.moon_separation_for_deg(t.min_moon_separation_deg))) for t in targets]
        )
        brightest = _column(
            [1 if t.max_moon_illumination is None else t.max_moon_illumination for t in targets]
        )
        twilight_deg = np.array([limits.sun_altitude_for_deg(t.max_sun_altitude_deg) for t in targets])[
            :, None
        ]
        sensitive = np.array([target.moon_sensitive and scoring.moonlight for target in targets], np.bool_)
        is_moon = np.array([target.body == "Moon" for target in targets], np.bool_)
        nearest[is_moon], sensitive[is_moon] = np.inf, False
        timed = {row: self._timely(t) for row, t in enumerate(targets) if _is_timed(t)}
        horizon_deg = [altitude_at(limits.horizon, azimuth_deg) for azimuth_deg in range(361)]
        for night, (up, moon, (moving, known)) in enumerate(
            zip(self._up.astype(np.float32), self._moon.astype(np.float32), ways, strict=True)
        ):
            towards = _Directions(fixed, rows_moving, moving)
            height, moon_cosine = towards.along(up), towards.along(moon)
            moon_up = self.moon_altitude_deg[night] > 0
            usable = (height >= lowest) & (height <= np.sin(np.radians(limits.max_altitude_deg)) + 1e-6)
            usable &= ~moon_up | ((moon_cosine <= nearest) & (self.moon_illumination[night] <= brightest))
            usable &= self._lowest_sun_deg[night] < twilight_deg
            usable[rows_moving] &= known
            if limits.hour_angle_h or limits.horizon:
                usable &= self._in_reach(towards, up, height, horizon_deg)
            for row, timely in timed.items():
                usable[row] &= timely[night]
            quality = np.where(usable, height.clip(min=1e-6) ** np.float32(scoring.airmass_exponent), 0)
            if scoring.moonlight:
                rows, cells = np.nonzero(usable & moon_up & sensitive[:, None])
                quality[rows, cells] *= dark_over_moonlit(
                    np.degrees(np.arcsin(height[rows, cells].clip(max=1))),
                    self.moon_altitude_deg[night, cells],
                    np.degrees(np.arccos(moon_cosine[rows, cells].clip(-1, 1))),
                    np.degrees(np.arccos(2 * self.moon_illumination[night, cells] - 1)),
                )
            yield quality

    def doubt_about(self, target: Target) -> str | None:
        """Why a moving target's position is not known through all these nights, if it is not."""
        found = positions(
            [target], self.site, _J2000, np.ravel(self._noon_days[:, None] * DAY_S + self.edges_s[::6])
        )
        return None if found.trusted.all() else found.warnings[0]

    def _ways(self, targets: Sequence[Target]) -> Iterator[tuple[Floats, NDArray[np.bool_]]]:
        """For each night, the directions of moving targets as `[target, cell, axis]`, and which are known."""
        middles_s = (self.edges_s[:-1] + self.edges_s[1:]) / 2
        nodes_s = np.arange(self.edges_s[0], self.edges_s[-1] + _MOVING_NODE_S, _MOVING_NODE_S)
        weights = np.transpose([np.interp(middles_s, nodes_s, unit) for unit in np.eye(len(nodes_s))])
        for first in range(0, len(self.noons), _NIGHTS_AT_ONCE):
            noons_s = self._noon_days[first : first + _NIGHTS_AT_ONCE, None] * DAY_S
            found = positions(targets, self.site, _J2000, np.ravel(noons_s + nodes_s))
            shape = len(targets), len(noons_s), len(nodes_s)
            vectors = erfa.s2c(*np.radians(found[:2]).reshape(2, *shape)) @ self._to_date.T
            for night in range(len(noons_s)):
                # Beside the end of a table, the node that is known stands for both.
                shares = weights * found.trusted.reshape(shape)[:, night, None]
                known = shares.sum(axis=-1) >= 0.5
                yield _unit(np.where(known[..., None], shares @ vectors[:, night], 1.0)), known

    def _in_reach(
        self, towards: "_Directions", up: Singles, height: Singles, horizon_deg: list[float]
    ) -> NDArray[np.bool_]:
        """Inside the hour-angle limits, and above the local horizon."""
        sidereal = np.arctan2(up[:, 1], up[:, 0])
        sine, cosine, zero = np.sin(sidereal), np.cos(sidereal), np.zeros_like(sidereal)
        axes = (-sine, cosine, zero), (cosine, sine, zero), (zero, zero, zero + 1)
        east, along, polar = (towards.along(np.transpose(axis)) for axis in axes)
        east_h, west_h = self.limits.hour_angle_h or (-12, 12)
        hour_angle_h = np.arctan2(-east, along) * (12 / np.pi)
        latitude = np.radians(self.site.latitude_deg)
        north = polar * np.cos(latitude) - along * np.sin(latitude)
        skyline = np.sin(np.radians(horizon_deg))[
            np.rint(np.degrees(np.arctan2(east, north)) % 360).astype(int)
        ]
        return np.asarray((east_h <= hour_angle_h) & (hour_angle_h <= west_h) & (height >= skyline))

    def _timely(self, target: Target) -> NDArray[np.bool_]:
        """The cells that a target's time limits touch at all, so that a tight window still holds a visit."""
        days = self._noon_days[:, None] + self.edges_s / DAY_S

        def touched(start: datetime | None, end: datetime | None) -> NDArray[np.bool_]:
            first = -np.inf if start is None else (start - _J2000) / timedelta(days=1)
            last = np.inf if end is None else (end - _J2000) / timedelta(days=1)
            return np.asarray((days[:, 1:] > first) & (days[:, :-1] < last))

        timely = touched(target.not_before, target.not_after)
        if target.time_windows:
            timely &= np.any([touched(*window) for window in target.time_windows], axis=0)
        if target.period_d and target.epoch_bjd and (target.phases or target.transit_s):
            half = (target.transit_s or 0) / DAY_S / target.period_d / 2
            first, last = target.phases or (-half, half)
            place = np.reshape(target.coordinates, (2, 1))
            nodes = np.linspace(days[0, 0], days[-1, -1], 2 + len(days) // 20)
            lead_s = np.interp(
                days, nodes, ephemeris.barycentric_lead_s(place[0], place[1], _J2000, nodes * DAY_S)
            )
            cycles = (days + lead_s / DAY_S + (erfa.DJ00 - target.epoch_bjd)) / target.period_d
            timely &= np.floor(cycles[:, 1:] - first) >= np.ceil(cycles[:, :-1] - last)
        return timely

    def _zenith(self, times_s: Floats) -> Floats:
        days = self._noon_days[:, None] + times_s / DAY_S
        sidereal = erfa.gmst82(erfa.DJ00, days) + np.radians(self.site.longitude_deg)
        return np.asarray(erfa.s2c(sidereal, np.radians(self.site.latitude_deg)))

    def _sun(self, times_s: Floats) -> Floats:
        return _unit(self._interpolated(lambda days: -erfa.ufunc.plan94(erfa.DJ00, days, 3)[0]["p"], times_s))

    def _moon_au(self, times_s: Floats) -> Floats:
        return self._interpolated(lambda days: erfa.moon98(erfa.DJ00, days)["p"], times_s)

    def _interpolated(self, body: Callable[[Floats], Floats], times_s: Floats) -> Floats:
        nodes = np.unique(self._noon_days[:, None] + np.arange(0, 1.001, _NODE_DAYS))
        days = self._noon_days[:, None] + times_s / DAY_S
        return np.stack([np.interp(days, nodes, axis) for axis in self._to_date @ body(nodes).T], axis=-1)


class _Directions(NamedTuple):
    """Unit vectors to the targets on one night: one for each, and one for each cell in the rows that move."""

    fixed: Singles
    rows_moving: Indices
    moving: Floats

    def along(self, axes: Singles) -> Singles:
        """`[target, cell]`: the component along each cell's own axis."""
        components = self.fixed @ axes.T
        components[self.rows_moving] = (self.moving * axes).sum(axis=-1)
        return components


def _is_timed(target: Target) -> bool:
    return bool(
        target.not_before or target.not_after or target.time_windows or target.phases or target.transit_s
    )


def _column(values: list[float]) -> Singles:
    return np.array(values, dtype=np.float32)[:, None]


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _altitude_deg(towards: Floats, up: Floats) -> Floats:
    return np.asarray(np.degrees(np.arcsin((towards * up).sum(axis=-1).clip(-1, 1))))
