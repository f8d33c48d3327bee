"""Lists of moving targets. The samples are made up, in the layouts of their sources."""

import gzip
import json
from datetime import UTC, datetime

import pytest

from catalog.errors import InputError
from catalog.lists.formats.moving.mpc_orbits import MAX_ORBITS, unpacked
from catalog.moving.table import GEOCENTRE, Ephemeris

ASTEROID = (
    "A0345   15.2   0.15 K25BL 350.00000  110.50000   80.25000   10.12500  0.2000000  0.12320096   4.0000000"
    "  0 MPO000001   100  10 2001-2025 0.50 M-v 3Ek MPCLINUX   0000 (100345) Example            20250101"
)
COMETS = (
    "    CK25A010  2026 01 20.5000  1.250000  1.000000  130.0000  283.0000   88.0000  20251121  -2.0  4.0  "
    "C/2025 A1 (Some One)                                     MPEC 2025-A01\n"
    "0999P      b  2026 02  3.2500  0.600000  0.500000  111.0000   58.0000  162.0000             4.0  6.0  "
    "999P-B/Other                                             MPC 12345\n"
)
MPC_PAGE = """\
 Ephemerides are for
 the geocenter.

 2026 AB1
 Perturbed ephemeris below is based on elements from
 MPO 123456.

     K26A01B       [H=25.00]
Date       UT      R.A. (J2000) Decl.    Delta     r     El.    Ph.   V      Sky Motion
            h m s                                                            "/hr     P.A.
2026 03 26 220000 23 59 00.0 -00 30 00   0.00500 1.000  162.4  17.6  15.3 8954.03    069.0
2026 03 26 221000 00 01 00.0 -00 00 36   0.00490 1.000  163.2  16.8  15.011188.96    069.2
... <suppressed> ...
2026 03 26 224000 00 07 00.0 +01 28 00   0.00460 0.999   74.6 105.4  12.4********    110.1

 (433) Eros
00433
Date       UT      R.A. (J2000) Decl.    Delta     r     El.    Ph.   V      Sky Motion
2026 03 26 000000 10 00 00.0 +10 00 00   1.451   1.819   93.3  33.9  10.9    0.19    069.0
2026 03 27 000000 10 01 00.0 +10 01 00   1.447   1.829   94.2  33.6  10.9    0.17    069.0
"""
DATA = """\
JPL/HORIZONS                 9999 Example (1999 AB)        2026-Mar-01 08:57:28
IAU76/J2000 helio. ecliptic osc. elements (au, days, deg., period=Julian yrs):
  EPOCH=  2458849.5 ! 2020-Jan-01.00 (TDB)         Residual RMS= .24563
   EC= .125                QR= 2.5                 TP= 2458240.25
   OM= 80.5                W=  73.5                IN= 10.5
   B= 10.1666388           MOID= 1.59231997        TP= 2018-May-01.75
"""
OBSERVER = f"""\
{DATA}Target body name: 9999 Example (1999 AB)          {{source: JPL#48}}
Center body name: Earth (399)                     {{source: DE441}}
Center-site name: Somewhere
Center geodetic : 289.1941, -30.1691, 2.2         {{E-lon(deg),Lat(deg),Alt(km)}}
 Date__(UT)__HR:MN     R.A.__(a-apparent)__DEC R.A._____(ICRF)_____DEC    APmag             delta      deldot
*************************************************************************************************************
$$SOE
 2026-Mar-26 22:00 *m  00 01 00.00 -00 20 00.0 23 59 00.00 -00 30 00.0     n.a.  1.50000000000000  14.7500341
>..... Daylight Cut-off Requested .....<
 2026-Mar-27 22:00  t  00 03 00.00 +00 40 00.0 00 01 00.00 +00 30 00.0   15.000  1.51000000000000  14.7500341
$$EOE
"""
OSCULATING = f"""\
{DATA}Target body name: Some One (C/2025 A1)            {{source: JPL#4}}
Center body name: Sun (10)                        {{source: DE441}}
Output units    : KM-S, deg, Julian Day Number (Tp)
Output type     : GEOMETRIC osculating elements
Reference frame : Ecliptic of J2000.0
JDTDB
$$SOE
2461100.500000000 = A.D. 2026-Mar-01 00:00:00.0000 TDB
 EC= 1.200000000000000E+00 QR= 2.991957414000000E+08 IN= 2.000000000000000E+01
 OM= 4.000000000000000E+01 W = 1.850000000000000E+02 Tp=  2461000.250000000000
$$EOE
"""
COLUMNS = "perihelion_au,eccentricity,inclination_deg,node_deg,perihelion_deg,perihelion_jd,elements_jd"
ORBIT = "2.5,0.1,10,80,70,2461000.25,2461100.5"
TRACK = "name,time,ra,dec\n" + "".join(f"Rock,2026-03-26T2{n}:00,{(359 + n) % 360},{n}\n" for n in range(4))


def table(target):
    return Ephemeris.parse(target.ephemeris)


def test_mpcorb_with_its_preamble_packed_dates_and_names(read):
    bare = "K26A01B" + ASTEROID[7:103]
    named, packed = read(
        f"MINOR PLANET CENTER ORBIT DATABASE\n\nDes'n H G\n{'-' * 99}\n{ASTEROID}\n\n{bare}"
    ).targets
    assert (named.name, packed.name) == ("(100345) Example", "2026 AB1")
    # 2025 November 21, and ten degrees short of perihelion in an orbit of eight years.
    assert named.elements == pytest.approx((3.2, 0.2, 10.125, 80.25, 110.5, 2461081.668, 2461000.5), abs=1e-3)
    assert list(map(unpacked, ("00433", "~000z", "J95XA0A", "PLS2040"))) == [
        *("(433)", "(620061)", "1995 XA100", "2040 P-L")
    ]


@pytest.mark.parametrize(
    "damaged", [ASTEROID[:60], ASTEROID[:96], ASTEROID.replace("4.0000000", "4.1000000")]
)
def test_a_damaged_orbit_is_a_bad_row(read, damaged):
    for lines, number in (((ASTEROID, damaged), 2), ((damaged, ASTEROID), 1)):
        assert [row.line for row in read("\n".join(lines)).bad_rows] == [number]


@pytest.mark.parametrize(("times", "pack"), [(1.1, bytes), (3, bytes), (3, gzip.compress)])
def test_the_whole_of_mpcorb_is_refused_with_the_cure(read, times, pack):
    with pytest.raises(InputError, match="copy the lines of the objects that you want"):
        read(pack(f"{ASTEROID}\n".encode() * int(times * MAX_ORBITS)))


def test_comets(read):
    first, second = read(COMETS).targets
    assert (first.name, second.name) == ("C/2025 A1 (Some One)", "999P-B/Other")
    assert first.elements == (1.25, 1, 88, 283, 130, 2461061.0, 2461000.5)
    assert second.elements_jd == second.perihelion_jd == 2461074.75


@pytest.mark.parametrize("page", [MPC_PAGE, f"<html><body><pre>{MPC_PAGE.replace('<supp', '')}</pre></html>"])
def test_each_ephemeris_of_a_page_is_one_target(read, page):
    found = read(page)
    assert [target.name for target in found.targets] == ["2026 AB1", "(433) Eros"]
    assert not found.bad_rows
    rows, observer = table(found.targets[0])
    assert observer == GEOCENTRE
    assert [row[1:] for row in rows[:2]] == [
        (359.75, -0.5, 0.005),
        (0.25, -0.01, 0.0049),
    ]


def test_a_page_for_a_code_warns_and_a_cut_row_is_bad(read):
    found = read(
        MPC_PAGE.replace("the geocenter", "observatory code X05") + "2026 03 28 000000 10 02 00.0 +10"
    )
    assert table(found.targets[0]).observer is None
    assert "observatory code X05" in " ".join(found.notes)
    assert [row.line for row in found.bad_rows] == [21]


@pytest.mark.parametrize("text", [OBSERVER, json.dumps({"result": OBSERVER})])
def test_horizons_table_is_read_and_not_the_elements_above_it(read, text):
    [target] = read(text).targets
    rows, observer = table(target)
    assert (target.name, target.elements, observer) == ("(9999) Example", (), (-30.1691, 289.1941, 2200))
    assert rows[0] == (datetime(2026, 3, 26, 22, tzinfo=UTC), 359.75, -0.5, 1.5)
    assert len(rows) == 2


def test_horizons_as_csv_with_julian_dates_and_kilometres(read):
    rows = "".join(f"246112{n}.500000000,*, , 10{n}.5, -0.25, 1.495978707E+08,\n" for n in (5, 6))
    titles = "Date_________JDUT, , , R.A._(ICRF), DEC_(ICRF), delta,"
    [target] = read(f"{OBSERVER[: OBSERVER.index(' Date__')]}{titles}\n$$SOE\n{rows}$$EOE\n").targets
    assert table(target).rows[0] == (datetime(2026, 3, 26, tzinfo=UTC), 105.5, -0.25, 1)


def test_horizons_elements(read):
    comet, asteroid = read(OSCULATING + DATA).targets
    assert comet.name == "C/2025 A1 (Some One)"
    assert comet.elements == pytest.approx((2, 1.2, 20, 40, 185, 2461000.25, 2461100.5), abs=1e-9)
    assert asteroid.elements == (2.5, 0.125, 10.5, 80.5, 73.5, 2458240.25, 2458849.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OBSERVER.replace("$$EOE", ""), "cut short"),
        (OBSERVER[: OBSERVER.index("$$SOE")], "no table"),
        (OBSERVER.replace("(UT)", "(TT)"), "not in UT"),
        (OBSERVER.replace("_____(ICRF)", "(FK4/B1950)"), "no astrometric"),
        (OBSERVER.replace("Earth (399)", "Moon (301)"), "as seen from"),
        (OSCULATING.replace("Sun (10)", "Solar System Barycenter (0)"), "not about the Sun"),
        (OSCULATING.replace("Ecliptic of J2000.0", "ICRF"), "J2000 ecliptic"),
        (f"name,{COLUMNS}\nX,{ORBIT.replace('2461000', '61000')}", "full Julian date"),
        (f"name,{COLUMNS}\nX,{ORBIT.replace('0.1', '')}", "lack eccentricity"),
        ("name,body\nX,Sun", "is unknown"),
        ("name,ephemeris\nX,2026-03-26T22:00 10 20", "from 2 to"),
        ("name,ra,dec\nMars,10,", "dec is missing"),
    ],
)
def test_what_would_be_misread_is_refused(read, text, words):
    found = read(text)
    assert not found.targets
    assert words in found.bad_rows[0].message


def test_fixed_and_moving_rows_share_a_list(read):
    rows = ["Mars,100,20,,,,,,,", "the moon,,,,,,,,,", f"Rock,,,{ORBIT}", f"Stone,100,20,{ORBIT}"]
    found = read("\n".join([f"name,ra,dec,{COLUMNS}", *rows]))
    assert [(t.ra_deg, t.body, t.perihelion_au) for t in found.targets] == [
        *((100, None, None), (None, "Moon", None), (None, None, 2.5), (None, None, 2.5))
    ]
    assert "coordinates were left out: line 5" in " ".join(found.notes)
    assert [t.body for t in read("name,priority\nVenus,2\nSaturn,1").targets] == ["Venus", "Saturn"]
    [rock] = read(f"full_name,q,e,i,om,w,tp,epoch\n  433 Eros,{ORBIT}").targets
    assert (rock.name, rock.elements_jd) == ("433 Eros", 2461100.5)


def test_a_stars_columns_keep_their_meaning(read):
    [star] = read(
        "name,ra,dec,eccentricity,inclination_deg,body,ephemeris\nb,100,20,0.1,88,Mars,TESS"
    ).targets
    assert not star.moves
    assert len(star.other_columns) == 4


def test_rows_that_move_with_time_are_one_target(read):
    found = read(TRACK + "Star,2026-03-26T20:00,100,20\n")
    assert [t.moves for t in found.targets] == [True, False]
    assert len(table(found.targets[0]).rows) == 4
    assert len(read(TRACK, ignore=["time"]).targets) == 4
    split = read(TRACK.replace("time", "date,ut").replace("T2", ",2"))
    assert split.targets[0].ephemeris == found.targets[0].ephemeris


def test_a_doubtful_track_stays_fixed_with_a_warning(read):
    dithers = "name,time,ra,dec\n" + "".join(f"M1,2026-03-26T2{n}:00,83.6,22.0{n % 2}\n" for n in range(4))
    found = read(dithers)
    assert not any(t.moves for t in found.targets)
    assert "--column time=" in " ".join(found.notes)
    [told] = read("name,when,ra,dec\nA,2461125.5,100,2\nA,2461126.5,101,2", columns={"time": "when"}).targets
    assert table(told).rows[0].time == datetime(2026, 3, 26, tzinfo=UTC)
