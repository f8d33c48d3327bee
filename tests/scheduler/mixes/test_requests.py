"""Each kind of request on a night made for it. RA 120 crosses the meridian at about 00:35."""

import math
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from catalog.target import Target
from scheduler.solve.balance import allotted_frames
from tests.effort import brief_search
from tests.scheduler.mixes import rules
from tests.scheduler.mixes.generate import FOCUS, Mix, config_of
from tests.scheduler.mixes.playing import Solved, play

NIGHT, MIDNIGHT = date(2027, 1, 15), datetime(2027, 1, 16, tzinfo=UTC)
FIELD = {"ra": 120, "dec": 45}
SCIENCE = {"name": "Science", "ra": 130, "dec": 30, "exposure_s": 1200}
STANDARD = {"name": "Standard", "ra": 133, "dec": 33, "exposure_s": 30, "priority": 0, "within_s": 900}


@pytest.fixture
def solve(tmp_path):
    def solved(*rows, config=""):
        with brief_search():
            return Solved(Mix(config_of("amateur") + config, NIGHT, rows), tmp_path)

    return solved


def goal(band, frames, **more):
    return FIELD | {"name": band, "filter": band, "exposure_s": 300, "goal_frames": frames} | more


def between(first_min, last_min):
    return {
        "not_before": MIDNIGHT + timedelta(minutes=first_min),
        "not_after": MIDNIGHT + timedelta(minutes=last_min),
    }


def names(dome):
    return [step.name for step in dome.exposures]


def failing(name, times):
    return lambda dome, step: step.name == name and sum(s.action == "failed" for s in dome.steps) < times


def test_one_field_with_goals_to_spare_keeps_the_shutter_open(solve):
    solved = solve(goal("Ha", 120, min_frames=4), goal("OIII", 60, min_frames=4))
    dome = play(solved, 0)
    rules.check(dome)
    windows_s = solved.seen["Ha"].windows_s
    assert 300 * sum(step.frames for step in dome.exposures) > 0.95 * (windows_s[-1][1] - windows_s[0][0])
    assert sum(step.acquires for step in dome.steps if step.action == "slew") == 2  # at dusk, and at the flip
    assert len(dome.exposures) <= 4


def test_balanced_goals_keep_pace(solve):
    dome = play(solve(goal("Ha", 400, balance=True, priority=3), goal("OIII", 200, balance=True)), 0)
    frames = rules.check_exposures(dome)
    assert frames.total() > 115
    assert frames["Ha"] / 400 == pytest.approx(frames["OIII"] / 200, abs=0.03)


def test_a_goal_that_the_moon_spoils_holds_no_other_back():
    targets = {key: Target(f"G{key}", 10, 10, goal_frames=100, balance=True, project="P") for key in (1, 2)}
    dues = dict.fromkeys(targets, SimpleNamespace(frames=100))

    def allotted(quality):
        seen = {
            key: SimpleNamespace(windows_s=[(0, 12_000)], frame_s=120, good_hours=lambda *_, own=own: own)
            for key, own in ((1, 1.0), (2, quality))
        }
        return allotted_frames(targets, seen, dues, SimpleNamespace(frames={}), 0)

    assert allotted(0.8) == {1: 50, 2: 50}
    assert allotted(0.1) == {1: 100, 2: 0}


def test_a_goal_that_is_nearly_finished_stops_there(solve):
    dome = play(solve(goal("Ha", 7, min_frames=3)), 0)
    assert rules.check_exposures(dome) == {"Ha": 7}
    assert "Ha is done" in dome.steps[-1].reason


def test_focus_falls_between_frames(solve):
    dome = play(solve(goal("Ha", 200), config=FOCUS.format("false")), 0)
    rules.check(dome)
    assert 8 <= sum(step.action == "calibrate" for step in dome.steps) <= 11


@pytest.mark.parametrize("logged", [True, False])
def test_a_series_spans_the_flip(solve, logged):
    solved = solve(FIELD | {"name": "Series", "exposure_s": 120, "frames": 50} | between(-15, 105))
    dome = play(solved, 0, logged=logged)
    before, after = dome.exposures
    assert before.frames + after.frames == 50
    assert solved.pass_of("Series", before.end_s) < solved.pass_of("Series", after.start_s)
    assert dome.progress["Series"].visits_done == logged
    assert not any(step.stale for step in dome.steps)


def test_a_transit_spans_the_flip(solve):
    solved = solve(FIELD | {"name": "Planet", "period_d": 3, "epoch_bjd": 2461421.53, "transit_s": 9000})
    dome = play(solved, 0)
    before, after = dome.exposures
    assert after.end_s - before.start_s == pytest.approx(9000, abs=0.01)
    assert after.start_s - before.end_s < 600
    assert dome.progress["Planet"].finished
    assert dome.score == pytest.approx(solved.plan.expected_score, rel=0.03)


def test_a_goal_gives_way_to_a_transit(solve):
    planet = {
        "name": "Planet",
        "ra": 97.6,
        "dec": 29.7,
        "period_d": 3,
        "epoch_bjd": 2461421.45,
        "transit_s": 7200,
    }
    goals = (goal(band, 60, min_frames=3, ra=38, dec=61) for band in ("Ha", "OIII"))
    solved = solve(planet | {"priority": 50}, *goals, config=FOCUS.format("true"))
    assert solved.plan.chances["Planet"] == 1
    assert solved.plan.gap < 0.03


def test_a_block_that_starts_again_takes_its_first_standard_once(solve):
    both = STANDARD | {"precedes": "Science", "follows": "Science", "within_s": 600}
    dome = play(solve(SCIENCE | {"ra": 180}, both), 0, fails=failing("Science", 2))
    assert names(dome) == ["Standard", "Standard", "Science", "Standard"]


def test_a_standard_comes_before_a_timed_target(solve):
    dome = play(
        solve(
            SCIENCE | between(0, 20.04) | {"required": True},
            STANDARD | {"precedes": "Science"},
            goal("Ha", 200),
        ),
        0,
    )
    rules.check(dome)
    assert names(dome).count("Science") == 1


@pytest.mark.parametrize("link", ["follows", "precedes"])
def test_a_long_wait_within_a_link_is_put_to_use(solve, link):
    science = SCIENCE | {"required": True} | between(-120, -95)
    standard = (
        STANDARD
        | {link: "Science", "within_s": 7200}
        | between(*(-30, 0) if link == "follows" else (-200, -185))
    )
    dome = play(solve(science, standard, goal("Ha", 200)), 0)
    rules.check(dome)
    first, last = sorted(names(dome).index(name) for name in ("Science", "Standard"))
    assert sum(step.frames for step in dome.exposures[first + 1 : last]) >= 8


def test_the_nearest_in_airmass_is_chosen(solve):
    standards = [
        STANDARD | {"name": f"S{dec}", "dec": dec, "follows": "Science", "one_of": "A0V"}
        for dec in (-10, 28, 80)
    ]
    assert names(play(solve(SCIENCE, *standards), 0)) == ["Science", "S28"]


@pytest.mark.parametrize("link", ["follows", "precedes"])
@pytest.mark.parametrize("logged", [True, False])
def test_one_standard_serves_several_targets(solve, link, logged):
    other = SCIENCE | {"name": "Other", "ra": 150}
    made = names(play(solve(SCIENCE, other, STANDARD | {link: "Science; Other"}), 0, logged=logged))
    assert made[link == "follows" :: 2] == ["Standard"] * 2
    assert sorted(made[link == "precedes" :: 2]) == ["Other", "Science"]


def test_a_goal_with_a_standard_has_it_after_each_visit(solve):
    dome = play(solve(goal("Ha", 10, min_frames=4), STANDARD | {"follows": "Ha"}), 0)
    rules.check(dome)
    assert [step.frames for step in dome.exposures] == [4, 1, 4, 1, 2, 1]


@pytest.mark.parametrize(
    ("change", "words"),
    [({"dec": -70}, "needs Standard, which never rises"), ({"within_s": 200}, "within 200 s")],
)
def test_a_link_that_cannot_be_kept_is_not_begun(solve, change, words):
    dome = play(solve(SCIENCE, STANDARD | {"follows": "Science"} | change), 0)
    assert [step.action for step in dome.steps] == ["park"]
    assert words in dome.steps[0].reason


def test_a_standard_that_fails_is_owed_and_tried_again(solve):
    dome = play(solve(SCIENCE, STANDARD | {"follows": "Science"}), 0, fails=failing("Standard", 1))
    rules.check_links(dome)
    assert names(dome) == ["Science", "Standard"]
    assert "Standard is still owed with Science, and must begin by" in dome.steps[4].reason
    assert dome.steps[4].reason.count(" by ") == 1


def test_a_standard_that_keeps_failing_is_missed(solve):
    dome = play(solve(SCIENCE, STANDARD | {"follows": "Science"}), 0, fails=failing("Standard", math.inf))
    assert [(each.target, each.serves, each.missed) for each in dome.answer.owed] == [
        ("Standard", "Science", True)
    ]
    assert "can no longer be observed in time" in dome.answer.reason


def test_no_standard_follows_a_target_that_failed(solve):
    dome = play(solve(SCIENCE, STANDARD | {"follows": "Science"}), 0, fails=failing("Science", math.inf))
    assert "Standard" not in {step.name for step in dome.steps}


@pytest.mark.parametrize("priority", [0, 0.01])
def test_a_required_target_displaces_a_far_better_one(solve, priority):
    required = SCIENCE | {"required": True, "priority": priority} | between(0, 30)
    solved = solve(required, goal("Ha", 200, priority=1000))
    assert solved.plan.chances["Science"] == 1
    assert solved.plan.gap < 0.03
    assert not solved.warnings
    assert "Science" in names(play(solved, 0))


def test_solve_says_which_required_targets_cannot_be_had(solve):
    first = SCIENCE | {"required": True} | between(0, 25)
    solved = solve(
        first, first | {"name": "Better", "ra": 135, "priority": 2}, first | {"name": "South", "dec": -70}
    )
    assert [visit.target for visit in solved.plan.timeline] == ["Better"]
    assert solved.warnings == [
        "Science is required, but clashes with Better.",
        "South is required, but never rises.",
    ]
