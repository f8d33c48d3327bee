"""The solver's tables against the slews that single answers use."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from scheduler.clock import SIDEREAL_DEG_PER_S, NightClock
from scheduler.config import load_settings
from scheduler.shipped import TELESCOPES, shipped_file
from scheduler.telescope import slew_tables, track
from scheduler.telescope.track import Track, after_flip_delay
from tests.scheduler.dome import M3

CLOCK, SPAN_S = NightClock(datetime(2026, 3, 26, 12, tzinfo=UTC), 0.0), (20_000.0, 56_000.0)
RA_DEG, DEC_DEG = np.random.default_rng(0).uniform((0, -90), (360, 90), (300, 2)).T
FIELD = [Track(ra, dec, "gr"[int(ra) % 2], (SPAN_S,)) for ra, dec in zip(RA_DEG, DEC_DEG, strict=True)]
FLIP_S = 30_100.0


def shipped(name):
    return load_settings(shipped_file(f"{name}.toml")).telescope


def flipping_at(time_s):
    """A target of the amateur rig, which flips 1.5 degrees past the meridian."""
    stretches = ((SPAN_S[0], time_s - 2), (time_s + 2, SPAN_S[1]))
    track = Track(SIDEREAL_DEG_PER_S * time_s - 1.5, 60.0, None, stretches)
    return track._replace(reachable_s=after_flip_delay(shipped("amateur"), CLOCK, track))


def test_a_plain_equatorial_mount_has_one_epoch_that_is_never_short():
    turn_deg = np.degrees(np.abs(np.angle(np.exp(1j * np.radians(RA_DEG - RA_DEG[:, None])))))
    true_s = 10 + np.maximum(turn_deg, np.abs(DEC_DEG - DEC_DEG[:, None])) / 1.5
    (table_s,) = slew_tables.between_targets(shipped("example"), CLOCK, SPAN_S, FIELD).seconds
    assert -1e-9 < (table_s - true_s).min() < (table_s - true_s).max() < 1e-4


def test_only_its_dome_makes_palomar_vary():
    palomar = shipped("palomar-48")
    assert slew_tables.between_targets(palomar, CLOCK, SPAN_S, FIELD[:5]).changes_s
    assert not slew_tables.between_targets(replace(palomar, dome=None), CLOCK, SPAN_S, FIELD[:5]).changes_s


@pytest.mark.parametrize("name", ["example", *TELESCOPES])
def test_tables_are_close_to_the_true_slews_and_hardly_ever_short(name):
    telescope, field, random = shipped(name), FIELD[:40], np.random.default_rng(1)
    between = slew_tables.between_targets(telescope, CLOCK, SPAN_S, field)
    approaches = slew_tables.approaches(telescope, CLOCK, SPAN_S, field, FIELD[-1], SPAN_S[0])
    excess_s = []
    for time_s, (i, j) in zip(random.uniform(*SPAN_S, 1000), random.choice(40, (1000, 2)), strict=True):
        for table, row, origin in ((between, i, field[i]), (approaches, 0, FIELD[-1]), (approaches, 1, None)):
            true_s = track.slew_s(telescope, CLOCK, origin, SPAN_S[0], field[j], time_s)
            excess_s.append(table.at(row, j, time_s) - true_s)
    assert np.quantile(excess_s, 0.003) > -0.01
    assert np.quantile(excess_s, 0.9) < 2


def test_epochs_lengthen_to_keep_the_table_small(monkeypatch):
    monkeypatch.setattr(slew_tables, "MOST_ENTRIES", 500_000)
    assert slew_tables.between_targets(shipped("keck-1"), CLOCK, SPAN_S, FIELD).seconds.shape == (5, 300, 300)


@pytest.mark.parametrize("name", ["example", "keck-1"])
def test_a_night_with_no_time_or_no_targets(name):
    for build in (slew_tables.between_targets, slew_tables.approaches):
        assert build(shipped(name), CLOCK, SPAN_S, []).seconds.size == 0
        assert len(build(shipped(name), CLOCK, (0.0, 0.0), FIELD[:2]).seconds) == 1


def test_no_slew_to_the_far_side_sets_out_before_the_flip():
    rig, track = shipped("amateur"), flipping_at(FLIP_S)
    before, after = track.reachable_s
    assert before == (SPAN_S[0], FLIP_S - 2)
    assert FLIP_S < after[0] - rig.longest_slew_s < FLIP_S + 10


def test_a_short_wait_does_not_buy_a_free_flip():
    rig, field = shipped("amateur"), [flipping_at(FLIP_S), flipping_at(FLIP_S - 2000)]
    table = slew_tables.between_targets(rig, CLOCK, SPAN_S, field)
    flip_s = track.slew_s(rig, CLOCK, field[0], FLIP_S - 10, field[1], FLIP_S)
    assert flip_s > 85
    assert all(table.at(0, 1, FLIP_S + wait_s) > 85 for wait_s in range(int(flip_s) + 30))
    assert table.at(0, 1, FLIP_S + 600) < 20


def test_a_mount_that_was_left_behind_still_has_to_flip():
    rig, origin, destination = shipped("amateur"), flipping_at(FLIP_S), flipping_at(FLIP_S + 1000)
    later_s = FLIP_S + 3600
    stayed, followed = ((rig, CLOCK, origin, FLIP_S + s, destination, later_s) for s in (-600, 600))
    assert track.slew_s(*followed) == pytest.approx(15 + 1000 * SIDEREAL_DEG_PER_S / 4)
    assert track.slew_s(*stayed) == pytest.approx(15 + 30 + (180 - 2600 * SIDEREAL_DEG_PER_S) / 4, abs=0.01)
    assert track.unforeseen_s(*stayed) == pytest.approx(track.slew_s(*stayed) - track.slew_s(*followed))
    assert track.unforeseen_s(*followed) == 0


def test_a_wait_for_the_flip_does_not_call_the_target_unusable(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"\nflip_hour_angle_h = -0.5')
    dome.solve(M3)  # best on the meridian, half an hour after its flip
    assert "M3 is best left until after the meridian flip" in dome.next("00:30")["reason"]
    assert "M3 is usable from" in dome.next("21:00")["reason"]
