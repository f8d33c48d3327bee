import pytest

from tests.scheduler.dome import LMC, M3, M13, M42, M51, NIGHT, utc

DARK_S = 32558
GAMBLE = f"Gamble,202.47,47.20,9,600,{utc('02:00:00')},{utc('02:10:00')}"
AFTER = f"After,202.47,47.20,5,600,{utc('02:10:00')},{utc('02:21:00')}"  # only after a quick calibration


def simulate(dome, *words):
    return dome.json("simulate", "--night", NIGHT, *words)


def test_it_earns_the_claim_and_gives_each_chance(dome):
    claim = dome.solve(M42, M13, LMC, GAMBLE, AFTER)["expected_score"]
    found = simulate(dome)
    assert found["mean"] == pytest.approx(claim, abs=4 * found["standard_error"])
    chance = found["chances"]["After"]
    assert found["chances"] == {"M42": 1, "M13": 1, "Gamble": 1, "After": pytest.approx(0.7, abs=0.08)}
    assert found["open_shutter_share"] == pytest.approx((3600 + 600 * chance) / DARK_S, rel=1e-3)
    assert set(found["rivals"]) == {"greedy", "fixed_sequence", "just_in_case"}
    for rival in found["rivals"].values():
        assert rival["difference"] == pytest.approx(rival["mean"] - found["mean"])
    assert found["rivals"]["fixed_sequence"]["difference_standard_error"] < found["standard_error"] / 5
    assert simulate(dome) == found != simulate(dome, "--seed", "1")

    text = dome.ok("simulate", "--night", NIGHT)
    assert f"After {int(100 * chance + 1e-9)}%" in text
    assert all(name in text for name in ("Greedy", "Best fixed sequence", "Just-in-case"))


def test_a_night_solved_part_way_through_counts_the_dark_time_that_was_left(dome):
    dome.load(M3, M51)
    dome.json("solve", "--night", NIGHT, "--at", utc("02:48:08"))
    assert simulate(dome, "--nights", "5")["open_shutter_share"] == pytest.approx(2400 / 10800, rel=2e-3)


def test_changed_targets_are_played_as_solved_and_a_changed_telescope_is_refused(dome):
    dome.solve(M3, M51)
    dome.ok("targets", "remove", "M3")
    outcome = dome.run("simulate", "--night", NIGHT, "--nights", "5")
    assert "M3" in outcome.out
    assert f"dawdle solve --night {NIGHT}" in outcome.err
    dome.reconfigure("settle_s = 10", "settle_s = 20")
    assert f"Run `dawdle solve --night {NIGHT}`" in dome.refused("simulate", "--night", NIGHT)


def test_a_night_with_nothing_usable(dome):
    dome.solve(LMC)
    assert (simulate(dome)["mean"], simulate(dome)["chances"]) == (0, {})
    assert "stays parked" in dome.ok("simulate", "--night", NIGHT)


def test_refusals(dome):
    assert "no plan" in dome.refused("simulate", "--night", NIGHT)
    for nights in ("1", "-5", "100001"):
        assert "from 2 to 100,000" in dome.refused("simulate", "--nights", nights)
