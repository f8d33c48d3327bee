"""A small database of today's schema, for every later release to open.

`python -m tests.scheduler.store.release` writes it to releases/, with its configuration and what it shows.
Run that once for each new schema. The files of a schema that has been released must never change.
"""

import json
import sqlite3
from contextlib import chdir, closing
from dataclasses import asdict
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from catalog.moving.fields import ELEMENTS
from catalog.other_columns import OtherColumns
from catalog.target import Target
from scheduler.log import dome, visits
from scheduler.next.query import NightReader
from scheduler.night.events import Cause, EventKind, ForecastInterval
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.status.summary import request_solve
from scheduler.store import backup, solves
from scheduler.store.database.revisions import REVISIONS
from scheduler.targets import editing, opportunity
from tests.scheduler.dome import CONFIG, NIGHT, utc

RELEASES = Path(__file__).with_name("releases")
EVENING = date.fromisoformat(NIGHT)
SEASON = f"""
[season]
first_night = {NIGHT}
last_night = 2026-03-29

[conditions]
seeing_arcsec = [[0.8, 0.5], [1.5, 0.5]]

[programmes.a]
share = 0.3

[programmes.b]
hours = 5

[calibrations.arc]
duration_s = 40
"""
ASKED = (
    *((clock, {}) for clock in ("21:45", "23:05", "00:30", "02:00", "05:00", "07:00")),
    ("23:30", {"after": "GRB"}),
    ("00:10", {"on": "M3"}),
    ("01:30", {"after": "M13"}),
    ("02:00", {"on": "M51"}),
    ("03:00", {"on": "Transit"}),
)


def at(clock):
    return datetime.fromisoformat(utc(clock))


TARGETS = [
    Target("M42", 83.82, -5.39, 3, 300, frames=3, filter="Ha", min_moon_separation_deg=10),
    Target("M3", 205.55, 28.38, 2, 600, at("22:00"), at("05:00"), max_exposure_s=1200, max_airmass=1.8),
    Target("M13", 250.42, 36.46, 1, 900, visits=4, gap_s=3600, visits_per_night=2, gap_nights=2),
    Target("M51", 202.47, 47.2, 0.1, float("inf"), time_windows=((at("01:00"), at("02:30")),)),
    Target("Ross 128", 176.94, 0.8, pm_ra_mas_yr=607.3, pm_dec_mas_yr=-1223.0, epoch_year=2016),
    Target("Transit", 180, 30, 4, period_d=2.5, epoch_bjd=2461126.65, transit_s=3600, moon_sensitive=False),
    Target("Phased", 150, 40, 1, 300, period_d=0.25, epoch_bjd=2461126.5, phases=(0.9, 1.1)),
    Target("η Car", 161.26, -59.68, enabled=False),
    Target("Sharp", 190, 55, 2, 600, visits=2, programme="b", max_seeing_arcsec=1, min_transparency=0.8),
    Target("Dark", 230, 50, 2, 600, programme="a", urgent=True, max_moon_illumination=0.3),
    Target("Ha", 187.7, 12.4, 1, 300, filter="Ha", goal_frames=40, min_frames=2, project="M87", balance=True),
    Target(
        "R", 187.7, 12.4, 1, 120, filter="R", goal_s=3600, project="M87", balance=True, notes="Mind the jet"
    ),
    Target(
        "Quasar",
        187.28,
        2.05,
        1,
        600,
        required=True,
        calibrations="arc",
        magnitude=12.9,
        position_angle_deg=30,
    ),
    Target("A0V", 190, 5, 0, 20, precedes="Quasar", follows="Quasar", within_s=1800, one_of="telluric"),
    Target("Flux", 150, 55, 1, 60, max_sun_altitude_deg=-10, other_columns=OtherColumns.of({"type": "DA"})),
    Target("Jupiter", body="Jupiter", exposure_s=120),
    Target("Rock", **dict(zip(ELEMENTS, (2.2, 0.1, 5, 10, 170, 2461100.5, 2461100.5), strict=True))),
    Target("Listed", ephemeris="2026-03-26T18:00:00Z 200 20 0.1; 2026-03-27T08:00:00Z 201 20.5 0.1"),
    Target("Removed", 140, 20),
]


def observe(observatory):
    for target in TARGETS:
        editing.add(observatory, target)
    Path("log.csv").write_text("start,exptime,name\n2026-03-26T02:00Z,900,M13\n2026-03-26T02:20Z,60,Vega")
    observatory.import_log("log.csv", progress=True)
    visits.record(observatory, EventKind.FAILED, "Removed", datetime.fromisoformat("2026-03-25T22:00Z"))
    editing.remove(observatory, ["Removed"])
    steps = {"slewing": "20:44", "arrived": "20:45", "acquired": "20:46", "exposing": "20:48"}
    for kind, clock in steps.items():
        visits.record(observatory, EventKind(kind), "M42", at(clock), report_id=f"robot-{kind}")
    visits.record(observatory, EventKind.DONE, "M42", at("20:59"), frames=2, note="Guiding lost")
    visits.record(observatory, EventKind.DONE, "M42", at("21:10"))
    visits.record(observatory, EventKind.DONE, "M3", at("21:15"))
    visits.undo(observatory)
    dome.close(
        observatory.database,
        observatory.settings.site,
        Cause.WEATHER,
        at("21:30"),
        until=at("22:00"),
        note="Humidity",
    )
    dome.reopen(observatory, at("22:05"))
    dome.close(observatory.database, observatory.settings.site, Cause.FAULT, at("22:15"))
    dome.reopen(observatory, at("22:20"))
    visits.record(observatory, EventKind.DONE, "Ha", at("22:26"), frames=3)
    visits.reject(observatory, "Ha", 1, at("22:27"))
    visits.skip(observatory, "Dark", at("22:28"))
    dome.calibrated(observatory, "arc", at("22:29"))
    dome.park(observatory, at("22:30"))
    visits.record(observatory, EventKind.FAILED, "Phased", at("22:33"))
    visits.release(observatory, ["Phased"], at("22:34"))
    dome.forecast(observatory, [ForecastInterval(at("03:00"), at("04:00"), 0.5)], at("22:35"))
    dome.conditions(observatory, 0.9, 0.95, at("22:36"))
    opportunity.add_opportunity(
        observatory, "GRB", {"ra_deg": 170, "dec_deg": 25, "priority": 9}, at("23:00")
    )
    run.solve(observatory, EVENING, at=at("23:00"), until=at("05:30"))
    request_solve(observatory, EVENING)
    with observatory.database.writing() as connection:
        solves.report_alive(
            connection, solves.ServiceLease("a", "http://127.0.0.1:8642", True, at("18:00")), None
        )
        began = solves.begin(
            connection, date(2026, 3, 25), "a", at("18:00"), reason="None yet", requested=False, replaces=None
        )
        solves.finish(connection, began, at("18:01"), None)


def shown(observatory):
    """The catalogue, the log and the night's answers, as JSON would hold them."""
    entries = [
        entry for night in (date(2026, 3, 25), EVENING) for entry in visits.entries(observatory, night)
    ]
    seen = {
        "targets": [asdict(target) for target in editing.catalogue(observatory)],
        "log": [entry.as_json() for entry in entries],
        "answers": [NightReader(observatory).next(at(clock), **state).as_json() for clock, state in ASKED],
    }
    return json.loads(json.dumps(seen, default=_plain).replace("Infinity", '"inf"'))


def _plain(value):
    return value.isoformat() if isinstance(value, datetime) else dict(value)


def main():
    stem = RELEASES / REVISIONS[-1]
    with TemporaryDirectory() as folder, chdir(folder):  # an import keeps its path
        config = Path(folder, "dawdle.toml")
        config.write_text(CONFIG + SEASON)
        with Observatory(config) as observatory:
            observe(observatory)
            backup.backup(observatory, stem.with_suffix(".sqlite"), force=True)
            stem.with_suffix(".json").write_text(json.dumps(shown(observatory), indent=1) + "\n")
    stem.with_suffix(".toml").write_text(CONFIG + SEASON)
    with closing(sqlite3.connect(stem.with_suffix(".sqlite"), isolation_level=None)) as connection:
        connection.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 512; VACUUM")  # smaller


if __name__ == "__main__":
    main()
