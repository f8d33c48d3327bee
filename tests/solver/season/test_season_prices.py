import io
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from solver.distributions import Discrete
from solver.season.conditions import SiteSky
from solver.season.dispatch import SHUT
from solver.season.night_rates import NightTerms, planned_rates
from solver.season.outlook import NEVER, season_outlook
from solver.season.play import play_season, random_weather
from solver.season.prices import price_season
from solver.season.warm_start import WarmStart
from tests.solver.season.seasons import always_open, arcs, best_expected_score, season


def tonight(prices):
    rates = prices.problem.requests.rates_per_s
    return [planned_rates(rates[[i]], NightTerms(*terms))[0] for i, terms in enumerate(prices.tonight)]


@pytest.mark.parametrize("seed", range(12))
def test_brute_force_lies_between_our_score_and_our_bound(seed):
    random = np.random.default_rng(seed)
    problem = season(
        random.uniform(0.4, 1, (4, 3, 3)) * (random.random((4, 3, 3)) < 0.75),
        open_chance=random.choice([0.6, 1]),
        days=[0, 1, 3],
        rates_per_s=random.uniform(1, 3, 4),
        lengths_s=random.choice([540, 540, 1140], 4),
        visits=random.integers(1, 4, 4),
        visits_per_night=random.choice([1, 3], 4),
        gap_nights=random.choice([0, 2, 3], 4),
    )
    prices, chance, ours = price_season(problem), problem.open_chances[0], 0.0
    for shut in itertools.product([False, True], repeat=3):
        weather = always_open(problem)
        weather[list(shut)] = SHUT
        ours += (
            np.where(shut, 1 - chance, chance).prod() * play_season(problem, weather, "fixed", prices).score
        )
    best, bound = best_expected_score(problem), season_outlook(prices, seasons=1).upper_bound
    assert 0.75 * best < ours <= best + 1e-6
    assert best - 1e-6 <= bound < 1.5 * best


def test_a_leaving_target_comes_before_a_better_one_that_can_wait():
    qualities = np.ones((2, 2, 4))
    qualities[0, 1] = 0
    problem = season(qualities, visits=4, rates_per_s=[1, 2])
    leaving, staying = tonight(price_season(problem))
    assert leaving > staying > 0
    assert play_season(problem, always_open(problem)).visits.tolist() == [[4, 0], [0, 4]]
    assert play_season(problem, always_open(problem), "none").visits.tolist() == [[0, 0], [4, 0]]


def test_looking_ahead_beats_night_by_night_in_the_same_weather():
    problem = season(arcs(0, 30, 12, 20), 0.7, visits=6, rates_per_s=np.arange(30) % 3 + 1)
    weathers = [random_weather(problem, seed) for seed in range(3)]
    ahead, alone = (
        sum(play_season(problem, w, way).score for w in weathers) for way in ("refreshed", "none")
    )
    assert ahead > 1.02 * alone


def test_the_telescope_does_not_idle_for_a_better_night():
    problem = season([[[0.5], [1.0]]])
    assert play_season(problem, always_open(problem)).visits.tolist() == [[1, 0]]


def test_cadence_is_kept_across_missing_nights():
    days = np.array([0, 1, 2, 5, 6, 7, 8, 12])
    problem = season(
        np.ones((3, 8, 6)),
        days=days,
        visits=[9, 9, 99],
        visits_per_night=[1, 2, math.inf],
        gap_nights=[3, 5, 0],
        nights_since=[2, math.inf, math.inf],
        gaps_s=[0, 0, 1500],
    )
    visits = play_season(problem, always_open(problem)).visits
    assert days[visits[0] > 0].tolist() in ([1, 5, 8, 12], [2, 5, 8, 12])
    assert np.diff(days[visits[1] > 0]).min() >= 5
    assert visits.max(axis=1).tolist() == [1, 2, 2]
    assert season_outlook(price_season(problem), seasons=1).most_visits.tolist() == [4, 6, 16]


def test_a_visit_that_closes_a_better_night_pays_for_it_unless_one_was_already_made():
    problem = season([[[0.5, 0.5], [1, 1]]], visits=9, visits_per_night=2, gap_nights=2)
    begun = replace(problem, requests=replace(problem.requests, nights_since=[0], visits_tonight=[1]))
    assert price_season(problem).tonight[0, 1] > 0.5
    assert price_season(begun).tonight[0, 1] == 0


def test_good_seeing_goes_to_the_request_that_needs_it():
    sky = SiteSky(Discrete([(0.7, 0.3), (1.5, 0.7)])).classes(np.array([0.7, math.inf]), np.zeros(2))
    problem = season(np.ones((2, 6, 10)), sky=sky, visits=[20, 20], rates_per_s=[1, 1.5])
    weather = always_open(problem) + 1
    weather[0] = 0
    assert play_season(problem, weather).visits.sum(axis=1).tolist() == [10, 20]


def test_a_visit_cut_short_earns_nothing_and_is_still_owed():
    problem = season(np.ones((1, 2, 3)), lengths_s=1500, rates_per_s=1)
    weather = always_open(problem)
    weather[0, 2] = SHUT
    played = play_season(problem, weather)
    assert played.scores.tolist() == pytest.approx([0, 1500])
    assert played.charged_s.tolist() == [1560]


def test_an_open_ended_request_has_no_price_and_takes_what_is_left():
    problem = season(np.ones((2, 3, 12)), lengths_s=[math.inf, 540], visits=[1, 5], rates_per_s=[1, 2])
    prices = price_season(problem)
    outlook = season_outlook(prices, seasons=1)
    assert prices.tonight[0, 1] == 0
    assert [outlook.finish([row])[0] for row in range(2)] == [0, 1]
    assert outlook.expected_s.sum() == pytest.approx(problem.seconds.sum())
    assert outlook.expected_score > 0.95 * outlook.upper_bound


def test_hundreds_of_short_visits_are_priced_in_batches():
    qualities = np.ones((2, 2, 30))
    qualities[0, 1] = 0
    problem = season(qualities, lengths_s=30, visits=190, rates_per_s=[1, 2])
    assert price_season(problem).values.shape[1] < 100
    assert play_season(problem, always_open(problem)).visits.sum() > 360


def test_the_outlook_says_when_a_request_finishes_and_which_never_can():
    qualities = np.ones((3, 6, 4))
    qualities[0, :3] = qualities[1, 2:] = 0
    outlook = season_outlook(price_season(season(qualities, 0.5, visits=[1, 3, 0], visits_per_night=1)), 400)
    chances, nights = zip(*(outlook.finish([row]) for row in range(3)), strict=True)
    assert chances == pytest.approx([0.77, 0, 1], abs=0.06)
    assert nights == (3, NEVER, NEVER)
    assert outlook.most_visits.tolist() == [3, 2, 0]
    assert outlook.visits[0, :4] == pytest.approx([0, 0, 0, 0.5], abs=0.07)


def test_a_stored_warm_start_survives_a_night_and_new_requests():
    qualities, rates = arcs(1, 40, 12, 20), np.arange(40) % 3 + 1
    file = io.BytesIO()
    np.savez(
        file, **price_season(season(qualities[:-1], 0.7, visits=6, rates_per_s=rates[:-1])).warm.arrays()
    )
    warm = WarmStart.from_arrays(np.load(io.BytesIO(file.getvalue()), allow_pickle=False))
    later = season(qualities[1:, 1:, 1:], 0.7, days=np.arange(1, 12), visits=6, rates_per_s=rates[1:])
    later = replace(later, first_cell=1)
    cold, refreshed = price_season(later), price_season(later, warm)

    def error(prices):
        return np.abs(prices.tonight - cold.tonight)[:, 1].mean()

    assert refreshed.rounds < cold.rounds / 4
    assert error(refreshed) < 0.03
    assert error(price_season(later, warm, deadline=0)) < 0.2 < error(price_season(later, deadline=0))
    assert np.array_equal(price_season(later, warm).tonight, refreshed.tonight)


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("dark", [0, 1])
def test_one_request_or_none_with_time_or_none(count, dark):
    problem = season(np.ones((count, 2, 3)), rates_per_s=1)
    prices = price_season(replace(problem, seconds=problem.seconds * dark))
    outlook = season_outlook(prices, seasons=2)
    assert prices.tonight.shape == (count, 3)
    assert np.isfinite(prices.tonight).all()
    assert [outlook.expected_score, outlook.upper_bound] == pytest.approx([540 * count * dark] * 2)


def divisible(qualities, **terms):
    asked = {"lengths_s": 1800, "shortest_s": 300, "overheads_s": 0, "least_overheads_s": 0, "rates_per_s": 1}
    return season(qualities, **asked | terms)


def test_divisible_work_fills_short_nights_and_stops_at_its_total():
    problem = divisible(np.ones((1, 4, 2)), visits=2)
    outlook = season_outlook(price_season(problem), seasons=1)
    assert (1800 * outlook.visits[0]).tolist() == pytest.approx([1200, 1200, 1200, 0])
    assert outlook.finish([0]) == (1, 2)
    assert outlook.upper_bound == pytest.approx(3600)


def test_the_bound_allows_for_a_last_visit_below_the_shortest():
    qualities = np.full((1, 2, 2), 0.2)
    qualities[0, 1] = 1, 0
    problem = divisible(qualities, shortest_s=1200)
    assert season_outlook(price_season(problem), seasons=1).upper_bound >= 0.2 * 1200 + 600 - 1e-6


def test_a_required_request_is_played_before_better_ones():
    problem = season(np.ones((2, 2, 3)), visits=[2, 6], rates_per_s=[1, 50], required=[1, 0])
    assert play_season(problem, always_open(problem)).visits.tolist() == [[2, 0], [1, 3]]
