"""Frames, ranges, filters, windows and proper motion, from the catalogue to the answer."""

from dataclasses import replace
from datetime import timedelta

import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers

from catalog.sky import Sky
from catalog.target import Target
from scheduler.next.candidate import candidate_of
from scheduler.observatory import Observatory
from scheduler.solve.visibility import views_of
from tests.scheduler.dome import NIGHT, gap_s, utc
from tests.scheduler.programmes import DATE, HOUR, add, edit, instant, m13, solve


def configure(dome, *lines):
    dome.reconfigure("settle_s = 10", "\n".join(["settle_s = 10", *lines]))


def timeline(dome):
    return dome.json("plan", "--night", NIGHT)["timeline"]


def barycentric(clock):
    """When light that reaches La Palma from M13 at this time passes the barycentre, by astropy."""
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        time = Time(instant(clock), location=EarthLocation.from_geodetic(-17.88, 28.76))
        return (time.tdb + time.light_travel_time(SkyCoord(250.42 * u.deg, 36.46 * u.deg))).jd


def test_frames_are_each_read_out(dome):
    configure(dome, "readout_s = 15")
    add(dome, m13(exposure_s=60, frames=20, filter="r"))
    dome.solve()
    for answer in (dome.next("02:00"), observe := dome.next("04:00", "--on", "M13")):
        assert (answer["filter"], answer["frames"], answer["exposure_s"]) == ("r", 20, 60)
    assert gap_s(observe["end"], observe["start"]) == 1500
    assert "Filter r. 20 frames of 60 s." in dome.ok("next", "--at", utc("04:00"), "--on", "M13")
    assert dome.next("05:25", "--on", "M13")["action"] == "park"  # the frames alone would fit


def test_readout_can_make_a_visit_too_long(dome):
    configure(dome, "readout_s = 15")
    add(dome, Target("M42", 83.82, -5.39, exposure_s=60, frames=60))
    assert dome.solve()["expected_score"] == 0
    answer = dome.next("20:00")
    assert answer["action"] == "park"
    assert "M42 needs 75 min" in answer["reason"]


def test_a_range_takes_the_time_that_there_is(dome):
    configure(dome, "readout_s = 15")
    add(dome, m13(exposure_s=600, max_exposure_s=HOUR))
    dome.solve()
    assert dome.next("01:00")["exposure_s"] is None
    assert dome.next("02:00", "--on", "M13")["exposure_s"] == pytest.approx(HOUR)
    late = dome.next("05:20", "--on", "M13")
    assert abs(gap_s(late["end"], utc("05:48:08"))) < 10
    assert late["exposure_s"] == pytest.approx(gap_s(late["end"], late["start"]) - 15)
    assert dome.next("05:40", "--on", "M13")["action"] == "park"


def test_filter_changes_are_few_and_take_time(dome):
    configure(dome, "filter_change_s = 600")
    add(
        dome,
        *(
            m13(name=f"T{n}", ra_deg=250 + n, filter="gr"[n % 2], not_after=instant("02:45"))
            for n in range(6)
        ),
    )
    dome.solve()
    steps = timeline(dome)
    changes = [n for n in range(1, len(steps)) if steps[n]["filter"] != steps[n - 1]["filter"]]
    assert changes == [3]
    assert gap_s(steps[3]["start"], steps[2]["end"]) > 600


def test_a_transit_is_covered_exactly(dome):
    transit = m13(exposure_s=None, period_d=3.5, epoch_bjd=barycentric("03:00") - 700, transit_s=2 * HOUR)
    add(dome, transit, m13(name="Filler", exposure_s=float("inf"), priority=0.1))
    dome.solve()
    [step] = [step for step in timeline(dome) if step["target"] == "M13"]
    assert gap_s(step["start"], step["slew"]) >= 210
    answer = dome.next("01:59", "--on", "M13")
    assert abs(gap_s(answer["start"], utc("02:00"))) < 1
    assert gap_s(answer["end"], answer["start"]) == pytest.approx(2 * HOUR)
    assert dome.next("02:01", "--on", "M13")["target"] == "Filler"


@pytest.mark.parametrize(("first", "last"), [("01:00:20", "01:10:20"), ("02:00:00", "02:20:00")])
def test_a_window_binds_the_exposure_exactly_and_not_the_slew(dome, first, last):
    add(dome, m13(exposure_s=gap_s(utc(last), utc(first)), time_windows=((instant(first), instant(last)),)))
    dome.solve()
    leave = dome.next("22:00")["start"]
    assert gap_s(utc(first), leave) > 200
    answer = dome.json("next", "--at", (instant(first) - timedelta(seconds=9)).isoformat(), "--on", "M13")
    assert (answer["start"], answer["end"]) == (utc(f"{first}.000000"), utc(f"{last}.000000"))


def test_a_missed_window_leaves_the_next(dome):
    windows = (instant("01:00"), instant("01:30")), (instant("03:00"), instant("03:10"))
    add(dome, m13(time_windows=windows))
    dome.solve()
    assert dome.next("01:25", "--on", "M13")["start"] == utc("03:00:00.000000")


def test_answers_point_where_the_star_is_tonight(dome):
    add(dome, Target("Barnard", 269.452076, 4.693391, pm_ra_mas_yr=-801.551, pm_dec_mas_yr=10362.394))
    dome.solve()
    answer = dome.next("04:00")
    years = 26.23
    assert (answer["dec_deg"] - 4.693391) * 3600 == pytest.approx(10.362394 * years, abs=0.1)
    assert (answer["ra_deg"] - 269.452076) * 3600 == pytest.approx(-0.801551 * years / 0.99665, abs=0.1)


@pytest.mark.parametrize(
    ("change", "not_before", "length_s"),
    [
        ({"frames": 3}, "01:00", 1800),
        ({"filter": "Ha"}, "01:00", 600),
        ({"exposure_s": 900, "max_exposure_s": 1200}, "01:00", 1200),
        ({"max_airmass": 1.1}, "03:44", 600),
        ({"time_windows": ((instant("05:00"), instant("05:15")),)}, "05:00", 600),
        ({"min_moon_separation_deg": 170}, "03:00", 600),
        ({"period_d": 10, "epoch_bjd": 2461120, "phases": (0.0, 0.1)}, None, None),
        ({"pm_dec_mas_yr": 9000}, "01:00", 600),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_no_answer_breaks_an_edit(dome, change, not_before, length_s):
    add(dome, m13())
    dome.solve()
    edit(dome, "M13", **change)
    answer = dome.next("01:00", "--on", "M13")
    assert answer["stale"]
    if not_before is None:
        assert answer["action"] == dome.next("01:00")["action"] == "park"
        assert dome.json("targets", "windows", "--night", str(DATE))[0]["windows"] == []
    else:
        assert gap_s(answer["start"], utc(not_before)) >= 0
        assert (gap_s(answer["end"], answer["start"]), answer["filter"]) == (length_s, change.get("filter"))


@pytest.mark.parametrize(
    "change",
    [{"horizon": ((0, 0), (90, 60), (180, 0))}, {"flip_hour_angle_h": 0.2}, {"wrap_azimuth_deg": 200}],
    ids=lambda change: next(iter(change)),
)
def test_a_new_obstacle_cuts_the_windows_as_the_sky_would(dome, change):
    add(dome, target := m13(ra_deg=200, dec_deg=10))
    with Observatory(dome.config) as observatory:
        solved, settings = solve(observatory), observatory.settings
        observatory.settings = replace(settings, limits=replace(settings.limits, **change))
        [view] = views_of(
            Sky(settings.site, DATE, observatory.settings.limits), observatory.settings, [target]
        )
    assert view.windows_s != solved.visibilities[1].windows_s
    kept_s = candidate_of(solved, observatory.settings, 1, target).windows_s
    for (opens_s, closes_s), (first_s, last_s) in zip(kept_s, view.windows_s, strict=True):
        assert 0 <= opens_s - first_s < 65
        assert 0 <= last_s - closes_s < 65
