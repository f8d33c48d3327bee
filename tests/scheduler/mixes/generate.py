"""Random nights of goals, standards, blocks, series, calibrations and required targets."""

import random
from datetime import date, timedelta
from typing import NamedTuple

from catalog.site import Site
from scheduler import shipped
from scheduler.night.twilight import dusk_and_dawn

SITES = {"amateur": (40.0, -3.5), "keck-1": (19.826, -155.4747), "palomar-48": (33.36, -116.86)}
FOCUS = (
    "\n[calibrations.focus]\nduration_s = [[90, 0.7], [200, 0.3]]\nevery_s = 4000\nafter_filter_change = {}\n"
)
ARC = "\n[calibrations.arc]\nduration_s = [[40, 0.8], [70, 0.2]]\n"


class Mix(NamedTuple):
    config: str
    night: date
    rows: list[dict]
    late_s: float = 0.0


def config_of(site):
    return shipped.shipped_file(f"{site}.toml").read_text()


def random_mix(seed, size=None):
    dice = random.Random(seed)
    site, night = list(SITES)[seed % 3], date(2027, 1, 1) + timedelta(days=dice.randrange(365))
    config, arcs = config_of(site), dice.random() < 0.3
    config += ARC * arcs + FOCUS.format(dice.choice(["true", "false"])) * (dice.random() < 0.5)
    latitude, longitude = SITES[site]
    dusk, dawn = dusk_and_dawn(
        Site(site, latitude, longitude, 0, f"Etc/GMT{round(-longitude / 15):+}"), -18, night
    )
    midnight_ra, rows = 100 + (night - date(2027, 1, 1)).days * 360 / 365.25, []
    for number in range(size or dice.choice([1, 2, 4, 8, 16, 30])):
        place = {"ra": (midnight_ra + dice.uniform(-75, 75)) % 360, "dec": latitude + dice.uniform(-40, 25)}
        row = {"name": f"T{number}", **place, "priority": dice.choice([1, 1, 2, 3, 5])}
        kind = dice.choice([_goals, _goals, _standards, _standards, _block, _series, _single])
        made = kind(dice, row)
        if kind is not _goals and dice.random() < 0.15:
            opens = dusk + dice.uniform(0.1, 0.7) * (dawn - dusk)
            row |= {"not_before": opens, "not_after": opens + timedelta(hours=dice.choice([1, 2]))}
        if kind is not _goals:
            row |= {"required": dice.random() < 0.1} | ({"calibrations": "arc"} if arcs else {})
        rows += made
    return Mix(config, night, rows, dice.choice([0, 0, 30]))


def _goals(dice, row):
    frame_s, balance = dice.choice([30, 120, 300, 600]), dice.random() < 0.3
    return [
        row
        | {"name": f"{row['name']} {band}", "filter": band, "exposure_s": frame_s, "balance": balance}
        | {
            "goal_frames": dice.choice([1200, 3600, 9000, 36000]) // frame_s,
            "min_frames": dice.choice([1, 1, 2]),
        }
        for band in dice.sample(["L", "R", "Ha", "OIII"], dice.randint(1, 3))
    ]


def _standards(dice, row):
    row |= {"exposure_s": dice.choice([600, 1200, 2400]), "visits": dice.choice([1, 1, 2])}
    links = dict.fromkeys(dice.choice([["follows"], ["precedes"], ["follows", "precedes"]]), row["name"])
    links |= {"within_s": dice.choice([None, 1200, 1800]), "priority": dice.choice([0, 1]), "one_of": "A0V"}
    return [row] + [
        _near(dice, row, f"S{number}") | links | {"exposure_s": dice.choice([10, 60])}
        for number in range(dice.choice([1, 1, 3]))
    ]


def _block(dice, row):
    rows = [row]
    row["exposure_s"] = 600
    for number in range(dice.randint(1, 3)):
        after = _near(dice, row, f"B{number}", dice.choice([0, 5])) | {"follows": rows[-1]["name"]}
        rows.append(after | {"exposure_s": dice.choice([120, 600]), "priority": row["priority"]})
    return rows


def _series(dice, row):
    row |= {"exposure_s": dice.choice([60, 300]), "frames": dice.choice([6, 12, 40])}
    return [row]


def _single(dice, row):
    row |= {
        "exposure_s": dice.choice([300, 900, 1800]),
        "visits": dice.choice([1, 1, 3]),
        "gap_s": dice.choice([0, 3600]),
    }
    return [row]


def _near(dice, row, suffix, reach_deg=10):
    ra, dec = (row[axis] + dice.uniform(-reach_deg, reach_deg) for axis in ("ra", "dec"))
    return {"name": f"{row['name']} {suffix}", "ra": ra % 360, "dec": dec}
