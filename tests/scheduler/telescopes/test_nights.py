"""Each shipped telescope through whole nights, judged by `Rig`."""

import shutil
from datetime import date
from itertools import count

import numpy as np
import pytest

from catalog.sky import Sky
from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.shipped import TELESCOPES, shipped_file
from scheduler.solve import run
from scheduler.targets.importing import import_list
from tests.effort import brief_search
from tests.scheduler.telescopes.rig import Rig, mean_score, play

NIGHT = date(2027, 1, 7)  # a new moon, since the rig does not score moonlight


@pytest.fixture(autouse=True)
def _brief():
    with brief_search():
        yield


def survey(size, exposures_s):
    """Targets all over the winter sky, and round the pole, in two filters."""
    random = np.random.default_rng(5)
    return [
        f"T{n},{random.uniform(0, 220):.4f},{random.uniform(-15, 85):.4f},{random.integers(1, 4)},"
        f"{random.choice(exposures_s)},{random.choice(['g', 'r'])},,"
        for n in range(size)
    ]


def solved(folder, name, rows):
    header = "name,ra,dec,priority,exposure_s,filter,not_before,not_after"
    (folder / "list.csv").write_text("\n".join([header, *rows]))
    observatory = Observatory(shutil.copyfile(shipped_file(f"{name}.toml"), folder / "dawdle.toml"))
    import_list(observatory, folder / "list.csv")
    night, _ = run.solve(observatory, NIGHT)
    return observatory, night, Rig(observatory.config_path, Sky(night.site, NIGHT, night.limits))


def asking(observatory):
    reader = NightReader(observatory)
    return reader.night(NIGHT).plan.targets.values(), reader.next


@pytest.mark.parametrize("name", TELESCOPES)
def test_nights_break_no_limit_and_earn_the_claim(tmp_path, name):
    observatory, night, rig = solved(tmp_path, name, survey(70, [300, 600, 1200]))
    with observatory:
        played = [play(rig, *asking(observatory), seed) for seed in range(20)]
    mean, error = mean_score(played, night.expected_score, rig.sky)
    assert error < 0.003 * mean
    assert mean == pytest.approx(night.expected_score, rel=0.01)
    assert np.mean([answer.stale for each in played for answer in each.answers]) < 0.01


@pytest.mark.parametrize("name", ["amateur", "keck-1"])
def test_a_night_that_is_solved_again_starts_from_the_side_it_is_on(tmp_path, name):
    observatory, night, rig = solved(tmp_path, name, survey(24, [1200, 1800]))
    events = count(1)

    def record(kind, target, at):
        visits.record(observatory, EventKind(kind), target, at)
        if next(events) % 9 == 0:
            run.solve(observatory, NIGHT, at=at)

    with observatory:
        played = play(rig, *asking(observatory), 0, record)
    assert len(played.answers) > 18
    assert not any(answer.stale for answer in played.answers)
    assert played.score > 0.95 * night.expected_score


@pytest.mark.parametrize("name", ["amateur", "keck-1"])
def test_a_timed_target_is_met_after_a_wait_through_a_flip_or_wrap(tmp_path, name):
    """The first target has turned by the time of the second, but the mount was left behind."""
    first, second = {
        "amateur": (
            "90,20,1,600,,2027-01-07T21:00,2027-01-07T21:20",
            "80,30,1,600,,2027-01-08T02:00,2027-01-08T02:10:05",
        ),
        "keck-1": (
            "90,12,1,600,,2027-01-08T10:00,2027-01-08T10:20",
            "95,35,1,600,,2027-01-08T13:20,2027-01-08T13:30:50",
        ),
    }[name]
    observatory, night, rig = solved(tmp_path, name, [f"First,{first}", f"Second,{second}"])
    with observatory:
        for seed in range(30):
            assert play(rig, *asking(observatory), seed).score > 0.9 * night.expected_score
        logged = play(
            rig,
            *asking(observatory),
            0,
            lambda kind, *event: visits.record(observatory, EventKind(kind), *event),
        )
    assert [answer.target for answer in logged.answers] == ["First", "First", "Second", "Second"]
    assert logged.answers[2].stop_tracking
