"""A closure always takes effect."""

from datetime import datetime

import pytest

from scheduler import times
from tests.scheduler.dome import CONFIG, M3, gap_s, utc


def move_to(dome, latitude_deg, more=""):
    site = f'[site]\nlatitude_deg = {latitude_deg}\nlongitude_deg = 0\ntimezone = "UTC"\n'
    dome.config.write_text(site + more)


def is_closed(dome, at):
    """With no policy, the only answer that can be given is that the dome is closed."""
    return "dome is closed" in dome.run("next", "--at", at).out


def test_neither_its_note_nor_a_past_reopening_has_it_refused(dome):
    note = "rain\r\nat the <b>Ölberg</b>\x1b " + "x" * 600
    receipt = dome.json("close", "--at", utc("22:00"), "--until", utc("21:59"), "--note", note)
    assert receipt["note"].startswith("rain  at the <b>Ölberg</b>  xx")
    assert len(receipt["note"]) == 500
    assert is_closed(dome, utc("23:00"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("min_altitude_deg", "min_altitude"),
        ("settle_s = 10", "settle_s = = 10"),
        ("[limits]", '[limits]\nhorizon_file = "gone.txt"'),
        ("[telescope]", "[telescope"),
        ("28.76", "128.76"),
        ("Atlantic/Canary", "Atlantis"),
    ],
)
@pytest.mark.parametrize("database", ["", '[database]\nurl = "sqlite:///other.db"  # ours\n'])
def test_a_fault_in_the_configuration_does_not_stop_it(dome, old, new, database):
    dome.config.write_text(CONFIG + database)
    dome.load(M3)
    dome.reconfigure(old, new)
    outcome = dome.run("close", "--at", utc("22:00"), "--until", "23:30 local")
    assert (outcome.code, "has a fault" in outcome.err) == (0, True)
    dome.config.write_text(CONFIG + database)
    [entry] = dome.json("log", "list", "--night", "2026-03-26")
    assert entry["until"] is None if new == "Atlantis" else gap_s(entry["until"], utc("23:30")) == 0
    assert is_closed(dome, utc("23:00"))


@pytest.mark.parametrize(
    "database",
    ['[database]\nulr = "sqlite:///b.db"', '[databse]\nurl = "sqlite:///b.db"', "[database]\nurl = b.db"],
)
def test_it_is_never_logged_in_a_database_that_may_be_the_wrong_one(dome, monkeypatch, database):
    dome.load(M3)
    dome.config.write_text(CONFIG + database)
    assert "DAWDLE_DATABASE_URL" in dome.refused("close")
    monkeypatch.setenv("DAWDLE_DATABASE_URL", "sqlite:///dawdle.db")
    assert dome.json("close")["id"] == 1


@pytest.mark.parametrize(
    ("latitude_deg", "limits", "at", "closed"),
    [
        (-90, "", "2026-06-21T12:01", True),
        (-90, "", "2026-07-20T01:00", True),
        (-90, "", "2026-09-01T01:00", False),  # astronomical night ends on 1 August
        (90, "", "2026-06-21T12:01", False),  # the midnight sun
        (-80, "", "2026-06-21T23:00", False),  # the Sun gets up to -13.4 degrees
        (-80, "[limits]\nsun_altitude_deg = -12", "2026-06-21T23:00", True),
    ],
)
def test_weather_lapses_only_at_a_noon_that_is_not_dark(dome, latitude_deg, limits, at, closed):
    move_to(dome, latitude_deg, limits)
    dome.ok("close", "weather", "--at", "2026-06-21T11:00")
    assert is_closed(dome, at) == closed


def test_a_closure_across_a_dark_noon_parks_a_solved_night_until_it_is_opened(dome, monkeypatch):
    move_to(dome, -90)
    dome.solve("Pole,0,-80,1,600,,", night="2026-06-20")
    dome.solve(night="2026-06-21")
    assert "until local noon" not in dome.ok("close", "--at", "2026-06-21T09:00")
    assert dome.json("next", "--at", "2026-06-21T12:30")["action"] == "park"
    dome.ok("open", "--at", "2026-06-21T13:00")
    assert dome.json("next", "--at", "2026-06-21T13:00")["action"] == "slew"

    dome.ok("open", "--at", "2026-06-21T10:00")
    monkeypatch.setattr(times, "now", lambda: datetime.fromisoformat("2026-06-21T11:59Z"))
    dome.ok("close", "--at", "2026-06-21T12:01")
    assert "dome is closed" in dome.json("next")["reason"]
