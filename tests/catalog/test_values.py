import math
from datetime import UTC, datetime

import pytest

from catalog.errors import InputError
from catalog.values import parse_dec_deg, parse_duration_s, parse_number, parse_ra_deg, parse_time


@pytest.mark.parametrize(
    "text",
    [
        *(
            "83.825",
            "83,825",
            "8.3825E+01",
            "83.825d",
            "83.825°",
            "83d49m30s",
            "5.588333333h",
            "5.588333333 hr",
        ),
        *(
            "05:35:18",
            "053518",
            "5 35 18.0",
            "05h35m18s",
            "5h 35' 18\"",
            "05:35.3",
            "05h35m18s.0",
            "5ʰ35ᵐ18ˢ",
        ),
    ],
)
def test_right_ascension(text):
    assert parse_ra_deg(text) == pytest.approx(83.825)


@pytest.mark.parametrize(
    "text",
    [
        "-0.29917",
        "-00:17:57",
        "- 0 17 57",
        "\u221200°17\u203257\u2033",
        "-00º 17' 57''",
        "-0d17m57s",
        "-00*17:57",
    ],
)
def test_declination_keeps_the_sign_of_zero(text):
    assert parse_dec_deg(text) == pytest.approx(-0.29917, abs=1e-5)


def test_the_ends_of_the_ranges():
    assert [parse_ra_deg(text) for text in ("0", "360", "24:00:00")] == [0, 0, 0]
    assert [parse_dec_deg(text) for text in ("0", "+90:00:00", "-90")] == [0, 90, -90]


@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "600": 600,
        "20m": 1200,
        "2d": 172_800,
        "1h30m": 5400,
        "1,5 h": 5400,
        "2 min 5 s": 125,
        "0:20:00": 1200,
        "Open": math.inf,
    }.items(),
)
def test_duration(text, seconds):
    assert parse_duration_s(text) == seconds


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-27T01:05Z",
        "2026-03-27 1:05",
        "2026/3/27 01:05:00 UTC",
        "2026-03-26T22:05-03:00",
        "20260327T0105",
    ],
)
def test_time(text):
    instant = parse_time(text)
    assert (instant, instant.tzinfo) == (datetime(2026, 3, 27, 1, 5, tzinfo=UTC), UTC)


@pytest.mark.parametrize(
    ("parse", "texts"),
    {
        parse_ra_deg: [
            "400",
            "-1",
            "25:00:00",
            "05:61:00",
            "5.5:30",
            "53518",
            "nan",
            "",
            "1_0",
            "5 35 18 2",
        ],
        parse_dec_deg: ["90:00:01", "5h", "10:-5:00", "inf", "--5", "9" * 1000],
        parse_duration_s: ["0", "-5", "10:00", "1,800", "1h30", "inf", "1e999", "soon", ""],
        parse_number: ["high", "1,000", "nan", "1e999"],
        parse_time: ["03/04/2026 01:00", "2461126.5", "2026-03-27.25", "2026-02-30", "0001-01-01", "01:05"],
    }.items(),
)
def test_what_is_wrong_or_ambiguous_is_refused(parse, texts):
    for text in texts:
        with pytest.raises(InputError):
            parse(text)
