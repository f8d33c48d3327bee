"""Driving the product as an operator does. Reference times are from Skyfield with DE421."""

import json
from datetime import datetime
from typing import NamedTuple

import pytest

from scheduler.cli import main

NIGHT = "2026-03-26"  # dark from 20:45:30 to 05:48:08
CONFIG = """\
[site]
name = "La Palma"
latitude_deg = 28.76
longitude_deg = -17.88
timezone = "Atlantic/Canary"

[limits]
min_altitude_deg = 30

[telescope]
slew_rate_deg_s = 1
settle_s = 10
calibration_s = [[30, 0.7], [200, 0.3]]
"""
HEADER = "name,ra,dec,priority,exposure_s,not_before,not_after"
M42 = "M42,83.82,-5.39,1,1800,,"  # usable until 21:56:06
M13 = "M13,250.42,36.46,1,1200,,"  # usable from 00:47:02
LMC = "LMC,80.89,-69.76,1,600,,"  # never rises
M3 = "M3,205.55,28.38,1,1200,,"
M51 = "M51,202.47,47.20,1,1200,,"


def utc(clock):
    """A time of day in the test night, as ISO 8601."""
    return f"2026-03-{26 if clock >= '12' else 27}T{clock}Z"


def gap_s(later, earlier):
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


class Dome:
    def __init__(self, folder, capsys):
        self.folder, self.config, self._capsys = folder, folder / "dawdle.toml", capsys

    def run(self, *words):
        with pytest.raises(SystemExit) as exited:
            main(words)
        return Outcome(exited.value.code, *self._capsys.readouterr())

    def ok(self, *words):
        outcome = self.run(*words)
        assert outcome.code == 0, outcome.err
        return outcome.out

    def json(self, *words):
        return json.loads(self.ok(*words, "--json"))

    def refused(self, *words):
        outcome = self.run(*words)
        assert (outcome.code, outcome.out) == (2, ""), outcome
        assert "Traceback" not in outcome.err
        return outcome.err

    def load(self, *rows):
        (self.folder / "list.csv").write_text("\n".join([HEADER, *rows]), encoding="utf-8")
        return self.json("targets", "import", "list.csv")

    def solve(self, *rows, night=NIGHT):
        if rows:
            self.load(*rows)
        return self.json("solve", "--night", night, "--time-limit", "0.2")

    def next(self, clock, *state):
        return self.json("next", "--at", utc(clock), *state)

    def log(self, event, name, clock):
        self.ok("log", event, name, "--at", utc(clock))

    def reconfigure(self, old, new):
        text = self.config.read_text()
        assert old in text
        self.config.write_text(text.replace(old, new))
