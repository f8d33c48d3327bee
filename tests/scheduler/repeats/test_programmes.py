"""Repeats, cadences and late reports, played through the log against the greedy rule."""

import math
from dataclasses import replace
from datetime import date

import pytest

from catalog.target import Target
from tests.effort import brief_search
from tests.scheduler.repeats.greedy import play_greedy
from tests.scheduler.repeats.judging import broken_rules, faults
from tests.scheduler.repeats.making import Programme, config_text, random_programme
from tests.scheduler.repeats.playing import Field, play

M81 = Target("M81", 148.89, 69.07, exposure_s=1800, visits=20)
STAR = Target("Star", 110, 50, exposure_s=120, visits=20)
MONITOR = Target("Monitor", 110, 30, 5, math.inf)
FILLER = Target("Filler", 120, 20, exposure_s=600)
CADENCE = [Target(f"V{n}", 100 + 10 * n, 50 - 3 * n, 3 - n, 120, visits=60, gap_s=600) for n in range(3)]


@pytest.fixture(autouse=True)
def _brief():
    with brief_search():
        yield


def field_of(folder, *targets, late_s=0):
    return Field(Programme(config_text(), date(2026, 1, 17), list(targets), late_s), folder)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_programme_keeps_the_rules_never_idles_and_matches_greedy(tmp_path, seed):
    field = Field(random_programme(seed), tmp_path)
    ours, greedy = (
        [play(field, night) for night in range(2)],
        [play_greedy(field, night) for night in range(2)],
    )
    assert [faults(dome) for dome in ours] == [{}, {}]
    assert not any(list(broken_rules(dome)) for dome in greedy)
    assert sum(dome.score for dome in ours) >= 0.98 * sum(dome.score for dome in greedy)
    unlogged = play(field, 0, logged=False)
    assert list(broken_rules(unlogged, logged=False)) == []
    assert unlogged.score >= 0.6 * ours[0].score


def test_one_target_fills_its_night(tmp_path):
    field = field_of(tmp_path, M81)
    [(opens_s, closes_s)] = field.visibilities[1].windows_s
    assert len(play(field, 0).exposures) >= (closes_s - opens_s) // (1800 + 150)


def test_short_repeats_are_all_made(tmp_path):
    assert len(play(field_of(tmp_path, STAR), 0).exposures) == 20


def test_a_fast_cadence_keeps_up_with_greedy_and_its_bound_knows_of_gaps(tmp_path):
    field = field_of(tmp_path, *CADENCE)
    assert play(field, 0).score >= 0.98 * play_greedy(field, 0).score
    assert field.solved.expected_score > 0.85 * field.solved.upper_bound


def test_an_open_ended_target_is_kept_through_late_reports(tmp_path):
    field = field_of(tmp_path, MONITOR, FILLER)
    dome = play(field, 0, lateness=lambda dome: 15)
    assert dome.moves[1] <= 2
    assert dome.score == pytest.approx(field.solved.expected_score, rel=0.01)


@pytest.mark.filterwarnings("ignore:these are within 10 arcseconds")
@pytest.mark.parametrize("target", [M81, STAR], ids=["long", "short"])
def test_visits_with_no_gap_score_what_rows_do(tmp_path, target):
    rows = [replace(target, name=f"Row {n}", visits=1) for n in range(target.visits)]
    visits, rows = field_of(tmp_path / "a", target, FILLER), field_of(tmp_path / "b", *rows, FILLER)
    assert visits.solved.expected_score == pytest.approx(rows.solved.expected_score, rel=0.005)


@pytest.mark.parametrize(
    "targets",
    [
        [M81],
        [replace(STAR, gap_s=1800), M81],
        [replace(M81, exposure_s=600, max_exposure_s=2400, visits=8), STAR],
        [replace(MONITOR, priority=1), replace(STAR, priority=5, visits=6, gap_s=3600)],
    ],
    ids=["repeats", "gaps", "ranges", "open-ended"],
)
def test_a_late_report_costs_at_most_its_lateness_or_one_visit(tmp_path, targets):
    field = field_of(tmp_path, *targets)
    prompt = play(field, 0)
    fixed = [step for step in prompt.exposures if field.visibilities[step.key].shortest_s]
    most = max(field.earns(step.key, step.start_s, step.end_s) for step in fixed) + 5 * 120 / 3600
    for number in (1, len(prompt.exposures) // 2):
        late = play(field, 0, lateness=lambda dome, number=number: 120 * (len(dome.exposures) == number))
        assert prompt.score - late.score <= most
        assert faults(late) == {}
