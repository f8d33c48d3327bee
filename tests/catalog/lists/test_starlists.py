import math
from datetime import UTC, datetime

import erfa
import pytest

from catalog.errors import InputError
from tests.catalog.lists.samples import PROBES

IN_COLUMNS = "Runner          06 00 00.0 +60 00 00 2000.0 "


def motion(reading):
    [target] = reading.targets
    return pytest.approx((target.pm_ra_mas_yr, target.pm_dec_mas_yr))


def test_keck_names_offset_stars_and_bad_lines(read):
    reading = read(
        "# name          RA         Dec\n"
        "M 13            16 41 41.6  36 27 41 2000\n"
        "field 1         00 24 00.0 +16 00 00 2000.0 rotmode=pa # raoffset=3\n"
        "guide           00 24 01.0 +16 00 09 2000.0 raoffset= -14.4 decoffset=-9\n"
        "   tt1          00 24 02.0 +16 00 00 2000 b-r=0.9 sep=28.8\n"
        "field 1_S2      00 24 03.0 +16 00 00 2000.0\n"
        "Io 6:00UT       01 05 39.6 +04 00 28 APP dra=-0.9\n"
        "typo            00 48 03.7 -02 47 08:30 2000.0\n"
        "M 15            21 30.0 +12 10 00 2000.0\n"
    )
    assert [(t.name, t.enabled) for t in reading.targets] == [
        *(("M 13", True), ("field 1", True)),
        *(("guide", False), ("tt1", False), ("field 1_S2", False)),
    ]
    assert [row.line for row in reading.bad_rows] == [7, 8, 9]
    assert "apparent place" in reading.bad_rows[0].message


@pytest.mark.parametrize(
    ("line", "mas_yr"),
    {
        IN_COLUMNS + "pmra=0.2 pmdec=-0.5 rotmode=pa": (1500, -500),
        IN_COLUMNS + "pmra=0.004 pmdec=-0.5": (30, -500),  # nobody lists 0.004 mas
        IN_COLUMNS + "pmra=30 pmdec=-500": (30, -500),  # no star moves 500 arcsec
        "Runner 06:00:00 +60:00:00 2000 pmra=0.8 pmdec=-5": (0.8, -5),
        f"1 Runner 06:00:00 +60:00:00 2000.0 0.004 -0.5 0 OFF {PROBES}": (30, -500),
    }.items(),
)
def test_proper_motion_in_each_formats_units(read, line, mas_yr):
    assert mas_yr == motion(read(line))


def test_keck_or_lick_is_never_guessed(read):
    line = IN_COLUMNS + "pmra=0.8 pmdec=-5"
    with pytest.raises(InputError, match="--format keck"):
        read(line)
    assert motion(read(line, format="keck")) == (6000, -5000)
    assert motion(read(line, format="lick")) == (0.8, -5)


def test_the_epoch_of_a_position(read):
    assert read("A 06:00:00 +60:00:00 2000 pmra=80 pmepoch=2016").targets[0].epoch_year == 2016
    assert read(f"1 A 06:00:00 +60:00:00 2000.0 0.1 0 0 OFF {PROBES} 2015.5").targets[0].epoch_year == 2015.5


def test_b1950_with_proper_motion_agrees_with_erfa(read):
    [target] = read("Runner          06 00 00.0 +60 00 00 1950.0 pmra=0.05 pmdec=-2").targets
    rates = (math.radians(arcsec / 3600) for arcsec in (0.05 * 15, -2))
    ra, dec, *_ = erfa.fk425(math.radians(90), math.radians(60), *rates, 0, 0)
    in_2000 = target.position_at(datetime(2000, 1, 1, 12, tzinfo=UTC))
    assert in_2000 == pytest.approx((math.degrees(ra), math.degrees(dec)), abs=0.2 / 3600)


def test_a_header_leaves_the_unit_of_a_decimal_ra_open(read):
    text = "name ra dec equinox\nA 12.5 30.5 2000\n"
    with pytest.raises(InputError, match="--ra-unit"):
        read(text)
    assert read(text, units={"ra": "hours"}).targets[0].ra_deg == 187.5
    assert read(text, units={"ra": "deg"}).targets[0].ra_deg == 12.5
