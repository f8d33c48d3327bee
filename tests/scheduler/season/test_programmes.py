"""Shares, awards, and what is charged to them."""

from collections import Counter
from datetime import timedelta

import pytest

from dawdle import InputError
from tests.effort import brief_search
from tests.scheduler.dome import NIGHT
from tests.scheduler.season.nights import at, northern, play, season

HEADER = "name,ra,dec,priority,exposure_s,visits,programme"
SHARES = "[programmes.big]\nshare = 0.7\n[programmes.small]\nshare = 0.3\n"


@pytest.fixture(autouse=True)
def _brief():
    with brief_search():
        yield


def rows(priority=1, count=30):
    small = northern(count, f"{priority},1800,1,small", "small")
    return [HEADER, *northern(60, "1,1800,1,big", "big"), *small]


def visits_by_programme(observatory, nights):
    counts = Counter()
    for days in range(nights):
        dusk = at("20:00") + timedelta(days)
        observatory.solve(dusk.date(), at=dusk)
        counts.update(
            each.target.rstrip("0123456789") for each in play(observatory, dusk, dusk + timedelta(hours=12))
        )
    return counts


def test_shares_are_held_and_inflated_priorities_change_nothing(queue):
    modest, inflated = (
        visits_by_programme(queue(season("2026-03-27", SHARES), rows(p)), 2) for p in (1, 100)
    )
    assert modest == inflated
    assert modest["big"] / modest.total() == pytest.approx(0.7, abs=0.04)


def test_time_that_one_programme_cannot_use_goes_to_the_others(queue):
    even = SHARES.replace("0.7", "0.2").replace("0.3", "0.8")
    counts = visits_by_programme(queue(season("2026-03-27", even), rows(count=5)), 2)
    assert counts["small"] == 5
    assert counts.total() >= 2 * 15  # of about 17 that fit in a night


def test_an_award_of_hours_is_what_a_programme_gets_while_others_want_the_time(queue):
    awards = "[programmes.big]\nshare = 0.7\n[programmes.small]\nhours = 4\n"
    counts = visits_by_programme(queue(season("2026-03-27", awards), rows(priority=50)), 2)
    assert counts["small"] * 1890 / 3600 == pytest.approx(4, abs=0.8)


def test_shares_hold_within_one_night_with_no_season(queue):
    counts = Counter(visit.target[0] for visit in queue(SHARES, rows()).solve(NIGHT).timeline)
    assert counts["b"] / counts.total() == pytest.approx(0.7, abs=0.08)
    assert counts.total() >= 16


def test_an_opportunity_is_neither_saved_for_later_nor_kept_out_by_the_shares(queue):
    observatory = queue(season(more=SHARES), rows())
    observatory.solve(NIGHT)
    assert observatory.opportunity("GRB", ra=190, dec=50, exposure=900, at=at("00:30")).answer.target == "GRB"
    timeline = observatory.solve(NIGHT, at=at("00:30")).timeline
    assert "GRB" in [visit.target for visit in timeline[:4]]


def test_an_opportunity_does_not_take_the_weight_of_a_standard(queue):
    listed = [f"{HEADER},after", "Standard,200,50,1,60,1,,big0", *(f"{row}," for row in rows()[1:])]
    observatory = queue(season(more=SHARES), listed)
    first = observatory.solve(NIGHT).timeline[2]
    observatory.log("exposing", first.target, at=first.start)
    alert = {"ra": 190, "dec": 50, "exposure": 900, "within": "20m", "at": first.start + timedelta(minutes=1)}
    assert observatory.opportunity("GRB", **alert).answer.break_off


def test_a_required_opportunity_is_broken_off_for_however_little_it_earns(queue):
    observatory = queue(season(more=SHARES), rows())
    first = observatory.solve(NIGHT).timeline[2]
    observatory.log("exposing", first.target, at=first.start)
    alert = {"ra": 190, "dec": 50, "exposure": 900, "within": "20m", "at": first.start + timedelta(minutes=1)}
    assert observatory.opportunity("GRB", priority=0.001, required=True, **alert).answer.break_off


def test_time_is_charged_from_slew_to_slew_and_the_weather_is_free(queue):
    observatory = queue(season(more=SHARES), rows())
    for event, name, clock in (
        ("slewing", "big1", "22:00"),
        ("acquired", "big1", "22:03"),
        ("done", "big1", "22:33"),
        ("slewing", "small1", "22:33"),
        ("acquired", "small1", "22:35"),
        ("failed", "small1", "22:50"),
    ):
        observatory.log(event, name, at=at(clock))
    assert [each.used_h * 60 for each in observatory.season("2026-03-27").programmes] == pytest.approx(
        [33, 17]
    )
    observatory.close("weather", at=at("22:51"))
    assert [each.used_h * 60 for each in observatory.season("2026-03-27").programmes] == pytest.approx(
        [33, 0]
    )


def test_two_programmes_may_ask_for_one_object(queue):
    observatory = queue(SHARES, [HEADER, "M51,202.47,47.2,1,600,1,big", "M51,202.47,47.2,1,900,1,small"])
    visits = observatory.solve(NIGHT).timeline
    assert sorted(round((each.end - each.start).total_seconds()) for each in visits) == [600, 900]
    assert {target.programme for target in observatory.targets.list()} == {"big", "small"}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (SHARES.replace("0.3", "0.6"), "the shares add up to 1.3"),
        (SHARES.replace("0.3", "30"), "the share of 'small'"),
        (f"{SHARES}hours = 3", "'small' needs one key"),
        (SHARES.replace("small", "smal"), "line 62: There is no programme 'small'. Did you mean 'smal'?"),
        ("[season]\nfirst_night = 2026-03-26", "give first_night and last_night"),
        (season("2026-03-01"), "give a last_night from the first"),
    ],
)
def test_a_mistake_is_named(queue, config, message):
    with pytest.raises(InputError) as raised:
        queue(config, rows())
    assert message in str(raised.value)
