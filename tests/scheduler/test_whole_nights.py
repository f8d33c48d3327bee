"""Nights played through the answers, and judged by Skyfield."""

import random
import shutil
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from catalog.sky import Sky
from scheduler.log import visits
from scheduler.next.query import NightReader
from scheduler.night.events import EventKind
from scheduler.observatory import Observatory
from scheduler.shipped import shipped_file
from scheduler.solve import run
from scheduler.targets import editing
from scheduler.targets.importing import import_list
from tests.catalog.truth import Truth

NIGHT = date(2027, 1, 7)
STEP_S = 60.0


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The shipped example, solved once, with Skyfield's view of each target."""
    folder = tmp_path_factory.mktemp("messier")
    with Observatory(shutil.copyfile(shipped_file("example.toml"), folder / "dawdle.toml")) as observatory:
        import_list(observatory, shipped_file("messier.csv"))
        night, _ = run.solve(observatory, NIGHT)
        sky = Sky(night.site, NIGHT, night.limits)
    times_s = np.arange(sky.dark_s[0][0] - 7200, sky.dark_s[0][1] + 3600, STEP_S)
    return SimpleNamespace(folder=folder, night=night, judge=Judge(sky, times_s))


@pytest.fixture
def observatory(solved, tmp_path):
    with Observatory(shutil.copytree(solved.folder, tmp_path / "copy") / "dawdle.toml") as observatory:
        yield observatory


class Judge:
    def __init__(self, sky, times_s):
        self.sky, self.times_s, self.truth, self._paths = sky, times_s, Truth(sky, times_s), {}
        self.sun_deg = self.truth.sun.altaz()[0].degrees

    def place(self, target, time_s):
        """Altitude, hour angle and declination."""
        if target is None:
            return 90, 0, self.sky.site.latitude_deg
        if target.name not in self._paths:
            star = self.truth.star(target)
            hour_angle, dec, _ = star.hadec()
            turning_deg = np.unwrap(hour_angle.hours * 15, period=360)
            self._paths[target.name] = star.altaz()[0].degrees, turning_deg, dec.degrees
        return [np.interp(time_s, self.times_s, path) for path in self._paths[target.name]]

    def slew_s(self, origin, target, time_s):
        _, turn_deg, rise_deg = np.subtract(self.place(target, time_s), self.place(origin, time_s))
        return 10 + max(abs((turn_deg + 180) % 360 - 180), abs(rise_deg)) / 1.5

    def score(self, target, start_s, end_s):
        times_s = np.linspace(start_s, end_s, 31)
        altitude_deg = self.place(target, times_s)[0]
        assert altitude_deg.min() > 30 - 0.01
        assert np.interp(times_s, self.times_s, self.sun_deg).max() < -18 + 0.01
        return target.priority * np.trapezoid(np.sin(np.radians(altitude_deg)), times_s) / 3600


def play(observatory, judge, seed, meddle=None, after_logging=lambda draw, kind: None):
    """One night's score and answers. Without `meddle` the state is passed along; with it, it is logged."""
    draw, desk, sky = random.Random(seed), NightReader(observatory), judge.sky
    at, pointing, state = sky.instant(sky.dark_s[0][0] - 3600), None, {"parked": True}
    scores, answers = {}, []
    while (answer := desk.next(at, **({} if meddle else state))).action != "park":
        answers.append(answer)
        target, start_s = observatory.targets.show(answer.target).target, sky.seconds(answer.start)
        assert answer.start >= at
        assert target.name not in scores
        assert target.enabled
        if answer.action == "slew":
            arrival_s = start_s + judge.slew_s(pointing, target, start_s) * draw.choices([1, 1.5], [8, 2])[0]
            assert judge.place(target, arrival_s)[0] > 20 - 0.01
            at = sky.instant(arrival_s + draw.choices([30, 90, 300], [6, 3, 1])[0])
            pointing, state, kind = target, {"on": target.name}, EventKind.ACQUIRED
        else:
            assert state == {"on": target.name}
            assert answer.end - answer.start == timedelta(seconds=target.exposure_s)
            scores[target.name] = judge.score(target, start_s, sky.seconds(answer.end))
            at, state, kind = answer.end, {"after": target.name}, EventKind.DONE
        if meddle:
            kind = meddle(draw, kind)
            visits.record(observatory, kind, target.name, at)
            after_logging(draw, kind)
    return sum(scores.values()), answers


def test_following_the_answers_earns_the_claimed_score(observatory, solved):
    played = [play(observatory, solved.judge, seed) for seed in range(40)]
    assert np.mean([score for score, _ in played]) == pytest.approx(solved.night.expected_score, rel=0.01)
    assert not any(answer.stale for _, answers in played for answer in answers)


def test_the_log_leads_the_same_way(observatory, solved):
    """A wait is weighed afresh where there is a log, which can move its end by seconds."""
    score, passed_along = play(observatory, solved.judge, 1)
    logged_score, logged = play(observatory, solved.judge, 1, meddle=lambda _, kind: kind)
    assert logged_score == pytest.approx(score, rel=1e-4)
    for one, other in zip(logged, passed_along, strict=True):
        assert (one.action, one.target) == (other.action, other.target)
        assert abs(one.start - other.start) < timedelta(seconds=15)


def test_a_night_of_failures_and_withdrawals_stays_safe_and_useful(observatory, solved):
    names = [target.name for target in editing.catalogue(observatory)]

    def meddle(draw, kind):
        if draw.random() < 0.3:
            editing.edit(observatory, [draw.choice(names)], enabled=False)
        return EventKind.FAILED if kind is EventKind.ACQUIRED and draw.random() < 0.15 else kind

    score, answers = play(observatory, solved.judge, 2, meddle)
    assert answers[-1].stale
    assert score > 0.8 * solved.night.expected_score


def test_a_night_that_is_solved_again_and_again_repeats_nothing(observatory, solved):
    starts = []

    def solve_now_and_then(draw, kind):
        if kind is EventKind.FAILED or draw.random() < 0.07:
            starts.append(run.solve(observatory, NIGHT, time_limit_s=0.3)[0].start)

    def meddle(draw, kind):
        return EventKind.FAILED if kind is EventKind.ACQUIRED and draw.random() < 0.1 else kind

    score, answers = play(observatory, solved.judge, 4, meddle, solve_now_and_then)
    assert {bool(start.exposure) for start in starts} == {True, False}
    assert starts[-1].retry_s
    assert not any(answer.stale for answer in answers)
    assert score > 0.93 * solved.night.expected_score


def test_looking_ahead_all_night_loses_little(observatory, solved):
    """Any change to the configuration sets the tables aside."""
    path = observatory.config_path
    path.write_text(path.read_text().replace("# max_altitude_deg = 85", "max_altitude_deg = 89.99"))
    with Observatory(path) as changed:
        score, answers = play(changed, solved.judge, 3, meddle=lambda _, kind: kind)
    assert all(answer.stale for answer in answers)
    assert score > 0.95 * solved.night.expected_score


def test_the_demo_shows_a_decision_changing_and_touches_nothing(empty, monkeypatch):
    monkeypatch.setenv("DAWDLE_CONFIG", "missing.toml")
    monkeypatch.setenv("DAWDLE_DATABASE_URL", "sqlite:///mine.db")
    shown = empty.ok("demo", "--night", str(NIGHT)).splitlines()
    on_time, late = (line.split()[-1] for line in shown if "slew to" in line)
    assert on_time != late
    assert any("never gets high enough" in line for line in shown)
    assert [line.split()[-1][0] for line in shown if "best target now" in line] == ["-"]
    assert list(empty.folder.iterdir()) == []
