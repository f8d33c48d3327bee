"""A telescope that does as it is told under Skyfield's sky, and shares no code with the product's model."""

import math
import random
import tomllib
from typing import NamedTuple

import numpy as np

from tests.catalog.truth import Truth

STEP_S = 20.0
SLACK_DEG = 0.01


class Axes(NamedTuple):
    hour_angle: float
    dec: float
    azimuth: float
    altitude: float


def moving_s(distance_deg, rate, acceleration):
    if acceleration is None:
        return distance_deg / rate
    if distance_deg < rate**2 / acceleration:
        return math.sqrt(4 * distance_deg / acceleration)
    return distance_deg / rate + rate / acceleration


def around_deg(one_deg, other_deg):
    return abs(math.remainder(one_deg - other_deg, 360))


class Rig:
    """Reads the configuration for itself. Its angles run on through the night without wrapping."""

    def __init__(self, config_path, sky):
        config = tomllib.loads(config_path.read_text())
        self.keys, self.limits, self.sky = config["telescope"], config["limits"], sky
        self.times_s = np.arange(sky.dark_s[0][0] - 4000, sky.dark_s[0][1] + 4000, STEP_S)
        self._truth, self._paths = Truth(sky, self.times_s), {}
        self._sun_deg = self._truth.sun.altaz()[0].degrees
        self._moon_up = self._truth.moon.altaz()[0].degrees > 0
        self.park = Axes(0, sky.site.latitude_deg, 180, 90)

    def _path(self, target):
        if target.name not in self._paths:
            star = self._truth.star(target)
            (hour_angle, dec, _), (altitude, azimuth, _) = star.hadec(), star.altaz()
            turning = np.unwrap([hour_angle.hours * 15, azimuth.degrees], period=360)
            moon_deg = star.separation_from(self._truth.moon).degrees
            self._paths[target.name] = turning[0], dec.degrees, turning[1], altitude.degrees, moon_deg
        return self._paths[target.name]

    def axes(self, target, time_s):
        return Axes(*(np.interp(time_s, self.times_s, path) for path in self._path(target)[:4]))

    def side(self, axes):
        """A count that changes at every flip or wrap."""
        if self.keys["mount"] == "german-equatorial":
            return (axes.hour_angle - 15 * self.keys["flip_hour_angle_h"]) // 180
        if "wrap_azimuth_deg" in self.keys:
            return (axes.azimuth - self.keys["wrap_azimuth_deg"]) // 360
        return 0 * axes.dec

    def within_limits(self, axes):
        limits = self.limits
        lowest_deg, (east_h, west_h) = limits["min_altitude_deg"], limits.get("hour_angle_h", (-12, 12))
        if "horizon" in limits:  # Keck's deck
            (left_deg, _), (_, top_deg), *_, (right_deg, _) = limits["horizon"]
            behind = (left_deg + SLACK_DEG < axes.azimuth % 360) & (
                axes.azimuth % 360 < right_deg - SLACK_DEG
            )
            lowest_deg = np.where(behind, top_deg, lowest_deg)
        hour_angle_deg = (axes.hour_angle + 180) % 360 - 180
        return (
            (lowest_deg - SLACK_DEG < axes.altitude)
            & (axes.altitude < limits.get("max_altitude_deg", 90) + SLACK_DEG)
            & (15 * east_h - SLACK_DEG < hour_angle_deg)
            & (hour_angle_deg < 15 * west_h + SLACK_DEG)
        )

    def slew_s(self, start, end, changes_filter):
        keys, extra_s = self.keys, self.keys.get("filter_change_s", 0) * changes_filter
        if keys["mount"] == "alt-azimuth":
            cable_deg = [axes.azimuth - 360 * self.side(axes) for axes in (start, end)]
            travel_deg = {"azimuth": cable_deg[1] - cable_deg[0], "altitude": end.altitude - start.altitude}
        elif (self.side(start) - self.side(end)) % 2:
            polar_deg = [axes.hour_angle - 180 * self.side(axes) for axes in (start, end)]
            over_pole_deg = 180 - (start.dec + end.dec) * np.sign(self.park.dec)
            travel_deg = {"hour_angle": polar_deg[1] - polar_deg[0], "dec": over_pole_deg}
            extra_s += keys["flip_s"]
        else:
            travel_deg = {
                "hour_angle": around_deg(start.hour_angle, end.hour_angle),
                "dec": end.dec - start.dec,
            }

        def of(key, axis):
            return keys[key][axis] if isinstance(keys.get(key), dict) else keys.get(key)

        times_s = [
            moving_s(abs(distance_deg), of("slew_rate_deg_s", axis), of("acceleration_deg_s2", axis))
            for axis, distance_deg in travel_deg.items()
        ]
        if "dome_rate_deg_s" in keys:
            dome = keys["dome_rate_deg_s"], keys["dome_acceleration_deg_s2"]
            times_s.append(moving_s(around_deg(start.azimuth, end.azimuth), *dome))
        return max(times_s) + keys["settle_s"] + extra_s

    def track(self, target, side, start_s, end_s):
        """Follow a target on the side that the slew chose."""
        axes = self.axes(target, np.linspace(start_s, end_s, 2 + int((end_s - start_s) / 10)))
        assert self.within_limits(axes).all(), f"{target.name} is out of reach at {start_s}"
        assert (self.side(axes) == side).all(), f"{target.name} is tracked through a turn at {start_s}"

    def expose(self, target, start_s, end_s):
        """The score of one frame and its readout."""
        assert math.isclose(end_s - start_s, target.exposure_s + self.keys["readout_s"], abs_tol=1e-4)
        times_s = np.linspace(start_s, end_s, 21)
        sine = np.sin(np.radians(self.axes(target, times_s).altitude))
        assert sine.min() > 1 / self.limits.get("max_airmass", math.inf) - 1e-4
        assert np.interp(times_s, self.times_s, self._sun_deg).max() < self.limits["sun_altitude_deg"] + 0.01
        moon_deg, up = (np.interp(times_s, self.times_s, y) for y in (self._path(target)[4], self._moon_up))
        assert (moon_deg[up == 1] > self.limits["min_moon_separation_deg"] - SLACK_DEG).all()
        return target.priority * np.trapezoid(sine, dx=target.exposure_s / 20) / 3600


class Night(NamedTuple):
    score: float
    delay_s: float
    """How much longer the moves took than their means. Its own mean is zero."""
    answers: list


def play(rig, listed, ask, seed, record=None):
    """Follow the answers. With `record` each step is logged; without, the state is passed along."""
    draw, sky = random.Random(seed), rig.sky
    now_s, state = sky.dark_s[0][0] - 3600, {"parked": True}
    on, side, since_s = None, None, None
    scores, delay_s, answers = {}, 0.0, []

    def drawn(key, default):
        values, chances = zip(*rig.keys.get(key, [[default, 1]]), strict=True)
        return draw.choices(values, chances)[0], np.dot(values, chances)

    targets = {target.name: target for target in listed}
    while (answer := ask(sky.instant(now_s), **({} if record else state))).action != "park":
        answers.append(answer)
        target, start_s = targets[answer.target], sky.seconds(answer.start)
        assert start_s > now_s - 1e-5
        assert target.name not in scores
        if answer.action == "observe":
            assert target == on
            now_s, state = sky.seconds(answer.end), {"after": target.name}
            scores[target.name] = rig.expose(target, start_s, now_s)
        else:
            here = rig.park
            if on:
                stops_s = sky.seconds(answer.stop_tracking or answer.start)
                rig.track(on, side, since_s, stops_s)
                here = rig.axes(on, stops_s)
            there = rig.axes(target, start_s)
            slew_s = rig.slew_s(here, there, (on and on.filter) != target.filter)
            factor, mean_factor = drawn("slew_factors", 1)
            calibration_s, mean_calibration_s = drawn("calibration_s", 0)
            delay_s += slew_s * (factor - mean_factor) + calibration_s - mean_calibration_s
            on, side, since_s = target, rig.side(there), start_s + slew_s * factor
            now_s, state = since_s + calibration_s, {"on": target.name}
        rig.track(on, side, since_s, now_s)
        since_s = now_s
        if record:
            record("done" if "after" in state else "acquired", target.name, sky.instant(now_s))
    return Night(sum(scores.values()), delay_s, answers)


def mean_score(nights, claimed, sky):
    """The mean and its standard error. Giving back what luck with delays took leaves the mean unbiased."""
    per_s = claimed / (sky.dark_s[0][1] - sky.dark_s[0][0])
    scores = [night.score + 0.8 * per_s * night.delay_s for night in nights]
    return np.mean(scores), np.std(scores, ddof=1) / math.sqrt(len(scores))
