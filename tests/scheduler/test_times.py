from datetime import date, datetime

import pytest

from catalog.errors import InputError
from catalog.site import Site
from scheduler import times
from scheduler.observatory import Observatory
from scheduler.times import parse_when, stamp

NEW_YORK = Site("New York", 40.7, -74, 0, "America/New_York")


def when(text, night="2026-07-01"):
    return stamp(parse_when(text, NEW_YORK, lambda: date.fromisoformat(night)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("03:15", "2026-07-02T03:15:00.000000Z"),
        ("23:30:10", "2026-07-01T23:30:10.000000Z"),
        ("23:30 local", "2026-07-02T03:30:00.000000Z"),
        ("1:05 LOCAL", "2026-07-02T05:05:00.000000Z"),
        ("2026-01-05T22:00", "2026-01-05T22:00:00.000000Z"),
        ("2026-01-05T22:00:00.000001+02:00", "2026-01-05T20:00:00.000001Z"),
        ("2026-01-05 22:00 local", "2026-01-06T03:00:00.000000Z"),
    ],
)
def test_times_are_utc_unless_they_say_otherwise(text, expected):
    assert when(text) == expected


@pytest.mark.parametrize(
    ("text", "night", "message"),
    [
        ("01:30 local", "2026-10-31", "comes twice"),
        ("02:30 local", "2026-03-07", "does not come"),
        ("2026-01-05T22:00Z local", "2026-07-01", "two time zones"),
        ("25:00", "2026-07-01", "like 03:15"),
    ],
)
def test_a_doubtful_time_is_refused(text, night, message):
    with pytest.raises(InputError, match=message):
        when(text, night)


@pytest.mark.parametrize(
    ("now", "tonight"),
    [
        ("2026-03-26T23:00Z", 26),
        ("2026-03-27T03:00Z", 26),
        ("2026-03-27T10:00Z", 27),
        ("2026-03-27T15:00Z", 27),
    ],
)
def test_words_for_nights_count_from_tonight(dome, monkeypatch, now, tonight):
    monkeypatch.setattr(times, "now", lambda: datetime.fromisoformat(now))
    words = {"tonight": 0, "Tomorrow": 1, "tomorrow night": 1, "last": -1, "last night": -1, "yesterday": -1}
    with Observatory(dome.config) as observatory:
        assert {word: observatory.night(word).day - tonight for word in words} == words
    assert dome.json("report", "--night", "tomorrow")["night"] == f"2026-03-{tonight + 1}"
    assert "tomorrow" in dome.refused("plan", "--night", "night")
