import random
from datetime import date, timedelta

import pytest

from catalog.limits import Limits
from catalog.site import Site
from catalog.sky import Sky
from scheduler.night.twilight import dusk_and_dawn
from scheduler.observatory import Observatory
from scheduler.store import policies
from scheduler.store.policy_format.encoding import encode
from tests.scheduler.nightly.rig import Rig

SITES = [
    Site("Tromso", 69.66, 18.94, 0, "Europe/Oslo"),  # no dark time all summer
    Site("Tololo", -30.17, -70.80, 0, "America/Santiago"),  # the clocks change at midnight
    Site("Pole", -90, 0, 0, "Antarctica/South_Pole"),  # dark all day from mid-May
]
YEAR = [date(2026, 1, 1) + timedelta(days) for days in range(365)]


@pytest.mark.parametrize("site", SITES, ids=lambda site: site.name)
def test_rough_dusk_and_dawn_enclose_the_true_dark_time(site):
    for night in [*YEAR[::17], date(2026, 3, 28), date(2026, 9, 5), date(2060, 11, 1)]:
        sky, (dusk, dawn) = Sky(site, night, Limits()), dusk_and_dawn(site, -18.0, night)
        if not sky.dark_s:
            assert (dusk, dawn) == site.night_span(night)
            continue
        assert 0 <= sky.dark_s[0][0] - sky.seconds(dusk) < 180
        assert 0 <= sky.seconds(dawn) - sky.dark_s[-1][1] < 180


@pytest.mark.parametrize(
    ("site", "nights"),
    list(zip(SITES, [YEAR, YEAR, YEAR[90:150]], strict=True)),
    ids=[site.name for site in SITES],
)
def test_a_year_of_nights_gets_one_solve_each_before_dusk(site, nights, solved, tmp_path, monkeypatch):
    row = encode(solved) | {"arrays": b"small"}
    monkeypatch.setattr(policies, "encode", lambda stored: row | {"night": stored.night})
    config = tmp_path / "dawdle.toml"
    config.write_text(
        f"[site]\nlatitude_deg = {site.latitude_deg}\nlongitude_deg = {site.longitude_deg}\n"
        f'timezone = "{site.timezone}"\n[service]\nsolve_before_dusk_h = 10\n'
    )
    chance = random.Random(site.name)
    with Observatory(config) as observatory:
        rig = Rig(observatory, solved, site.night_span(nights[0] - timedelta(days=2))[0])
        auto_solver = rig.auto_solver()
        while rig.now < site.night_span(nights[-1])[1]:
            before = len(rig.started)
            auto_solver.tick()
            if len(rig.started) > before:
                auto_solver.tick()
                continue
            mishap = chance.random()
            if mishap < 0.05:
                auto_solver.sign_off()
            if mishap < 0.15:  # restarted, or killed
                auto_solver = rig.auto_solver()
            # Each step is a long suspension, and some set the clock back.
            rig.now += timedelta(hours=-3 if mishap > 0.97 else chance.uniform(8, 10))
    started = [(night, at) for night, at in rig.started if nights[0] <= night <= nights[-1]]
    assert [night for night, _ in started] == nights
    for night, at in started:
        assert timedelta(0) < dusk_and_dawn(site, -18.0, night)[0] - at < timedelta(hours=10.1)
