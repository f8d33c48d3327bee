"""Recovering a known telescope from the times of its exposures alone."""

import tomllib
from datetime import UTC, datetime, timedelta
from random import Random

import pytest

from tests.scheduler.history.logs import write_log

RATE_DEG_S, FIXED_S, READOUT_S = 0.4, 70.0, 20.0


def import_nights(dome, nights=6, spoilt=False, widest_deg=25):
    """One move in 25 takes five minutes more. If `spoilt`, a third of the gaps are no plain move."""
    random, rows, frame = Random(1), ["frame,start,exptime,ra_deg,dec,filter,imagetyp"], 0
    for day in range(1, nights + 1):
        at, place, band = datetime(2026, 1, day, 20, tzinfo=UTC), (100.0, 70.0), "r"
        for _ in range(100):
            trouble = (
                random.choice(["repeat", "repeat", "filter", "weather", "lost", "dark", *[""] * 12]) * spoilt
            )
            there = (100 + random.uniform(-widest_deg, widest_deg), 70 + random.uniform(-5, 5))
            gap_s = FIXED_S + max(abs(a - b) for a, b in zip(place, there, strict=True)) / RATE_DEG_S
            gap_s += random.gauss(0, 5) + 300 * (random.random() < 0.04)
            gap_s += {"filter": 150, "weather": 1500, "lost": 200, "dark": 100}.get(trouble, 0)
            frame += 1 + (trouble == "lost")
            band = "gr"[band == "g"] if trouble == "filter" else band
            if trouble == "dark":
                rows.append(f"{frame},{at + timedelta(seconds=30)},60,,,,dark")
                frame += 1
            place, gap_s = (place, READOUT_S) if trouble == "repeat" else (there, gap_s)
            at += timedelta(seconds=gap_s)
            rows.append(f"{frame},{at},30,{place[0]},{place[1]},{band},light")
            at += timedelta(seconds=30)
    (dome.folder / "log.csv").write_text("\n".join(rows))
    dome.ok("log", "import", "log.csv")


@pytest.mark.parametrize("spoilt", [False, True])
def test_the_rate_the_fixed_time_and_the_tail_are_recovered(dome, spoilt):
    dome.reconfigure(
        "settle_s = 10", f"settle_s = 10\nreadout_s = {READOUT_S}\nslew_factors = [[1, 0.5], [2, 0.5]]"
    )
    import_nights(dome, spoilt=spoilt)
    assert "slower than the configured 1 deg/s" in dome.ok("learn")
    found = dome.json("learn", "--adopt")
    motion, calibration = found["motion"], found["calibration_s"]
    assert (motion["slew_rate_deg_s"], motion["fixed_s"]) == pytest.approx((RATE_DEG_S, FIXED_S), rel=0.03)
    assert motion["over_twice"] == pytest.approx(0.04, abs=0.02)
    # A plan counts the readout in the visit and the settling in the slew.
    assert calibration["measured"]["median"] == pytest.approx(FIXED_S - READOUT_S - 10, abs=2)
    assert calibration["fitted"][-1][0] == pytest.approx(340, abs=15)
    assert found["used"] + sum(found["left_out"].values()) == 600
    if spoilt:
        assert found["left_out"].keys() >= {
            "same_target",
            "filter_change",
            "break",
            "missing_frames",
            "calibration",
        }
        assert found["readout_s"] == pytest.approx(READOUT_S)
    assert list(found["adopted"]["replaced"]) == ["slew_rate_deg_s", "slew_factors", "calibration_s"]
    again = dome.json("learn")
    assert (again["motion"]["fitted"], again["calibration_s"]["verdict"]) == ({}, "agrees")


def test_axes_keep_their_ratio(dome):
    dome.reconfigure("slew_rate_deg_s = 1", "slew_rate_deg_s = { hour_angle = 2, dec = 2.2 }  # a guess")
    import_nights(dome, 2)
    assert "slew_rate_deg_s = { hour_angle = 0." in dome.ok("learn", "--adopt")
    rates = tomllib.loads(dome.config.read_text())["telescope"]["slew_rate_deg_s"]
    assert rates == pytest.approx({"hour_angle": 0.4, "dec": 0.44}, rel=0.05)
    assert "# a guess" in dome.config.read_text()


def test_a_readout_that_is_longer_than_whole_moves_is_named(dome):
    dome.reconfigure("settle_s = 10", "readout_s = 200")
    import_nights(dome, 1)
    assert "readout_s" in dome.refused("learn", "--adopt")


def test_enough_reports_are_preferred_and_never_mixed_in(dome):
    dome.load("A,100,70,1,30,,", "B,120,70,1,30,,")
    import_nights(dome, 1)
    steps = [(kind, name) for name in "AB" * 30 for kind in ("slewing", "arrived", "acquired", "done")]
    first = datetime(2026, 1, 1, 20, tzinfo=UTC)
    entries = [(first + timedelta(seconds=30 * index), *step) for index, step in enumerate(steps)]
    for part, expected in ((entries[:100], ("shutter", 99)), (entries[100:], ("arrived", 59))):
        write_log(dome, part)
        found = dome.json("learn")
        assert (found["calibration_s"]["timed_from"], found["used"]) == expected
