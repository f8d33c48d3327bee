import math
from dataclasses import replace

import numpy as np
import pytest

from solver.distributions import Continuous, Discrete
from solver.night.baselines import training_nights as training
from solver.night.baselines.compare import contest, prepare_rivals
from solver.night.baselines.greedy import Dispatcher
from solver.night.baselines.telescope import PlayedTelescope
from solver.night.delays import random_draws
from solver.night.planner import plan
from solver.night.play import play
from solver.night.problem import Problem, Slews
from solver.night.request import Request
from solver.night.search.route import Leg
from tests.solver.brute_force import best_score
from tests.solver.nights import broken_rules, random_night

EVERY_KIND = ("once", "tight", "range", "repeat", "open")


def quietly(stage, done):
    pass


def timeline_of(found):
    return [Leg(visit.request, visit.start_s, visit.end_s) for visit in found.likely.visits]


def played(problem, nights, effort=0.03):
    found = plan(problem, effort=effort)
    return contest(problem, found.policy, timeline_of(found), nights, 0, quietly)


def by_hand(end_s, calibration_s, *asked):
    """Requests of (opens, closes, exposure, score), with slews of 10 s."""
    requests = tuple(
        Request(((a, b),), ((0, 9999),), np.array([a, b], float), np.array([score / s]), s, s, visits=1)
        for a, b, s, score in asked
    )
    slews = np.full((1, len(asked), len(asked)), 10.0)
    return Problem(requests, Slews(slews), Slews(slews[:, :1]), 0.0, end_s, calibration_s)


@pytest.mark.parametrize("seed", range(10))
def test_rivals_keep_every_rule(seed, monkeypatch):
    problem = random_night(seed, 12, EVERY_KIND[: 4 + seed % 2], varying=True, keyholes=True)
    if seed % 3 == 0:
        problem = replace(problem, calibration_s=Continuous.uniform(10, 400))
    rivals = prepare_rivals(problem, timeline_of(plan(problem, effort=0.03)), 1, quietly)
    acquire, expose = PlayedTelescope.acquire, PlayedTelescope.expose

    def in_reach(telescope, until_s):
        reachable_s = problem.requests[telescope.pointing].reachable_s
        return any(a - 1e-6 <= telescope.arrived_s and until_s <= b + 1e-6 for a, b in reachable_s)

    def checked_acquire(telescope, request, depart_s, sets_s):
        assert depart_s >= telescope.time_s
        acquire(telescope, request, depart_s, sets_s)
        telescope.arrived_s = telescope.time_s - calibrations_s[-1]
        assert in_reach(telescope, telescope.arrived_s + problem.longest_calibration_s)

    def checked_expose(telescope, start_s, end_s, overrun_s):
        assert start_s >= telescope.time_s
        assert in_reach(telescope, end_s)
        expose(telescope, start_s, end_s, overrun_s)

    def noted(delays):
        def draw(request):
            factor, calibration_s = delays(request)
            calibrations_s.append(calibration_s)
            return factor, calibration_s

        return draw

    calibrations_s = []
    monkeypatch.setattr(PlayedTelescope, "acquire", checked_acquire)
    monkeypatch.setattr(PlayedTelescope, "expose", checked_expose)
    for rival in rivals.values():
        for delays in map(random_draws(problem, 60, 0).delays, range(60)):
            night = rival(noted(delays))
            assert not broken_rules(problem, night)
            earned = (problem.requests[v.request].earned(v.start_s, v.end_s) for v in night.visits)
            assert 0 < night.score == pytest.approx(sum(earned))


@pytest.mark.parametrize("seed", range(4))
def test_rivals_come_near_the_optimum_and_never_pass_it(seed):
    problem = random_night(seed, 8, EVERY_KIND, keyholes=True)
    optimum, (_, rivals) = best_score(problem), played(problem, 300)
    for name, record in rivals.items():
        floor = 0.6 if name == "greedy" else 0.85
        assert floor * optimum < record.scores.mean() <= optimum + 4 * record.scores.std() / 300**0.5 + 1e-9


def test_a_rival_acquires_every_visit():
    once = by_hand(2000, Discrete.certain(90), (0, 2000, 100, 1))
    problem = replace(once, requests=(replace(once.requests[0], visits=3),))
    visits = Dispatcher(problem, 0)(lambda request: (1, 90)).visits
    assert [visit.start_s for visit in visits] == [100, 300, 500]


def test_greedy_counts_overhead_acquires_in_twilight_and_waits_only_briefly():
    overhead = Discrete.certain(90)

    def visits(patience_s, *asked):
        night = Dispatcher(by_hand(2000, overhead, *asked), patience_s)(lambda request: (1, 90))
        return [(visit.request, visit.start_s) for visit in night.visits]

    assert visits(0, (0, 2000, 10, 1), (0, 2000, 400, 10)) == [(1, 100), (0, 600)]
    assert visits(0, (500, 2000, 100, 1)) == [(0, 500)]
    poor, soon = (0, 2000, 600, 1), (300, 500, 100, 10)
    assert visits(300, poor, soon) == [(1, 300), (0, 500)]
    assert visits(0, poor, soon) == [(0, 100)]


def test_a_branch_earns_what_no_fixed_sequence_can():
    """Whether the long exposure is worth trying depends on how long the first move took."""
    first, long, short = (0, 900, 100, 50), (0, 2000, 1200, 10), (0, 2000, 700, 6)
    problem = by_hand(2000, Discrete([(0, 0.5), (500, 0.5)]), first, long, short)
    own, rivals = played(problem, 2000)
    fixed, branched = (rivals[name].scores.mean() for name in ("fixed_sequence", "just_in_case"))
    assert fixed + 0.3 < branched == pytest.approx(own.scores.mean(), abs=0.3)


def test_all_meet_the_same_nights_and_no_rival_has_rehearsed_them(monkeypatch):
    problem = by_hand(2000, Discrete([(100, 0.5), (900, 0.5)]), (0, 1000, 500, 1))
    seeds = []
    monkeypatch.setattr(training, "random_draws", lambda *a: seeds.append(a[2]) or random_draws(*a))
    policy = plan(problem, effort=0.03).policy
    own, rivals = contest(problem, policy, [], 100, 7, quietly)
    assert len(seeds) == 1
    assert seeds[0] != 7
    assert own.scores.tolist() == play(problem, policy, 100, 7).scores.tolist()
    assert 30 < round(100 * own.chances(1)[0]) == round(own.scores.sum()) < 70
    np.testing.assert_allclose(own.exposed_s, 500 * own.scores)
    np.testing.assert_allclose(rivals["fixed_sequence"].scores, own.scores)


def test_a_night_with_nothing_to_gain():
    own, rivals = played(by_hand(2000, Discrete.certain(0), (0, 100, 500, 1), (0, 900, 100, 0)), 5)
    assert all(math.fsum(record.exposed_s) == 0 for record in (own, *rivals.values()))
