"""What an answer says of its target, against Skyfield and against nights whose ends are known."""

import re
from datetime import timedelta

import numpy as np
import pytest
from astropy.coordinates import EarthLocation
from astropy.table import Table

import dawdle
from catalog.target import Target
from tests.catalog.nights import random_targets, sky_at
from tests.catalog.truth import Truth
from tests.scheduler.dome import M3, M13, M42, M51, NIGHT, utc

LA_PALMA = EarthLocation(lat=28.76, lon=-17.88, height=2326)
SKY = sky_at()


def altitudes_deg(target, *instants):
    return Truth(SKY, [SKY.seconds(instant) for instant in instants]).star(target).altaz()[0].degrees


def instant_of(clock):
    return SKY.instant((int(clock[:2]) - 12) % 24 * 3600 + int(clock[3:]) * 60)


def minutes(words):
    return sum(int(count) * {"h": 60, "min": 1}[unit] for count, unit in re.findall(r"(\d+) (h|min)", words))


def test_every_fact_of_a_night_is_true():
    targets = random_targets(45, seed=3)
    targets += [Target(f"Near{t.name}", t.ra_deg, t.dec_deg - 2) for t in targets[:15] if t.dec_deg > -80]
    known = {target.name: target for target in targets}
    table = Table(rows=[(t.name, t.ra_deg, t.dec_deg) for t in targets], names=("name", "ra", "dec"))
    plan = dawdle.plan_night(
        LA_PALMA, table, NIGHT, timezone="Atlantic/Canary", min_altitude_deg=30, exposure_s=1200
    )
    kinds, minute = set(), timedelta(minutes=1)
    for visit in plan.timeline:
        answer = plan.next(visit.end, after=visit.target)
        if answer.action != "slew" or answer.start > answer.at:
            continue
        target, reason, now = known[answer.target], answer.reason, answer.at
        before_deg, now_deg, after_deg = altitudes_deg(target, now, now + minute, now + 2 * minute)
        if found := re.search(r"airmass (\d\.\d\d)", reason):
            assert float(found[1]) == pytest.approx(1 / np.sin(np.radians(now_deg)), abs=0.02)
        if found := re.search(r"sets in (.*), when it sinks below 30 degrees|sets at (\S+) UTC", reason):
            sets = now + minutes(found[1]) * minute if found[1] else instant_of(found[2])
            above_deg, below_deg = altitudes_deg(target, sets - 1.1 * minute, sets + 1.1 * minute)
            assert above_deg > 30 > below_deg
            kinds.add("sets")
        if found := re.search(r"only (\S+) degrees from (\w+)", reason):
            truth = Truth(SKY, [SKY.seconds(now)])
            apart_deg = truth.star(target).separation_from(truth.star(known[found[2]])).degrees[0]
            assert (float(found[1]), found[2]) == (pytest.approx(apart_deg, abs=0.06), visit.target)
            kinds.add("near")
        if "at its highest" in reason:
            best_deg = altitudes_deg(target, *(now + step * minute for step in range(-90, 90, 2))).max()
            assert np.sin(np.radians(now_deg)) > 0.99 * np.sin(np.radians(best_deg))
            kinds.add("highest")
        if found := re.search(r"is (rising|past its highest)", reason):
            assert (after_deg > before_deg) == (found[1] == "rising")
            kinds.add(found[1])
        if found := re.search(r"higher at (\S+) UTC, but the plan gives that time to (\w+)", reason):
            then = instant_of(found[1])
            assert altitudes_deg(target, then)[0] > now_deg
            assert any(v.target == found[2] and v.slew - minute <= then <= v.end for v in plan.timeline)
            kinds.add("rival")
    assert kinds == {"sets", "near", "highest", "rising", "past its highest", "rival"}


def reason(dome, clock):
    answer = dome.next(clock, "--parked")
    assert (answer["action"], answer["start"]) == ("slew", answer["at"]), answer["reason"]
    return answer["reason"]


def on_leaving(dome):
    return dome.json("next", "--at", dome.next("01:00", "--parked")["start"], "--parked")["reason"]


def test_a_target_that_sets(dome):
    dome.solve(M42)  # at 21:56:06
    assert reason(dome, "21:16") == "M42 sets in 40 min, when it sinks below 30 degrees."


def test_dawn_is_no_setting(dome):
    dome.solve(M51)  # which is 45 degrees up at dawn
    assert re.fullmatch(r"M51 is past its highest, at airmass 1\.\d\d\.", reason(dome, "05:10"))


def test_a_time_window_is_no_setting(dome):
    dome.solve(f"M3,205.55,28.38,1,1200,,{utc('04:10')}")
    assert reason(dome, "03:30") == "The time window of M3 closes in 40 min, at 04:10 UTC."


def test_a_wall_is_no_setting(dome):
    (dome.folder / "horizon.txt").write_text("0 0\n200 0\n201 70\n340 70\n341 0\n")
    dome.reconfigure("[limits]", '[limits]\nhorizon_file = "horizon.txt"')
    dome.solve(M3)
    found = re.fullmatch(r"M3 goes behind the local horizon in .*, at (\S+) UTC\.", reason(dome, "03:20"))
    assert altitudes_deg(Target("M3", 205.55, 28.38), instant_of(found[1]))[0] == pytest.approx(70, abs=0.3)


def test_an_hour_angle_limit_is_no_setting(dome):
    dome.reconfigure("[limits]", "[limits]\nhour_angle_h = [-6, 2]")
    dome.solve(M3)  # which crosses the meridian at 02:37
    assert re.fullmatch(r"M3 is usable for another 3\d min, until 04:3\d UTC\.", reason(dome, "04:00"))


def test_a_flip_is_no_setting(dome):
    dome.reconfigure("[telescope]", '[telescope]\nmount = "german-equatorial"\nflip_s = 60')
    dome.solve(f"M3,205.55,28.38,1,1200,,{utc('02:50')}")
    assert re.fullmatch(r"M3 reaches the meridian flip in 2\d min, at 02:3\d UTC\.", on_leaving(dome))


def test_a_transit_has_its_own_times(dome):
    # Mid-transit is at 02:24 TDB at the barycentre. Here it is 7 minutes sooner, and UTC is 1 more behind.
    ephemeris = ("period_d=3", "epoch_bjd=2461126.6", "transit_s=3600")
    dome.ok("targets", "add", "M3", *(word for each in ephemeris for word in ("--set", each)))
    dome.solve()
    assert re.fullmatch(r"M3 transits from 01:4[56] UTC to 02:4[56] UTC\.", on_leaving(dome))


def test_a_required_target(dome):
    dome.ok("targets", "add", "M3", "--set", "required=yes")
    dome.solve()
    assert re.fullmatch(r"M3 is required, and is at airmass 1\.0\d\.", reason(dome, "03:30"))


def test_the_seeing_is_named_only_once_it_is_reported(dome):
    dome.ok("targets", "add", "M3", "--set", "max_seeing_arcsec=1")
    dome.solve()
    assert "seeing" not in reason(dome, "03:30")
    dome.ok("conditions", "--seeing", "0.8", "--at", utc("03:00"))
    assert reason(dome, "03:30").startswith('The seeing of 0.8" is good enough for M3, which needs 1" or')


def test_the_terminal_gives_the_commands_that_the_reason_leaves_out(dome):
    def check(clock, command):
        answer, lines = dome.next(clock), dome.ok("next", "--at", utc(clock)).splitlines()
        assert "dawdle" not in answer["reason"]
        assert any(command in line for line in lines[lines.index(answer["reason"]) + 1 :])

    dome.solve()
    check("22:00", "`dawdle targets import FILE`")
    dome.solve(M3, M13)
    for clock in ("23:00", "23:30", "00:30"):
        dome.log("failed", "M3", clock)
    check("01:00", "`dawdle solve`")
    check("01:00", "`dawdle targets release NAME`")
    dome.ok("close", "weather", "--at", utc("02:00"))
    check("02:10", "`dawdle open`")
