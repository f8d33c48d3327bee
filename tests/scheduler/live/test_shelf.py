"""A desk that keeps nights between questions must answer as one that reads them afresh."""

import random
from datetime import timedelta

import pytest

from scheduler.config import load_settings
from scheduler.next.night_cache import CacheMissError, NightCache
from scheduler.next.query import NightReader
from scheduler.observatory import Observatory
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, utc
from tests.scheduler.programmes import DATE, instant

NAMES = ("M3", "M13", "M42", "M51")


def test_a_kept_night_follows_every_kind_of_change(dome, database_url):
    dome.solve(M3, M13, M42, M51)
    dice, at = random.Random(0), instant("21:00")
    changes = [
        *[("log", "acquired", name, "--at") for name in NAMES],
        ("log", "done", "M42", "--at"),
        ("log", "done", "M3", "--exposed", "600", "--at"),
        ("log", "failed", "M51", "--at"),
        ("log", "undo"),
        ("targets", "edit", "M13", "--priority", "9"),
        ("targets", "edit", "M51", "--exposure", "300"),
        ("targets", "edit", "M3", "--name", "NGC5272"),
        ("targets", "disable", "M42"),
        ("targets", "remove", "M13"),
        ("targets", "add", "M5", "--ra", "229.64", "--dec", "2.08"),
        ("solve", "--night", NIGHT, "--time-limit", "0.1"),
    ]
    with Observatory(dome.config, database_url) as observatory:
        desk, seen = NightReader(observatory), set()
        for words in changes:
            at += timedelta(minutes=dice.uniform(5, 40))
            dome.ok(*words, *[at.isoformat()] * (words[-1] == "--at"))
            for asked in (at, at - timedelta(minutes=30), instant("02:00")):
                answer = desk.next(asked)
                assert answer == NightReader(observatory).next(asked), words
                seen.add(answer.reason)
        dome.reconfigure("min_altitude_deg = 30", "min_altitude_deg = 89")
        observatory.settings = load_settings(dome.config)
        assert desk.next(at).action == "park"
    assert len(seen) > 10


def test_only_a_current_night_in_a_local_file_is_at_hand(dome, database_url):
    dome.solve(M13)
    with Observatory(dome.config, database_url) as observatory:
        shelf = NightCache(observatory)
        shelf.fetch(DATE)
        dome.ok("log", "acquired", "M13", "--at", utc("01:00"))
        with pytest.raises(CacheMissError):
            shelf.get_cached(DATE)
        shelf.refresh()
        if observatory.database.file:
            assert len(shelf.get_cached(DATE).logbook.events) == 1
        else:
            with pytest.raises(CacheMissError):
                shelf.get_cached(DATE)
