"""Keeping a catalogue and running nights through the operations, as a robot would."""

import warnings
from datetime import date, datetime, timedelta
from typing import NamedTuple

from catalog.target import Target
from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.targets import editing
from tests.effort import brief_search
from tests.scheduler.dome import NIGHT, utc

DATE = date.fromisoformat(NIGHT)
HOUR = 3600


def instant(clock):
    return datetime.fromisoformat(utc(clock))


def m13(**fields):
    """Usable from 00:47:02 until dawn."""
    return Target(**{"name": "M13", "ra_deg": 250.42, "dec_deg": 36.46, "exposure_s": 600} | fields)


def add(dome, *listed):
    with Observatory(dome.config) as observatory, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "these are within 10 arcseconds")  # copies of M13 are meant
        for target in listed:
            editing.add(observatory, target)


def edit(dome, name, **changes):
    with Observatory(dome.config) as observatory:
        editing.edit(observatory, [name], **changes)


class Made(NamedTuple):
    name: str
    night: date
    start: datetime
    end: datetime
    stale: bool


def run_night(observatory, night, draw, *, logged=True, late_s=0, after_event=lambda kind, name, at: None):
    """Every exposure of a night. With `logged` false, the state is passed along instead."""
    desk, made, state = NightReader(observatory), [], {"parked": True}
    at, stale = observatory.settings.site.night_span(night)[0] + timedelta(hours=7), False
    for _ in range(400):
        answer = desk.next(at, **({} if logged else state))
        stale |= answer.stale
        if answer.action == "park":
            return made
        name = answer.target
        if answer.action == "slew":
            at = answer.start + timedelta(seconds=draw.choice([40, 100, 210]))
            kind, state = EventKind.ACQUIRED, {"on": name}
        else:
            at, kind, state = answer.end + timedelta(seconds=late_s), EventKind.DONE, {"after": name}
            made.append(Made(name, night, answer.start, answer.end, stale))
            stale = False
        if logged:
            visits.record(observatory, kind, name, at)
        after_event(kind, name, at)
    raise AssertionError("the night never ended")


def solve(observatory, night=DATE, **options):
    with brief_search(0.01):
        return run.solve(observatory, night, **options)[0]
