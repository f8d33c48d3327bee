"""A shortlist is planned, and the bound still holds for the whole list."""

from datetime import date

import numpy as np
import pytest

from catalog.errors import InputError
from scheduler.solve import shortlist as night_shortlist
from solver.night import shortlist
from tests.effort import brief_search
from tests.scheduler.mixes import rules
from tests.scheduler.mixes.generate import Mix, config_of
from tests.scheduler.mixes.playing import Solved, play


def crowded(**more):
    rng = np.random.default_rng(0)
    rows = [
        {"name": f"T{n}", "ra": rng.uniform(60, 200), "dec": rng.uniform(20, 70), "exposure_s": 1800}
        | {"priority": rng.uniform(1, 5), **more}
        for n in range(50)
    ]
    dull = {"name": "Dull", "ra": 120, "dec": 45, "exposure_s": 1800, "priority": 0.01}
    rows += [dull, dull | {"name": "Needed", "ra": 130, "required": True}]
    return Mix(config_of("amateur"), date(2027, 1, 15), tuple(rows))


def keep_only(monkeypatch, count):
    monkeypatch.setattr(night_shortlist, "LONGEST_WHOLE", count)
    monkeypatch.setattr(shortlist, "FEWEST", count)
    monkeypatch.setattr(shortlist, "MOST", count)


def test_a_shortlist_that_is_too_short_loses_score_and_the_bound_shows_it(tmp_path, monkeypatch):
    with brief_search():
        whole = Solved(crowded(), tmp_path / "whole")
        keep_only(monkeypatch, 8)
        short = Solved(crowded(), tmp_path / "short")
    assert not whole.night.left_out
    assert short.keys["Dull"] in short.night.left_out
    assert short.plan.expected_score < whole.plan.expected_score <= short.plan.upper_bound
    dome = play(short, 0)
    rules.check(dome)
    assert "Needed" in [step.name for step in dome.exposures]


def test_too_many_that_must_be_planned_are_refused(tmp_path, monkeypatch):
    keep_only(monkeypatch, 8)
    monkeypatch.setattr(night_shortlist, "MOST_PLANNED", 20)
    with pytest.raises(InputError, match="the limit is 20"):
        Solved(crowded(required=True), tmp_path)
