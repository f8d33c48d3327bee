"""The [calibrations] sections, and the times of those with no position."""

import tomllib
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from catalog.errors import InputError
from catalog.sky import Sky
from catalog.target import Target
from scheduler.config.loading import settings_of
from scheduler.night.calibrations import calibration_warnings, kept_free_s, turns
from scheduler.night.fingerprints import settings_fingerprint
from tests.catalog.truth import Truth
from tests.scheduler.dome import CONFIG, NIGHT

FOCUS = "[calibrations.focus]\nduration_s = 60\n"
FLATS = "[calibrations.flats]\nduration_s = 600\nsun_altitude_deg = [-2, -8]\n"
EVENING = date.fromisoformat(NIGHT)


def settings_with(text, config=CONFIG):
    return settings_of(tomllib.loads(config + text), Path())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[calibrations]\nduration_s = 60", "a section of its own, such as [calibrations.focus]"),
        ("[[calibrations]]\nduration_s = 60", "a section of its own"),
        ("[calibration.focus]", "did you mean calibrations?"),
        ("every_s = 600", "move it under [calibrations.NAME]"),
        ("[calibrations.focus]", "[calibrations.focus] duration_s is missing"),
        ("[calibrations.'my focus']\nduration_s = 1", "give one word"),
        (FOCUS + FOCUS.replace("focus", "Focus"), "differ only in case"),
        (FOCUS + "every = 600", "[calibrations.focus] has no key 'every'; did you mean every_s?"),
        (FOCUS + "every_s = 2", 'every_s: give seconds from 60 to 86400, or a time such as "90m"'),
        (FOCUS + "every_s = 60", "raise every_s"),
        (FOCUS + "after_filter_change = 'yes'", "give true or false"),
        (FOCUS + "at = 'dawn'", "at needs sun_altitude_deg"),
        (FOCUS + "sun_altitude_deg = -6", "the two altitudes"),
        (FOCUS + "command = 'focus --now'", "each argument in quotes"),
        (FOCUS.replace("60", "[[60, 0.5]]"), "the probabilities sum to 0.5"),
        (FLATS + "at = 'evening'", "give 'dusk', 'dawn' or 'both'"),
        (FLATS + "every_s = 3600", "remove one of them"),
        (FLATS + "command = ['flat', '{filter}']", "no target to fill it"),
    ],
)
def test_a_slip_names_its_key_and_cure(text, message):
    with pytest.raises(InputError) as raised:
        settings_with(text)
    assert message in str(raised.value)


def test_a_policy_depends_on_everything_but_the_command():
    texts = "", FOCUS, FOCUS + "every_s = '2h'", FLATS, FLATS + "at = 'both'", FOCUS + "command = ['x']"
    *distinct, commanded = (settings_fingerprint(settings_with(text)) for text in texts)
    assert len(set(distinct)) == len(distinct)
    assert commanded == distinct[1]


@pytest.mark.parametrize("latitude", ["28.76", "-52", "62"])
def test_turns_follow_the_true_sun(latitude):
    settings = settings_with(FLATS + "at = 'both'", CONFIG.replace("28.76", latitude))
    dusk, dawn = turns(settings, EVENING)
    sky = Sky(settings.site, EVENING, settings.limits)
    sun = Truth(sky, [dusk.opens_s, dusk.closes_s, dawn.opens_s, dawn.closes_s]).sun
    assert np.allclose(sun.altaz()[0].degrees, [-2, -8, -8, -2], atol=0.02)


def test_the_briefest_interval_chooses_first_and_equals_keep_their_order():
    darks = "[calibrations.{}]\nduration_s = {}\nsun_altitude_deg = [-90, 2]\nat = 'both'\n"
    settings = settings_with(darks.format("darks", 3000) + darks.format("bias", 2000) + FLATS)
    placed = turns(settings, EVENING)
    assert [turn.calibration.name for turn in placed] == ["flats", "darks", "bias", "darks", "bias"]
    (dusk_s, ready_s), (begin_s, dawn_s) = kept_free_s(settings, EVENING)
    assert (dusk_s, dawn_s) == pytest.approx((placed[0].opens_s, placed[-1].closes_s))
    assert (ready_s - dusk_s, dawn_s - begin_s) == pytest.approx((5780, 5120))


def test_what_will_not_be_made_is_warned_of():
    settings = settings_with(FLATS.replace("600", "3600") + FOCUS)
    targets = [Target("A", 0, 0, calibrations="focus arcs")]
    too_long, unknown = calibration_warnings(settings, EVENING, targets)
    assert (
        "flats is left out at dusk: it takes 60 min, and the Sun is between its altitudes for 27" in too_long
    )
    assert "'A' asks for the calibration 'arcs'" in unknown
    for latitude in ("89.9", "-90"):  # where the Sun hardly rises or sinks
        assert turns(settings_with(FLATS, CONFIG.replace("28.76", latitude)), date(2026, 6, 21)) == []
