import math

import erfa
import pytest

from catalog.errors import InputError
from catalog.target import Target
from catalog.values import parse_time
from tests.catalog.lists.samples import requests

ARCHIVE = """\
# COLUMN pl_orbper:  Orbital Period [days]
# COLUMN pl_trandur: Transit Duration [days]
pl_name,hostname,default_flag,ra,dec,sy_pmra,pl_orbper,pl_orbpererr1,pl_tranmid,pl_trandur
W 1 b,W 1,0,5.1,32,7,2.4,0.1,2455000.5,0.15
W 1 b,W 1,1,5.1,32,7,2.5,0.1,2456000.5,0.125
W 2 b,W 2,1,6.1,32,,,,2456000.5,0.1
"""


@pytest.fixture
def one(read):
    """The target of a one-row list, with these further headers and cells."""

    def one(headers, cells, **options):
        reading = read(f"name,ra,dec,{headers}\nA,50.5,60,{cells}\n", **options)
        assert reading.bad_rows == []
        return reading.targets[0]

    return one


EPHEMERIS = {"period_d": 2.5, "epoch_bjd": 2459000.5}
WINDOWS = tuple((parse_time(f"2026-03-{d} 22:00"), parse_time(f"2026-03-{d} 23:00")) for d in (26, 28))


@pytest.mark.parametrize(
    ("headers", "cells", "fields"),
    [
        ("exposure", "10x60s", {"frames": 10, "exposure_s": 60}),
        ("exposure", "2m x 5", {"frames": 5, "exposure_s": 120}),
        ("exposure", "10m-30m", {"exposure_s": 600, "max_exposure_s": 1800}),
        ("exposure", "10 - 30 min", {"exposure_s": 600, "max_exposure_s": 1800}),
        ("Exposure (min),Exposures,Filter", "2,5,Ha", {"exposure_s": 120, "frames": 5, "filter": "Ha"}),
        ("visits,gap,Visits per night", "6,2d,1", {"visits": 6, "gap_s": 172_800, "visits_per_night": 1}),
        ("gap_h,gap_nights", "0,3", {"gap_nights": 3}),
        (
            "Max airmass,moon_sep,moon_sensitive",
            "1.5,40,no",
            {"max_airmass": 1.5, "min_moon_separation_deg": 40, "moon_sensitive": False},
        ),
        ("airmass,moon,transit,rad", "1.2,dark,03:12,4", {}),
        ("priority", "High", {"priority": 3}),
        ("Priority (1 = highest)", "1", {"priority": 9}),
        (
            "windows",
            "2026-03-26 22:00/2026-03-26 23:00; 2026/3/28 22:00/2026/3/28 23:00",
            {"time_windows": WINDOWS},
        ),
        (
            "pmRA (arcsec/yr),pmDE [mas yr-1],ref_epoch",
            "0.5,-7,2016",
            {"pm_ra_mas_yr": 500, "pm_dec_mas_yr": -7, "epoch_year": 2016},
        ),
        ("period,t0,phases", "60h,2459000.5,0.9-0.1", EPHEMERIS | {"phases": (0.9, 1.1)}),
        ("period,epoch,phases", "2.5,2459000.5,-0.1-0.1", EPHEMERIS | {"phases": (-0.1, 0.1)}),
        (
            "Period (days),Epoch (BJD-2457000),Duration (hours)",
            "2.5,2000.5,2",
            EPHEMERIS | {"transit_s": 7200},
        ),
        ("period,epoch_mjd", "2.5,59000", EPHEMERIS),
        ("period,t0", "irregular,2459000.5", {}),
    ],
)
def test_spellings_and_forms(one, headers, cells, fields):
    assert requests([one(headers, cells)]) == [Target("A", 50.5, 60, **fields)]


@pytest.mark.parametrize(
    ("headers", "cells", "flag", "options"),
    [
        ("epoch", "1950", "--equinox J2000", {"equinox": "J2000"}),
        ("epoch", "1950", "--column equinox=epoch", {"columns": {"equinox": "epoch"}}),
        ("period,t0,transit_duration", "2.5,2459000.5,2", "--unit transit=", {"units": {"transit": "h"}}),
        ("period,t0,transit_s", "2.5,2000.5,2", "--unit epoch_bjd=", {"units": {"epoch_bjd": "BJD-2457000"}}),
        ("RA_deg", "3.3", "--column ra=", {"columns": {"ra": "2"}}),
        ("not_before (local)", "2026-03-26 22:00", "--ignore not_before", {"ignore": ["not_before"]}),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(one, headers, cells, flag, options):
    with pytest.raises(InputError, match=flag):
        one(headers, cells)
    assert one(headers, cells, **options).name == "A"


def test_sexagesimal_degrees_are_not_taken_for_hours(read):
    text = "name,ra,dec\nA,05:30:00,0\nB,83:30:00,0\nC,200:00:00,0\n"
    with pytest.raises(InputError, match="--ra-unit dms"):
        read(text)
    assert [target.ra_deg for target in read(text, units={"ra": "dms"}).targets] == [5.5, 83.5, 200]


@pytest.mark.parametrize(
    "text",
    [
        "name,RA (B1950),Dec (B1950)\nA,50.5,60",
        "name,RA1950,DE1950\nA,50.5,60",
        "A,50.5,60.0,1950",
        "name,ra,dec,epoch\nA,50.5,60,B1950",
    ],
)
def test_b1950_agrees_with_erfa(read, text):
    [target] = read(text).targets
    truth = tuple(map(math.degrees, erfa.fk45z(math.radians(50.5), math.radians(60), 1950)))
    assert (target.ra_deg, target.dec_deg) == pytest.approx(truth, abs=0.1 / 3600)


def test_exoplanet_archive(read):
    reading = read(ARCHIVE)
    assert requests(reading.targets) == [
        Target("W 1 b", 5.1, 32, pm_ra_mas_yr=7, period_d=2.5, epoch_bjd=2456000.5, transit_s=10_800),
        Target("W 2 b", 6.1, 32),
    ]
    assert all(words in " ".join(reading.notes) for words in ("or an epoch: line 6", "--ignore transit"))
    assert read(ARCHIVE, ignore=["transit"]).targets[0].transit_s is None
    assert read("rowid,toi,ra,dec,pl_orbper\n1,1000.10,5,5,\n").targets[0].name == "1000.10"


def test_astroq(read):
    first, second = read(
        "unique_id,starname,ra,dec,exptime,n_exp,n_intra_max,tau_intra,n_inter_max,tau_inter,"
        "minimum_elevation,minimum_moon_separation,inactive\n"
        "e1,1532,4.5,-9,360,2,3,1.5,20,4,30,33,FALSE\ne2,B,5.5,-9,60,1,1,0,5,1,,,TRUE\n"
    ).targets
    assert (first.name, first.ra_deg, first.frames, first.max_airmass) == ("1532", 4.5, 2, pytest.approx(2))
    assert (first.visits, first.visits_per_night, first.gap_s, first.gap_nights) == (60, 3, 5400, 4)
    assert (first.enabled, second.enabled, first.min_moon_separation_deg) == (True, False, 33)


def test_in_a_pfs_list_small_priorities_win_and_none_is_worthless(read):
    text = "ob_code,obj_id,ra,dec,priority\na,158470508754319886,50,4,0\nb,158470508754319887,51,4,9\n"
    assert [(t.name, t.priority) for t in read(text).targets] == [("a", 10), ("b", 1)]
    assert [t.priority for t in read(text, priority_order="large").targets] == [0, 9]


def test_palomar(read):
    reading = read("name,RA,DECL,exptime,nexp\nA,01:00:00,+1:00:00,SET 90,2\nB,02 00 00,+1 0 0,SNR 20,\n")
    assert [(t.exposure_s, t.frames) for t in reading.targets] == [(90, 2), (None, 1)]
    assert any("signal-to-noise" in note for note in reading.notes)


def test_a_telescopius_mosaic(read):
    text = (
        "Pane, RA, DEC, Position Angle (East)\nCenter, 5hr 30' 00\", -7º, 0\nPane 1, 5.4hr, -7º 30' 00\", 0\n"
    )
    assert read(text, prefix="Orion ").targets == [
        Target("Orion Center", 82.5, -7, enabled=False, position_angle_deg=0),
        Target("Orion Pane 1", 81, -7.5, position_angle_deg=0),
    ]


def test_names_are_made_where_there_are_none(read):
    assert read("ra,dec,mag\n83.825,-5.39,4.5\n").targets[0].name == "J083.82500-05.39000"
