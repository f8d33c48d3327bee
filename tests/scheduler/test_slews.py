from datetime import UTC, datetime

import numpy as np
import pytest

from scheduler.planning import slews
from scheduler.planning.solved import Clock
from scheduler.telescope import EquatorialMount, Pointing

MOUNT = EquatorialMount(slew_rate_deg_s=0.7, settle_s=5)
RA_DEG, DEC_DEG = np.random.default_rng(0).uniform((0, -90), (360, 90), (300, 2)).T


@pytest.mark.parametrize(("destination", "travel_deg"), [((-175, 10), 15), ((165, -25), 35), ((170, 10), 0)])
def test_the_slower_axis_decides_and_goes_the_short_way_round(destination, travel_deg):
    assert MOUNT.slew_s(Pointing(170, 10), Pointing(*destination)) == pytest.approx(5 + travel_deg / 0.7)


def test_the_table_between_targets_is_never_short():
    turn_deg = np.degrees(np.abs(np.angle(np.exp(1j * np.radians(RA_DEG - RA_DEG[:, None])))))
    true_s = 5 + np.maximum(turn_deg, np.abs(DEC_DEG - DEC_DEG[:, None])) / 0.7
    excess_s = slews.between_targets(MOUNT, RA_DEG, DEC_DEG).seconds[0] - true_s
    assert -1e-9 < excess_s.min() < excess_s.max() < 1e-4


def test_the_table_from_park_is_never_short():
    clock, park = Clock(datetime(2026, 3, 26, 12, tzinfo=UTC), 123.0), Pointing.parked(30)
    table = slews.from_park(MOUNT, park, clock, (20_000, 60_000), RA_DEG, DEC_DEG)
    times_s = np.linspace(20_000, 60_000, 5001)
    true_s = MOUNT.slew_s(park, Pointing(clock.hour_angle_deg(RA_DEG, times_s[:, None]), DEC_DEG))
    excess_s = table.seconds[np.searchsorted(table.changes_s, times_s, side="right"), 0] - true_s
    assert 0 <= excess_s.min() < excess_s.max() < 0.6
