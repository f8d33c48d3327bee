"""Whatever could change a position, a name or a time is understood, or stops the import with its cause."""

import io
import math
from datetime import date

import erfa
import openpyxl
import pytest

from catalog.errors import InputError
from catalog.lists.repeats import settle_names
from catalog.target import Target
from catalog.values import parse_time
from tests.catalog.lists.samples import places, requests

B1950 = pytest.approx(
    tuple(map(math.degrees, erfa.fk45z(math.radians(52.5), math.radians(60), 1950))), abs=0.2 / 3600
)
PLACE = "03:30:00 +60:00:00"


def place(target):
    return target.ra_deg, target.dec_deg


def sheet(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        f"CSys=FK4\nA {PLACE}\n",
        "CSys=FK4; Date=1950\nA 3.5 60.0\n",
        f"# Equinox: B1950\nA {PLACE}\n",
        "equinox = 1950.0\nname,ra,dec\nA,52.5,60\n",
        "name,ra,dec,frame\nA,52.5,60,fk4\n",
        "A,03:30:00,+60:00:00,8.1,K0,B1950\n",
        f"A {PLACE} 8.1 K0 B1950.0\n",
        f"A {PLACE} # B1950\n",
        f"A {PLACE} 0.0 0.0 8.1 K0 B1950.0\n",
        '{"equinox": "B1950", "targets": [{"name": "A", "ra": 52.5, "dec": 60}]}',
        pytest.param(sheet(["Equinox", 1950], ["name", "ra", "dec"], ["A", 52.5, 60]), id="xlsx"),
    ],
)
def test_an_equinox_outside_the_usual_places_is_followed(read, content):
    assert place(read(content).targets[0]) == B1950


def test_a_stated_equinox_holds_until_the_next(read):
    first, second, third = read(f"A {PLACE}\n# equinox 1950\nB {PLACE}\n# equinox 2000\nC {PLACE}\n").targets
    assert (place(first), place(second), place(third)) == ((52.5, 60), B1950, (52.5, 60))


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        ("# taken from a B1950 atlas\nname,ra,dec\nA,52.5,60", "line 1.*--equinox", {"equinox": "J2000"}),
        (f"Stars for epoch 1975\nA {PLACE}", "line 1.*--equinox", {"equinox": "J2000"}),
        (f"CSys=Galactic\nA {PLACE}", "line 1.*--equinox", {"equinox": "J2000"}),
        (f"A {PLACE}\n# equinox 1950", "line 2.*--equinox", {"equinox": "J2000"}),
        (f"A {PLACE} CSys=FK5; Date=1975", "line 1.*--equinox", {"equinox": "J2000"}),
        ("A,03:30:00,+60:00:00,1975", "line 1.*--equinox", {"equinox": "J2000"}),
        (f"1950\nA {PLACE}", "line 1.*--equinox", {"equinox": "J2000"}),
        (f"A {PLACE} 2000 12.5 -34.1", "line 1.*proper motion", {"ignore": ["pmra"]}),
        ("name,ra,dec,pmra,pm_d\nA,52.5,60,5,7", "proper motion", {"columns": {"pmdec": "pm_d"}}),
        ("name,ra,dec,RA unit\nA,3.5,60,hours", "--ra-unit", {"units": {"ra": "hours"}}),
        ("name,ra,dec,latest,tz\nA,52.5,60,2027-01-07 22:00,CET", "time zone", {"ignore": ["tz"]}),
        ("name,ra,dec,my_period,my_zero\nA,52.5,60,2.5,2460000.25", "ephemeris", {"ignore": ["my_zero"]}),
        (f"A {PLACE} 8.1 1950", "line 1.*--equinox", {"equinox": "J2000"}),
        ("name,ra,dec,epoch\nA,52.5,60,1975", "--column equinox=", {"equinox": "J2000"}),
        ("name,ra,dec,Eq.\nA,52.5,60,1975", "--column equinox=", {"ignore": ["Eq."]}),
        ("name,ra,dec,note\nA,52.5,60,\nB,1,2,B1950 place", "line 3", {"ignore": ["note"]}),
        (f"PM=12,-30\nA {PLACE}", "line 1.*proper motion", {"ignore": ["pmra"]}),
        (f"A {PLACE} PM=12,-30", "line 1.*proper motion", {"ignore": ["pmra"]}),
        (f"A {PLACE} 2000 0.05 -1.2", "line 1.*proper motion", {"ignore": ["pmra"]}),
        ("A,03:30:00,+60:00:00,+0.05,-1.2", "line 1.*proper motion", {"ignore": ["pmra"]}),
        ("name,ra,dec,mu_a,mu_d\nA,52.5,60,5,7", "proper motion", {"columns": {"pmra": "4", "pmdec": "5"}}),
        ("name,ra,dec,pmra (furlongs)\nA,52.5,60,5", "--unit pm_ra", {"units": {"pmra": "mas/yr"}}),
        (
            "# all times are local\nname,ra,dec,not_before\nA,52.5,60,2027-01-07 22:00",
            "line 1.*local time",
            {"units": {"not_before": "UTC"}},
        ),
        (
            "name,ra,dec,period,Ephem\nA,52.5,60,2.5,2460000.25",
            "--column epoch_bjd=",
            {"columns": {"epoch_bjd": "Ephem"}},
        ),
        (
            "name,ra,dec,Orbit,t0,duration (h)\nA,52.5,60,2.5,2460000.25,2",
            "--column period_d=",
            {"columns": {"period": "Orbit"}},
        ),
        ("name,ra,dec\nA,03:30:00,60\nB,5.25,10", "--ra-unit", {"units": {"ra": "hours"}}),
        ("name,ra,dec\nA,03h30m00s,60\nB,5.25,10", "--ra-unit", {"units": {"ra": "hours"}}),
        ("name,ra,dec,Right Ascension\nA,3.5,60,03:30:00", "--ra-unit", {"units": {"ra": "hours"}}),
        ("ID,Name,Constellation,RA,Dec\nx,A,Cam,3.5,60", "--ra-unit", {"units": {"ra": "hours"}}),
    ],
)
def test_a_doubt_stops_the_import_and_its_flag_settles_it(read, text, words, options):
    with pytest.raises(InputError, match=words):
        read(text)
    assert place(read(text, **options).targets[0]) == (52.5, 60)


@pytest.mark.parametrize(
    "text",
    [
        "# PSR B1950+08 is next, J2000.0 as ever\nname,ra,dec\nA,52.5,60",
        "# Gaia DR3, epoch 2016.0\nname,ra,dec,distance,Eq\nA,52.5,60,1950.0,4.5",
        "Date=2026-03-26\nRun 2, night 3\nname,ra,dec,note\nA,52.5,60,after 10 pm: 3 frames",
        f"# B {PLACE} 1950 pmra=3\nA {PLACE} 8.1 -0.2",
        f"Night of 2026-03-26\nA {PLACE} 0.034 15.2",
        "# RA between 3 and 5 hours\nname,ra,dec\nA,52.5,60",
        "#filter R\nname,ra,dec\nA,52.5,60",
        "Observer: Ann\nTargets:\nname,ra,dec\nA,52.5,60",
        "A,22:30,03:30:00,+60:00:00",
    ],
)
def test_what_only_looks_like_it_matters_is_passed_over(read, text):
    reading = read(text)
    assert (requests(reading.targets), reading.bad_rows) == ([Target("A", 52.5, 60)], [])


def test_comments_give_units_and_the_epoch(read):
    text = (
        "# RA in decimal hours, exposure in minutes\n# epoch 2016.0\nname,ra,dec,exposure,pmra\nA,3.5,60,2,9"
    )
    assert read(text).targets == [Target("A", 52.5, 60, exposure_s=120, pm_ra_mas_yr=9, epoch_year=2016)]


def test_an_mmt_catalogue_counts_motion_by_the_century(read):
    [target] = read(f"A {PLACE} +02.000 -050.00 7.5 G5 J2000.0\n").targets
    assert (target.pm_ra_mas_yr, target.pm_dec_mas_yr) == pytest.approx((150, -500))
    assert read('name,ra,dec,pmRA (s/cy),pmDec ("/cy)\nA,52.5,60,2,-50').targets == requests([target])


@pytest.mark.parametrize(
    "text",
    [
        "A 033000 +600000 2000\nB 120000.0 -103000.0 2000\n",
        "A 033000 600000\nB 120000 -103000.0\n",
        "|Name|RA J2K|DecJ2K|\n|A|03 30.0|+60 00|\n|B|12 00.0|-10 30|\n",
        "1\tA\t03 30 00\t+60 00 00\t2000.0\t0\t0\t0\tEQU\n2\tB\t12:00:00\t-10:30:00\t2000.0\t0\t0\t0\tEQU\n",
    ],
)
def test_no_row_is_lost_to_its_layout(read, text):
    reading = read(text)
    assert (places(reading), reading.bad_rows) == ([("A", 52.5, 60), ("B", 180, -10.5)], [])


@pytest.mark.parametrize(
    "text",
    [
        f"A 0330 +6000\nB {PLACE}\n",
        f"M31\nB {PLACE}\n",
        "NGC 1,,\nB,52.5,60.0\n",
        f"Open 18:00 - 06:00\nB {PLACE}\n",
        "A,03:30:00\nB,03:30:00,+60:00:00\n",
        "A,52.5,60\nname,ra,dec\nB,52.5,60\n",
    ],
)
def test_a_faulty_first_row_is_no_title(read, text):
    assert [row.line for row in read(text).bad_rows] == [1]


@pytest.mark.parametrize(
    "text",
    [
        ",Kind,From,Until\nA,y,21:10,21:40\nB,n,22:00,22:15\n",
        "A,21:10,19.5\nB,22:00,18.0\n",
        "A 21:10 21:40\nB 23:50 00:15\n",
        "A\t21:10:30\t21:40:30\nB\t22:00:10\t22:15:10\n",
        ",Kind,Rises,Offset\nA,y,21:10,-01:40\nB,n,22:00,+02:15\n",
    ],
)
def test_times_of_day_are_no_position(read, text):
    with pytest.raises(InputError, match="--column ra="):
        read(text)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("P,Tc,Duration (hrs)", "2.5 +/- 0.01,2460000.25 +/- 0.002,1.75 +/- 0.1"),
        ("period,t0,T14 (h)", "2.5\u00b11e-5,2460000.25(12),1.75 +0.1 -0.2"),
        ("orbital_period,tconj,tzero_tr,transit_duration", "2.5,,2460000.25,1:45"),
        ("orbital_period,tconj,tzero_tr,duration(hours)", "2.5,2460000.25,,01:45"),
        ("period,epoch,t0,duration (hh:mm)", "2.5,2460000.25,,1:45"),
        ("Period (days),Epoch (BJD),Epoch (BJD) err,Duration (hours)", "2.5,2460000.25,0.1,1.75"),
        ("period,t0,duration (min)", "2.5,2460000.25,105:00"),
    ],
)
def test_an_ephemeris_survives_its_errors_and_headers(read, headers, cells):
    assert requests(read(f"name,ra,dec,{headers}\nA,52.5,60,{cells}\n").targets) == [
        Target("A", 52.5, 60, period_d=2.5, epoch_bjd=2460000.25, transit_s=6300)
    ]


def test_an_ephemeris_that_cannot_be_read_is_reported(read):
    notes = read("name,ra,dec,period,t0\nA,52.5,60,2.5?,2460000.25?\n").notes
    assert any("'period' could not be read" in note for note in notes)


def test_a_short_clock_needs_its_unit(read):
    assert "2h25m or 2m25s" in read("name,ra,dec,exposure\nA,52.5,60,2:25\n").bad_rows[0].message
    assert read("name,ra,dec,exposure (h)\nA,52.5,60,2:25\n").targets[0].exposure_s == 8700
    with pytest.raises(InputError, match="has no colon"):
        read("name,ra,dec,exposure (hh:mm:ss)\nA,52.5,60,600\n")


@pytest.mark.parametrize(
    "text",
    [
        "Source,TOI,ra,dec\nspoc,A,50,1\nqlp,B,60,1\nqlp,C,70,1",
        "Object,ID,ra,dec\ngalaxy,A,50,1\ngalaxy,B,60,1\nstar,C,70,1",
        "Source,ra,dec,Galaxy\nned,50,1,A\nleda,60,1,B\nsimbad,70,1,C",
        "Date,Galaxy,ra,dec\n2027-Jan-01,A,50,1\n2027-Jan-02,B,60,1\n2027-Jan-03,C,70,1",
        "Galaxy,ra,dec,Source\nA,50,1,ned\nB,60,1,ned\nC,70,1,ned",
        "ID,Galaxy,ra,dec\n1,A,50,1\n2,B,60,1\n3,C,70,1",
        "Name,ID,ra,dec\nA,x,50,1\n,B,60,1\nC,z,70,1",
    ],
)
def test_names_come_from_the_column_that_tells_targets_apart(read, text):
    assert [target.name for target in read(text).targets] == ["A", "B", "C"]


def test_two_planets_of_a_star_stay_apart_and_keep_their_names(read):
    header = "name,ra,dec,period,t0,duration (h)\n"
    first, _ = settle_names(read(header + "S,50,1,2.5,2460000.2,2\nS,50,1,7.25,2460001.7,3").entries)
    assert [(e.target.name, e.target.period_d) for e in first] == [("S", 2.5), ("S (2)", 7.25)]
    refined = read(header + "S,50,1,7.2501,2460001.7,3\nS,50,1,2.5001,2460000.2,2")
    again, _ = settle_names(refined.entries, [entry.target for entry in first])
    assert [entry.target.name for entry in again] == ["S (2)", "S"]


def dated(read, *cells, **options):
    rows = "".join(f"T{n};50;{n};{cell}\n" for n, cell in enumerate(cells))
    return read("name;ra;dec;not_before\n" + rows, **options)


@pytest.mark.parametrize(
    "cells",
    [
        ["04.03.2027 22:30"],
        ["4 March 2027 22:30"],
        ["Thu, 04-Mar-2027 22:30:00 UTC"],
        ["Mar 4th, 2027, 10:30 PM"],
        ["2027-Mar-04 23:30+01:00"],
        ["04/03/2027 22:30", "25/03/2027"],
        ["3/4/2027 10:30:00 pm", "3/25/2027"],
    ],
)
def test_unambiguous_dates(read, cells):
    assert dated(read, *cells).targets[0].not_before == parse_time("2027-03-04 22:30")


def test_ambiguous_dates_ask_for_their_order(read):
    for cell in ("03/04/2027", "03/04/27"):
        assert "--date-order" in dated(read, cell).bad_rows[0].message
        assert dated(read, cell, date_order="mdy").targets[0].not_before == parse_time("2027-03-04")
    with pytest.raises(InputError, match="has the day first, but"):
        dated(read, "25/03/2027", "03/25/2027")


@pytest.mark.parametrize(
    "window",
    ["25/03/2027 22:00/26/03/2027", "25 Mar 2027 22:00 to 26 Mar 2027", "2027-03-25T22:00/2027/3/26"],
)
def test_a_window_that_ends_on_a_date_includes_that_night(read, window):
    [target] = read(f"name,ra,dec,windows\nA,50,1,{window}").targets
    assert target.time_windows == ((parse_time("2027-03-25 22:00"), parse_time("2027-03-27 12:00")),)


def test_a_date_in_a_workbook_includes_that_night(read):
    [target] = read(sheet(["name", "ra", "dec", "not_after"], ["A", 50, 1, date(2027, 3, 26)])).targets
    assert target.not_after == parse_time("2027-03-27 12:00")
