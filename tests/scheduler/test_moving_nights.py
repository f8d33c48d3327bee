"""Nights with moving targets, played through the log."""

import csv
import io
import subprocess
import sys
from datetime import timedelta

import numpy as np
import pytest

from catalog.sky import separation_deg
from dawdle import Observatory
from scheduler.solve.problem import problem_of
from scheduler.telescope.track import slew_s
from tests.catalog.nights import LA_PALMA
from tests.catalog.test_moving_windows import flyby
from tests.effort import brief_search
from tests.scheduler.dome import M3, NIGHT, utc
from tests.scheduler.season.nights import at, season

# Made up: a main-belt orbit that is near opposition.
ROCK = {"perihelion_au": 2.2, "eccentricity": 0.1, "inclination_deg": 12, "node_deg": 100}
ROCK |= {"perihelion_deg": 88, "perihelion_jd": 2461126.5, "elements_jd": 2461100.5}
MOVE = timedelta(seconds=240)  # time for a flip
GERMAN = 'settle_s = 10\nmount = "german-equatorial"'


def fast(ra_deg=190):
    return {"ephemeris": flyby(LA_PALMA, NIGHT, ra_deg, 20, 20, 9)[1].ephemeris}


@pytest.fixture
def observatory(dome):
    with brief_search(), Observatory(dome.config) as opened:
        yield opened


def add(dome, name, fields, **more):
    dome.ok("targets", "add", name, *(f"--set={key}={value}" for key, value in (fields | more).items()))


def play(observatory, until="06:00:00"):
    """Do as told, and give every answer."""
    now, answers = at("20:00:00"), []
    while (answer := observatory.next(now)).action != "park" and answer.start < at(until):
        answers.append(answer)
        if answer.action == "slew":
            observatory.log("acquired", answer.target, at=(now := answer.start + MOVE * answer.acquires))
        else:
            observatory.log("done", answer.target, at=(now := answer.end))
    return answers


def assert_points_at(dome, name, instant, ra_deg, dec_deg):
    shown = dome.json("targets", "show", name, "--at", instant.isoformat())
    assert separation_deg(ra_deg, dec_deg, shown["ra_deg"], shown["dec_deg"]) < 0.3 / 3600


def test_a_night_gives_the_position_at_each_exposure(dome):
    dome.reconfigure("settle_s = 10", GERMAN)
    dome.load(M3)
    add(dome, "Moon", {"body": "Moon"}, exposure_s=60)
    add(dome, "Rock", ROCK, exposure_s=120, frames=5)
    add(dome, "Fast", fast(), exposure_s=300, visits=3, gap_s=1800)
    with brief_search(), Observatory(dome.config) as observatory:
        observatory.solve(NIGHT)
        answers = play(observatory)
    exposures = [each for each in answers if each.action == "observe"]
    assert sorted(each.target for each in exposures) == ["Fast", "Fast", "Fast", "M3", "Moon", "Rock"]
    for slew, exposure in zip(answers[::2], answers[1::2], strict=True):
        assert slew.aim.is_set_up_for(exposure.aim)
        assert not exposure.stale
        if exposure.target == "M3":
            assert exposure.ra_rate_arcsec_s is exposure.dec_rate_arcsec_s is exposure.position_at is None
            continue
        assert exposure.position_at == exposure.start
        assert abs(slew.position_at - exposure.start) < timedelta(minutes=10)
        for each in (slew, exposure):
            assert_points_at(dome, each.target, each.position_at, each.ra_deg, each.dec_deg)


def test_slews_are_planned_from_where_targets_have_got_to(dome, observatory):
    dome.load(M3)
    add(dome, "Fast", fast())
    add(dome, "Rock", ROCK)
    plan = observatory.solve(NIGHT).source
    solved, telescope = plan.solved, plan.settings.telescope
    table, tracks = (
        problem_of(solved, plan.settings).slews,
        [plan.candidate(k).track for k in solved.request_targets],
    )
    for t_s in np.linspace(*solved.dark_s[0], 23):
        true_s = [[slew_s(telescope, solved.clock, a, t_s, b, t_s) for b in tracks] for a in tracks]
        spare_s = table.seconds[np.searchsorted(table.changes_s, t_s)] - true_s
        assert -0.01 < spare_s.min() <= spare_s.max() < 1


def test_the_plan_and_its_exports_give_positions_and_rates(dome, observatory):
    dome.load(M3)
    add(dome, "Fast", fast(), visits=2, gap_s=3600)
    plan = observatory.solve(NIGHT)
    rows = list(csv.DictReader(io.StringIO(plan.export())))
    for visit, row in zip(plan.timeline, rows, strict=True):
        assert (row["dec_rate_arcsec_s"] == "") == (visit.target == "M3")
        assert_points_at(dome, visit.target, visit.start, float(row["ra_deg"]), float(row["dec_deg"]))
    assert plan.export("starlist").count("arcsec/s") == 2
    assert plan.to_table()["ra_rate_arcsec_s"].unit == "arcsec / s"
    assert "Dec rate" in dome.ok("plan", "--night", NIGHT)
    first = next(visit for visit in plan.timeline if visit.target == "Fast")
    assert "arcsec/s in RA" in dome.ok("next", "--on", "Fast", "--at", first.start.isoformat())


@pytest.mark.filterwarnings("ignore:the gap is wide")
def test_only_the_same_motion_is_one_field(dome, observatory):
    goal = {"exposure_s": 300, "goal_frames": 3, "not_before": utc("00:00:00"), "not_after": utc("01:10:00")}
    add(dome, "Rock R", ROCK, filter="R", **goal)
    add(dome, "Rock V", ROCK, filter="V", **goal)
    add(dome, "Pebble", ROCK, node_deg=100.0001, filter="B", **goal)
    observatory.solve(NIGHT)
    answers, on = play(observatory), None
    assert sum(each.frames for each in answers if each.action == "observe") == 9
    for slew in (each for each in answers if each.action == "slew"):
        assert slew.acquires == (slew.target.split()[0] != on)
        on = slew.target.split()[0]


def test_a_link_leads_to_and_from_a_moving_target(dome, observatory):
    add(dome, "Fast", fast(), exposure_s=300)
    add(dome, "Rock", ROCK, exposure_s=60, follows="Fast", within_s=600)
    add(dome, "Star", {"ra": 190, "dec": 30}, exposure_s=60, precedes="Fast")
    observatory.solve(NIGHT)
    assert [each.target for each in play(observatory) if each.action == "observe"] == ["Star", "Fast", "Rock"]


def test_new_elements_outdate_the_plan_and_are_followed_at_once(dome, observatory):
    add(dome, "Rock", ROCK)
    start = observatory.solve(NIGHT).timeline[0].start
    before = observatory.next(start, on="Rock")
    dome.ok("targets", "edit", "Rock", "--set", "node_deg=100.2")
    after = observatory.next(start, on="Rock")
    assert (before.stale, after.stale) == (False, True)
    assert not before.aim.is_set_up_for(after.aim)
    assert_points_at(dome, "Rock", after.position_at, after.ra_deg, after.dec_deg)


def test_a_solve_starts_from_a_moving_target(dome, observatory):
    dome.load(M3)
    add(dome, "Fast", fast())
    observatory.log("done", "Fast", at=at("01:00:00"))
    observatory.solve(NIGHT, at=at("01:00:10"))
    assert observatory.plan(NIGHT).source.solved.start.place.path
    assert observatory.next(at("01:00:10")).target == "M3"


def test_an_opportunity_may_move(dome, observatory):
    dome.load(M3)
    observatory.solve(NIGHT)
    settings = (f"--set={key}={value}" for key, value in (fast() | {"not_after": utc("00:30:00")}).items())
    dome.ok("opportunity", "Fast", *settings, "--at", utc("00:00:00"))
    answer = observatory.next(at("00:00:01"))
    assert answer.target == "Fast"
    assert_points_at(dome, "Fast", answer.position_at, answer.ra_deg, answer.dec_deg)


def test_doubts_are_told_with_their_cure(dome):
    add(dome, "Old", ROCK, elements_jd=2459000.5)
    add(dome, "Gone", {"ephemeris": "2026-01-01 190 20; 2026-01-02 191 20"})
    dome.config.write_text(dome.config.read_text() + season())
    with brief_search():
        warned = dome.run("solve", "--night", NIGHT).err
        assert "Old: its elements are for 2020-05-31" in warned
        assert "Gone: its ephemeris covers only" in warned
        for words in (("why", "Gone"), ("targets", "windows"), ("season",)):
            assert "import one for other times" in " ".join(dome.ok(*words, "--night", NIGHT).split())


def test_a_cold_answer_needs_no_ephemeris(dome, observatory):
    add(dome, "Rock", ROCK)
    observatory.solve(NIGHT)
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from scheduler.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "next", "--at", utc("23:00:00")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert "arcsec/s" in done.stdout
    assert not {"astropy", "erfa", "jplephem", "numba"} & set(done.stderr.split())
