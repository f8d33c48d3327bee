import numpy as np
import pytest

from solver.season.play import play_season, random_weather
from solver.season.prices import price_season
from solver.season.problem import CELL_S, SeasonProgramme
from tests.solver.season.seasons import always_open, arcs, season

COUNT, NIGHTS, CELLS = 45, 14, 20
GROUPS = np.arange(COUNT) % 3
SHARES = SeasonProgramme("a", 0.6), SeasonProgramme("b", 0.3), SeasonProgramme("c", 0.1)


def queue(claims, factors=(1, 1, 1), visits=(20, 20, 20), groups=GROUPS):
    rates = np.random.default_rng(0).uniform(1, 3, COUNT) * np.array(factors)[GROUPS]
    terms = {"rates_per_s": rates, "visits": np.array(visits)[GROUPS], "programmes": groups}
    return season(arcs(0, COUNT, NIGHTS, CELLS), 0.8, claims=claims, **terms)


def shares(problem):
    played = play_season(problem, random_weather(problem, 1))
    open_s = problem.seconds[random_weather(problem, 1) >= 0].sum()
    assert played.charged_s.sum() == pytest.approx(open_s)
    total_s = played.charged_s + problem.used_s
    return total_s / total_s.sum()


def test_shares_are_held():
    assert shares(queue(SHARES)) == pytest.approx([0.6, 0.3, 0.1, 0], abs=0.025)


def test_time_already_used_counts():
    claims = SHARES[0], SeasonProgramme("b", 0.3, used_s=30_000), SHARES[2]
    assert shares(queue(claims)) == pytest.approx([0.6, 0.3, 0.1, 0], abs=0.025)


def test_inflated_priorities_change_no_decision():
    plain, inflated = queue(SHARES), queue(SHARES, factors=(1, 100, 1))
    weather = random_weather(plain, 2)
    before, after = play_season(plain, weather), play_season(inflated, weather)
    assert np.array_equal(before.visits, after.visits)
    assert after.score > 10 * before.score
    assert np.array_equal(price_season(plain).tonight[:, 1], price_season(inflated).tonight[:, 1])


def test_time_that_one_cannot_use_goes_to_the_others_in_proportion():
    first, second, third, _ = shares(queue(SHARES, visits=(1, 20, 20)))
    assert first < 0.08
    assert second / (second + third) == pytest.approx(0.75, abs=0.03)


def test_requests_without_a_programme_get_what_is_not_claimed():
    problem = queue(SHARES[:2], groups=np.where(GROUPS == 2, -1, GROUPS), factors=(1, 1, 50))
    assert shares(problem) == pytest.approx([0.6, 0.3, 0.1], abs=0.025)


def test_an_award_is_nearly_reached_and_not_passed_while_others_have_work():
    claims = SeasonProgramme("a", award_s=20_000), SeasonProgramme("b", 0.2), SeasonProgramme("c", 0.2)
    problem = queue(claims)
    assert 18_000 <= play_season(problem, always_open(problem)).charged_s[0] <= 20_000 + CELL_S


def test_a_spent_award_gets_only_time_that_nobody_else_can_use():
    claims = SeasonProgramme("a", award_s=600, used_s=600), SeasonProgramme("b", award_s=9000)
    problem = season(np.ones((2, 2, 4)), claims=claims, programmes=[0, 1], visits=[9, 5], rates_per_s=[9, 1])
    assert play_season(problem, always_open(problem)).visits.tolist() == [[0, 3], [4, 1]]


def test_impossible_claims_are_refused():
    with pytest.raises(ValueError, match=r"add up to 1\.2"):
        queue((SHARES[0], SeasonProgramme("b", 0.5), SHARES[2]))
    with pytest.raises(ValueError, match="either a share or an award"):
        SeasonProgramme("a")
    with pytest.raises(ValueError, match="one of the problem's"):
        queue(SHARES[:2])
