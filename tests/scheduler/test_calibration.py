"""Each form that `calibration_s` can take, from the file to a played night."""

import math
import random
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.next.query import NightReader
from scheduler.night.fingerprints import settings_fingerprint
from scheduler.observatory import Observatory
from scheduler.solve import run
from tests.scheduler.dome import CONFIG, M3, M13, M51, NIGHT, utc

PAIRS = "[[30, 0.7], [200, 0.3]]"
LOGNORMAL = "{ median = 120, sigma = 0.7 }"
SAMPLES = [round(20 + 900 * (k / 150) ** 3, 1) for k in range(150)]


def settings_with(tmp_path, calibration):
    path = tmp_path / "dawdle.toml"
    path.write_text(CONFIG.replace(PAIRS, calibration))
    return load_settings(path)


@pytest.mark.parametrize(
    ("calibration", "message"),
    [
        ("[]", "or measured times"),
        ("'60'", "or a lognormal"),
        ("true", "give one number"),
        ("[30, [60, 1]]", "give one number"),
        ("[30, 1]", "every second number could be a probability"),
        ("[30, 0.8, 120, 0.1]", "{ samples = [...] }"),
        ("[30, -5, 40]", "sample 2 is -5"),
        ("[30, nan, 40]", "sample 2 is nan"),
        pytest.param(str([60] * 10_001), "keep the latest 10,000", id="too many"),
        ("{ samples = [] }", "a list of numbers"),
        ("{ samples = ['1m'] }", "a list of numbers"),
        ("{ median = 60 }", "{ median = 60, sigma = 0.7 }"),
        ("{ mean = 60, sigma = 0.7 }", "{ median = 60, sigma = 0.7 }"),
        ("{ median = 60, sigma = 0.7, samples = [1] }", "give one number"),
        ("{ median = '60', sigma = 0.7 }", "without quotes"),
        ("{ median = 0, sigma = 0.7 }", "the median is 0"),
        ("{ median = 60, sigma = 20 }", "not a time"),
        ("{ median = 60, sigma = nan }", "sigma is nan"),
        ("{ median = 600, sigma = 2 }", "over a day"),
    ],
)
def test_a_bad_calibration_names_the_key_and_the_cure(tmp_path, calibration, message):
    with pytest.raises(InputError, match=r"dawdle.toml: \[telescope\] calibration_s: ") as raised:
        settings_with(tmp_path, calibration)
    assert message in str(raised.value)


def test_the_fingerprint_follows_the_distribution_and_not_its_spelling(tmp_path):
    spellings = [
        ["[30, 90, 30, 30]", "{ samples = [90.0, 30, 30, 30] }", "[[30, 0.75], [90, 0.25]]"],
        [LOGNORMAL, "{ sigma = 0.7, median = 120.0 }"],
        ["{ median = 120, sigma = 0.71 }"],
        ["45", "[45]", "[45, 45.0]"],
    ]
    found = [{settings_fingerprint(settings_with(tmp_path, text)) for text in same} for same in spellings]
    assert [len(prints) for prints in found] == [1, 1, 1, 1]
    assert len(set.union(*found)) == 4


def test_a_lognormal_move_has_the_textbook_mean_and_tail(tmp_path):
    telescope = settings_with(tmp_path, LOGNORMAL).telescope
    assert telescope.mean_move_s(10) == pytest.approx(10 + 120 * math.exp(0.7**2 / 2), rel=1e-3)
    assert telescope.longest_move_s(10) == pytest.approx(10 + 120 * math.exp(0.7 * 3.0902), rel=1e-4)
    assert np.dot(*telescope.moves_s(10)) == pytest.approx(telescope.mean_move_s(10))


def test_another_process_finds_a_lognormal_policy_current_without_the_heavy_libraries(dome):
    dome.reconfigure(PAIRS, LOGNORMAL)
    dome.solve(M3, M51)
    command = [sys.executable, "-X", "importtime", "-m", "scheduler", "next", "--at", utc("23:00"), "--json"]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert '"stale": false' in ran.stdout
    assert "numba" not in ran.stderr
    assert "astropy" not in ran.stderr


def test_looking_ahead_works_with_a_lognormal(dome):
    dome.solve(M13)
    dome.reconfigure(PAIRS, LOGNORMAL)
    answer = dome.next("02:00", "--parked")
    assert (answer["action"], answer["target"], answer["stale"]) == ("slew", "M13", True)


@pytest.mark.parametrize(
    ("calibration", "draw_s"),
    [
        pytest.param("150", lambda _: 150, id="number"),
        pytest.param(LOGNORMAL, lambda draw: draw.lognormvariate(math.log(120), 0.7), id="lognormal"),
        pytest.param(str(SAMPLES), lambda draw: draw.choice(SAMPLES), id="list"),
        pytest.param("{ samples = [20, 30, 700] }", lambda draw: draw.choice([20, 30, 700]), id="samples"),
    ],
)
def test_a_played_night_earns_the_claim_and_stays_under_the_bound(dome, calibration, draw_s):
    """Two hours for twenty close targets, so that calibrations decide the score. An exposure earns 1."""
    dome.reconfigure(PAIRS, calibration + "\n[score]\nairmass_exponent = 0")
    dome.reconfigure("slew_rate_deg_s = 1", "slew_rate_deg_s = 1000")
    dome.load(*(f"T{k},{180 + k / 10},40,10,360,{utc('00:00')},{utc('02:00')}" for k in range(20)))
    with Observatory(dome.config) as observatory:
        night, _ = run.solve(observatory, date.fromisoformat(NIGHT))
        desk, draw = NightReader(observatory), random.Random(0)
        scores = [exposures(desk, night.clock, lambda: 10 + draw_s(draw)) for _ in range(150)]
    error = 4 * np.std(scores) / math.sqrt(len(scores)) + 0.002 * night.expected_score
    assert 8 < np.mean(scores) < 19
    assert np.mean(scores) == pytest.approx(night.expected_score, abs=error)
    assert max(night.expected_score - 1e-6, np.mean(scores) - error) <= night.upper_bound


def exposures(desk, clock, move_s):
    at, state, count = clock.instant(10 * 3600), {"parked": True}, 0
    while (answer := desk.next(at, **state)).action != "park":
        assert not answer.stale
        if answer.action == "slew":
            at, state = clock.instant(clock.seconds(answer.start) + move_s()), {"on": answer.target}
        else:
            at, state, count = answer.end, {"after": answer.target}, count + 1
    return count
