from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
import sqlalchemy as sa

from scheduler.errors import OperationError
from scheduler.service.auto_solve.auto_solver import SolveOutcome
from scheduler.solve.due_solves import due_solves
from scheduler.status.summary import request_solve, status
from scheduler.store import policies, pruning, tables

NIGHT = date(2026, 3, 26)
DUSK = datetime(2026, 3, 26, 20, 45, 30, tzinfo=UTC)


def versions(rig):
    with rig.observatory.database.reading() as connection:
        return sorted(connection.scalars(sa.select(tables.policies.c.version)))


def test_the_policy_is_ready_the_set_time_before_dusk(rig):
    rig.store(NIGHT - timedelta(days=1))
    rig.now = DUSK - timedelta(hours=6, minutes=15)
    rig.run(rig.auto_solver(), seconds=1200, step_s=60)
    [(night, at)] = rig.started
    assert night == NIGHT
    assert timedelta(minutes=3) <= DUSK - timedelta(hours=6) - at < timedelta(minutes=7)


def test_tomorrow_is_solved_again_only_just_before_it_begins(rig):
    """In polar winter, every visit tonight makes it stale."""
    rig.store(NIGHT)
    rig.stale, rig.now = "stale", datetime(2026, 3, 26, 2, tzinfo=UTC)
    entries = due_solves(rig.observatory, rig.now, rig.needs_solve)
    assert entries[1].night == NIGHT
    assert timedelta() < DUSK - entries[1].due_at < timedelta(minutes=7)


@pytest.mark.parametrize(("hour", "night"), [(2, NIGHT), (7, NIGHT + timedelta(days=1))])
def test_a_new_observatory_is_solved_at_once(rig, hour, night):
    began = rig.now = datetime(2026, 3, 27, hour, tzinfo=UTC)
    rig.run(rig.auto_solver(), seconds=4)
    assert rig.started == [(night, began)]


def test_two_services_solve_once_and_one_takes_over_when_the_other_is_killed(rig):
    first, second, ending, rig.ending = rig.auto_solver(), rig.auto_solver(), rig.ending, None
    rig.run(first, second, seconds=100, step_s=5)
    assert len(rig.started) == 1
    rig.ending = ending
    rig.run(second, seconds=60, step_s=5)
    assert (len(rig.started), versions(rig)) == (2, [1])


def test_of_two_that_decide_at_the_same_moment_one_solves(rig):
    rival, needs_solve = rig.auto_solver(), rig.needs_solve

    def overtaken(*arguments):
        rival.tick()
        return needs_solve(*arguments)

    rig.ending, rig.needs_solve = None, overtaken
    rig.auto_solver().tick()
    assert len(rig.started) == 1


def test_a_failure_keeps_the_policy_shows_and_is_retried_ever_more_slowly(rig):
    rig.store(NIGHT)
    auto_solver, good = rig.auto_solver(), rig.ending
    rig.stale, rig.ending = "edited", SolveOutcome(False, "No room.")
    rig.run(auto_solver, seconds=180, step_s=10)
    assert rig.gaps_s() == [20, 30, 50]  # each waits one step to be noticed
    shown = status(rig.observatory, rig.now).as_json()
    assert (shown["healthy"], shown["problems"]) == (False, ["The solve of 2026-03-26 failed: No room."])
    assert shown["policy"]["version"] == 1
    assert shown["next_solve"]["night"] == "2026-03-26"
    rig.stale, rig.ending = "", good
    rig.run(auto_solver, seconds=40, step_s=10)
    assert status(rig.observatory, rig.now).healthy
    assert versions(rig) == [1, 2]


def test_a_night_that_is_always_stale_is_soon_solved_only_once_a_minute(rig):
    rig.stale = "edited"
    rig.run(rig.auto_solver(), seconds=180, step_s=2)
    assert max(rig.gaps_s()[:9]) <= 4
    assert min(rig.gaps_s()[9:]) >= 60


def test_without_a_schedule_only_requests_are_solved_and_they_outlast_a_restart(rig):
    auto_solver, ending, rig.ending = rig.auto_solver(scheduling=False), rig.ending, None
    rig.run(auto_solver, seconds=3)
    assert rig.started == []
    for _ in range(2):
        request_solve(rig.observatory, date(2027, 1, 1))
    rig.run(auto_solver, seconds=2)
    auto_solver.sign_off()
    rig.ending = ending
    rig.run(rig.auto_solver(scheduling=False), seconds=5)
    assert ([night.year for night, _ in rig.started], versions(rig)) == ([2027, 2027], [1])


def test_a_killed_service_shows_and_one_that_stopped_does_not(rig):
    auto_solver = rig.auto_solver(scheduling=False)
    rig.run(auto_solver, seconds=1)
    assert len(status(rig.observatory, rig.now).services) == 1
    later = rig.now + timedelta(minutes=1)
    assert "silent since 2026-03-26 18:00" in status(rig.observatory, later).problems[0]
    auto_solver.sign_off()
    assert status(rig.observatory, later).healthy


def test_an_idle_service_makes_nobody_reload(rig):
    auto_solver = rig.auto_solver()
    rig.run(auto_solver, seconds=3)
    before = rig.observatory.database.writes_so_far()
    rig.run(auto_solver, seconds=60, step_s=10)
    assert rig.observatory.database.writes_so_far() == before


def test_a_slow_solve_never_replaces_one_from_later_inputs(rig):
    database = rig.observatory.database
    with database.reading() as connection:
        early = policies.writes_seen(connection)
    rig.store(NIGHT, expected_score=2.0)
    with database.writing() as connection:
        in_force, version = policies.save_unless_superseded(
            connection, replace(rig.solved, expected_score=1.0), early
        )
    assert (in_force.expected_score, version, versions(rig)) == (2.0, 1, [1])


def test_pruning_keeps_the_plan_at_dusk_and_the_last(rig):
    for hour in (7, 7, 10, 11, 12, 13, 14):
        rig.store(NIGHT, start=rig.solved.start._replace(time_s=hour * 3600.0), expected_score=float(hour))
    now = max(datetime.now(UTC), DUSK)
    for days, kept in [(0, [2, 5, 6, 7]), (3, [2, 7]), (32, [2, 7])]:
        with rig.observatory.database.writing() as connection:
            assert policies.load(connection, NIGHT, 7).expected_score == 14
            pruning.prune(connection, now + timedelta(days))
        assert versions(rig) == kept
    with rig.observatory.database.reading() as connection:
        assert policies.outline(connection, NIGHT, 2).expected_score == 7
        with pytest.raises(OperationError, match="dawdle report --night 2026-03-26"):
            policies.load(connection, NIGHT, 7)
