"""A twilight for each target. Reference times are from Skyfield."""

from datetime import date

import numpy as np
import pytest

from catalog.target import Target
from scheduler.night.twilight import without_twilight
from scheduler.observatory import Observatory
from tests.catalog.nights import LA_PALMA, TROMSO, seen, sky_at
from tests.catalog.truth import Truth
from tests.scheduler.dome import NIGHT, utc
from tests.scheduler.robot.fakes import at


@pytest.mark.parametrize(
    ("site", "night", "own_deg"), [(LA_PALMA, NIGHT, -6), (LA_PALMA, NIGHT, -30), (TROMSO, "2026-04-15", -6)]
)
def test_a_target_keeps_to_its_own_sun(site, night, own_deg):
    target = Target("Pole", 0, 89.9, max_sun_altitude_deg=own_deg)
    sky = sky_at(site, night, min_altitude_deg=20)
    [window_s] = seen(sky, target).windows_s
    sun_deg = Truth(sky, window_s).sun.altaz()[0].degrees
    assert np.all((own_deg - 0.02 < sun_deg) & (sun_deg < own_deg))

    wide = type(sky)(site, sky.night, sky.limits, [target])
    assert wide.dark_s == ((window_s,) if own_deg > -18 else sky.dark_s)
    assert seen(wide, Target("Usual", 0, 89.9)).windows_s == sky.dark_s
    assert np.allclose(without_twilight(site, sky.limits, sky.night, wide.dark_s), sky.dark_s, atol=6, rtol=0)
    assert without_twilight(site, sky.limits, sky.night, sky.dark_s) == sky.dark_s


def test_reasons_name_its_own_limit():
    assert "and its own limit is -70" in seen(sky_at(), Target("A", 0, 89, max_sun_altitude_deg=-70)).reason
    m42 = Target("M42", 83.82, -5.39, max_sun_altitude_deg=-40)
    assert seen(sky_at(), m42).reason.endswith("while the Sun is above its own limit of -40 degrees")


def test_the_night_goes_on_into_twilight(dome):
    (dome.folder / "list.csv").write_text(
        f"name,ra,dec,exposure_s,max_sun_altitude_deg,not_before\nVega,279.2,38.8,300,-8,{utc('06:10')}\n"
    )
    dome.ok("targets", "import", "list.csv")
    assert dome.solve()["expected_score"] > 0
    assert dome.next("06:15", "--on", "Vega")["action"] == "observe"
    assert "usable twilight ended at 06:34 UTC" in dome.next("06:40")["reason"]
    assert dome.json("report", "--night", NIGHT)["dark"][0][1].startswith("2026-03-27T05:48")
    with Observatory(dome.config) as observatory:
        assert [observatory.coming_night(at(clock)).day for clock in ("06:30", "06:40")] == [26, 27]
        observatory.targets.edit("Vega", enabled=False)
        assert observatory.coming_night(at("06:30")) == date(2026, 3, 27)
