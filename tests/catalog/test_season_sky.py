"""The season's rough grid against the exact windows of single nights."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from catalog.limits import Limits, Scoring
from catalog.site import Site
from catalog.sky import Sky
from catalog.target import Target
from catalog.visibility.season import SeasonSky
from catalog.visibility.windows import visibility

NIGHTS = [date(2026, 9, 1) + timedelta(days) for days in range(120)]
LIMITS = Limits(
    max_airmass=2.2, min_moon_separation_deg=25, hour_angle_h=(-4, 5), horizon=((0, 45), (120, 10), (240, 30))
)
SCORING = Scoring(moonlight=True)
SITES = [
    Site("Keck", 19.83, -155.47, 4145, "Pacific/Honolulu"),
    Site("South", -45, 170, 0, "Pacific/Auckland"),
]


def targets():
    random = np.random.default_rng(0)
    kinds = [{}, {"max_moon_illumination": 0.4}, {"not_after": datetime(2026, 10, 1, tzinfo=UTC)}]
    places = zip(random.uniform(0, 360, 60), random.uniform(-70, 70, 60), strict=True)
    return [Target(f"T{n}", ra, dec, **kinds[n % 3]) for n, (ra, dec) in enumerate(places)]


@pytest.mark.parametrize("site", SITES, ids=lambda site: site.name)
def test_each_targets_good_hours_are_those_of_its_exact_windows(site):
    season = SeasonSky(site, LIMITS, NIGHTS, 600)
    rough_s = np.array(list(season.qualities(targets(), SCORING))) * season.dark_s[:, None]
    for night in 0, 24, 77, 119:
        sky = Sky(site, NIGHTS[night], LIMITS)
        assert season.dark_s[night].sum() == pytest.approx(sky.dark_s[0][1] - sky.dark_s[0][0], abs=30)
        exact_s = []
        for each in visibility(sky, targets(), SCORING, 600):
            inside_s = sum(np.diff(each.quality_edges_s.clip(*window)) for window in each.windows_s)
            exact_s.append(np.sum(inside_s * each.quality))
        assert sum(exact_s) > 0
        assert rough_s[night].sum(axis=1) == pytest.approx(exact_s, abs=600)
        assert rough_s[night].sum() == pytest.approx(sum(exact_s), rel=0.04)
