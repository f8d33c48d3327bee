"""Moving targets: errors against JPL's and the Minor Planet Center's positions, and the time for many orbits.

python benchmarks/moving.py [FOLDER] [--orbits N] [--json]

FOLDER has elements in `asteroids.csv`, and their true places in `positions.csv` (name, utc, latitude_deg,
longitude_deg, elevation_m, ra_deg, dec_deg). Each ephemeris in it is also compared with any elements there
for the same name, with the planet of that name, and with itself when every other row is left out.
"""

import argparse
import csv
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import erfa
import numpy as np
from measure import report, timed

from catalog.lists import read_targets
from catalog.moving.bodies import body_called
from catalog.moving.positions import positions
from catalog.moving.table import Ephemeris
from catalog.site import Site
from catalog.target import Target

SITE = Site("La Palma", 28.76, -17.88, 2400, "UTC")


def against_positions(folder: Path) -> list[dict[str, object]]:
    targets = {target.name: target for target in read_targets(folder / "asteroids.csv").targets}
    errors: dict[str, list[float]] = {"within a month": [], "up to three years": []}
    with (folder / "positions.csv").open() as file:
        for row in csv.DictReader(file):
            target, at = targets[row["name"]], datetime.fromisoformat(row["utc"])
            place = (float(row[key]) for key in ("latitude_deg", "longitude_deg", "elevation_m"))
            found = positions([target], Site("there", *place, "UTC"), at, [0])
            error = arcsec(found.ra_deg, found.dec_deg, float(row["ra_deg"]), float(row["dec_deg"])).item()
            age_d = abs(at.timestamp() / 86_400 + 2_440_587.5 - target.elements_jd)
            errors["within a month" if age_d < 32 else "up to three years"].append(error)
    return [
        {"case": f"asteroids, {age} of their elements", "positions": len(each), "worst arcsec": max(each)}
        for age, each in errors.items()
    ]


def against_ephemerides(folder: Path) -> list[dict[str, object]]:
    files = [path for path in sorted(folder.iterdir()) if path.suffix in (".txt", ".DAT")]
    targets = [target for path in files for target in read_targets(path).targets]
    orbits, rows = {target.name: target for target in targets if target.elements}, []
    for target in (target for target in targets if target.ephemeris):
        table = Ephemeris.parse(target.ephemeris)
        rivals = {"elements": (orbits.get(target.name), table.rows)}
        if body_called(target.name):
            rivals["DE421"] = Target(target.name, body=body_called(target.name)), table.rows
        if len(table.rows) > 4:
            half = replace(target, ephemeris=table._replace(rows=table.rows[::2]).text)
            rivals["every other row"] = half, table.rows[1:-1:2]
        for how, (rival, sightings) in rivals.items():
            if rival:
                rows.append({"case": f"{target.name}, from {how}"} | compare(rival, target, table, sightings))
    return rows


def compare(rival: Target, target: Target, table: Ephemeris, sightings: list) -> dict[str, object]:
    # A geocentric table with no distances is compared as from the Earth's centre, by averaging the poles.
    poles = [replace(SITE, latitude_deg=latitude) for latitude in (-90, 90)]
    sites = poles if table.observer and not table.rows[0].distance_au else [SITE]
    start = sightings[0].time
    t_s = [(row.time - start).total_seconds() for row in sightings]
    found = [positions([rival, target], site, start, t_s) for site in sites]
    ra, dec = erfa.c2s(sum(erfa.s2c(np.radians(each.ra_deg), np.radians(each.dec_deg)) for each in found))
    errors = (erfa.seps(ra[0], dec[0], ra[1], dec[1]) * erfa.DR2AS)[found[0].trusted[0]]
    return {
        "positions": len(errors),
        "refused": len(t_s) - len(errors),
        "worst arcsec": float(errors.max(initial=0)),
    }


def arcsec(*degrees: object) -> np.ndarray:
    return erfa.seps(*map(np.radians, degrees)) * erfa.DR2AS


def many_orbits(count: int) -> list[dict[str, object]]:
    """Main-belt orbits, a tenth of them near-Earth, at 100 times in a night."""
    rng, rows = np.random.default_rng(0), []
    start, t_s = datetime(2026, 3, 26, 12, tzinfo=UTC), np.linspace(0, 86_400, 100)
    for age_d in (100, 1000):
        epoch_jd = 2_461_125.5 - age_d
        targets = [
            Target(
                f"T{number}",
                perihelion_au=rng.uniform(1.8, 3) if number % 10 else rng.uniform(0.7, 1.3),
                eccentricity=rng.uniform(0, 0.3) if number % 10 else rng.uniform(0.2, 0.6),
                inclination_deg=rng.uniform(0, 25),
                node_deg=rng.uniform(0, 360),
                perihelion_deg=rng.uniform(0, 360),
                perihelion_jd=epoch_jd + rng.uniform(-800, 800),
                elements_jd=epoch_jd,
            )
            for number in range(count)
        ]
        for chosen in (targets[1:2], targets):
            first_s, again_s = (timed(lambda c=chosen: positions(c, SITE, start, t_s))[1] for _ in range(2))
            case = f"{len(chosen):,} orbits, {age_d:,} days old"
            rows.append({"case": case, "first s": first_s, "again s": again_s})
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--orbits", type=int, default=5000)
    parser.add_argument("--json", action="store_true")
    given = parser.parse_args()
    errors = against_positions(given.folder) + against_ephemerides(given.folder) if given.folder else []
    report(errors + many_orbits(given.orbits), given.json)
