"""The script that wrote releases/format-1/: small solved nights, and what the release answered from them.

It ran once, as `PYTHONPATH=CHECKOUT python format_1_nights.py`, with a checkout of bfc9c8c. The files must
never change. Each night has a database, and a JSON file with its configuration and some scenes. A scene
starts from the stored database, and each of its steps runs a command or replaces some text in a file.
"""

import io
import json
import lzma
import shlex
import sqlite3
from contextlib import chdir, closing, redirect_stdout, suppress
from datetime import datetime, timedelta
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from scheduler.cli import main
from scheduler.store.policy_format.encoding import FORMAT

FOLDER = Path(__file__).resolve().with_name("releases") / "format-1"
SOLVE = "solve --night 2026-03-26"
SITE = '[site]\nlatitude_deg = 28.76\nlongitude_deg = -17.88\ntimezone = "Atlantic/Canary"\n'
TIMES = ("2026-03-26T23:10Z", "2026-03-27T01:20Z", "2026-03-27T04:30Z")
M3, M13 = "M3 --ra 205.55 --dec 28.38", "M13 --ra 250.42 --dec 36.46"
M44, M51 = "M44 --ra 130.1 --dec 19.67", "M51 --ra 202.47 --dec 47.2"
M104, NOVA = "M104 --ra 190 --dec -11.62", "Nova --ra 170 --dec 25"
PHASED = "--set period_d=0.25 --set epoch_bjd=2461126.5 --set phases=0.8-1.2"


class Night(NamedTuple):
    files: dict[str, str]
    targets: list[str]
    changes: list[list]
    """Each is a step, and then the one that takes it back."""
    after_solving: tuple[str, ...] = ()


def config(old, new):
    return [["dawdle.toml", old, new], ["dawdle.toml", new, old]]


def edit(name, change, back):
    return [f"targets edit {name} {change}", f"targets edit {name} {back}"]


NIGHTS = {
    "repeats": Night(
        {
            "dawdle.toml": SITE + "[limits]\nmin_altitude_deg = 30\nhour_angle_h = [-5.5, 5.5]\n"
            "[telescope]\nsettle_s = 12\ncalibration_s = [[30, 0.7], [200, 0.3]]\n"
        },
        [
            f"{M3} --exposure 20m --priority 2 --set visits=3 --set gap=90m",
            f"{M13} --exposure 15m --set visits=5 --set visits_per_night=2 --set gap_nights=2",
            f"{M44} --exposure 10m-40m --not-after 2026-03-26T23:30Z",
            f"{M51} --exposure open --priority 0.2",
        ],
        [
            edit("M3", "--set gap=2h", "--set gap=90m"),
            edit("M44", "--exposure 10m-50m", "--exposure 10m-40m"),
            ["targets edit M13 --name Hercules", "targets edit Hercules --name M13"],
            ["targets disable M51", "targets enable M51"],
            config("settle_s = 12", "settle_s = 13"),
            config("5.5]", "5.25]"),
        ],
    ),
    "open-ended": Night(
        {"dawdle.toml": SITE + "[telescope]\ncalibration_s = { samples = [41, 55, 38, 190, 55] }\n"},
        [f"{M44} --exposure open", f"{M3} --exposure open", f"{M13} --exposure open --priority 1.5"],
        [edit("M3", "--priority 3", "--priority 1"), config("190", "191")],
    ),
    "german": Night(
        {
            "dawdle.toml": SITE + '[limits]\nhorizon_file = "garden.hrz"\nmax_airmass = 2.5\n'
            '[telescope]\nmount = "german-equatorial"\nflip_hour_angle_h = 0.25\nflip_s = 90\n'
            "slew_rate_deg_s = { hour_angle = 2.5, dec = 3 }\nacceleration_deg_s2 = 0.5\n"
            "dome_rate_deg_s = 2\nreadout_s = 8\nfilter_change_s = 20\n"
            "calibration_s = { median = 60, sigma = 0.7 }\n",
            "garden.hrz": "0 10\n70 42.5\n180 25\n360 10\n",
        },
        [
            f"{M3} --exposure 6x300s --filter V --set visits=2 --set gap=2h",
            f"{M44} --exposure 30m --filter B --set pm_ra_mas_yr=-36 --set epoch_year=2016",
            f"{M13} --exposure 10m {PHASED}",
        ],
        [
            edit("M3", "--filter R", "--filter V"),
            edit("M13", "--set phases=0.85-1.2", "--set phases=0.8-1.2"),
            [["garden.hrz", "42.5", "47.5"], ["garden.hrz", "47.5", "42.5"]],
            config("sigma = 0.7", "sigma = 0.6"),
            config("dome_rate_deg_s = 2", "dome_rate_deg_s = 1"),
            config("flip_s = 90", "flip_s = 95"),
        ],
    ),
    "alt-azimuth": Night(
        {
            "dawdle.toml": SITE + "[limits]\nmax_altitude_deg = 85\nmin_moon_separation_deg = 15\n"
            '[telescope]\nmount = "alt-azimuth"\nwrap_azimuth_deg = 200\ndome_rate_deg_s = 1.5\n'
            "dome_acceleration_deg_s2 = 0.2\nslew_factors = [[1, 0.9], [1.5, 0.1]]\ncalibration_s = 45\n"
            "filter_change_s = 15\nfilter_change_during_slew = true\n"
            "[score]\nmoonlight = true\nairmass_exponent = 2\n[targets]\ndefault_exposure_s = 900\n"
        },
        [
            f"{M104} --exposure 20m-1h",
            f"{M51} --set time_windows=2026-03-26T23:00/2026-03-27T02:00",
            f"{M13} --filter Ha --set moon_sensitive=no --set max_airmass=1.5",
        ],
        [
            config("wrap_azimuth_deg = 200", "wrap_azimuth_deg = 210"),
            config("moonlight = true", "moonlight = false"),
            config("default_exposure_s = 900", "default_exposure_s = 800"),
        ],
    ),
    "late-sights": Night(
        {"dawdle.toml": SITE},
        [f"{M44} --exposure 30m", f"{M3} --exposure 20m", f"{M13} --exposure 10m {PHASED}"],
        [
            edit("Nova", "--exposure 25m", "--exposure 15m"),
            [f"targets add {M104} --priority 9", "targets remove M104"],
        ],
        after_solving=(
            "log acquired M44 --at 2026-03-26T20:50Z",
            f"{SOLVE} --at 2026-03-26T21:00Z",
            "log done M44 --at 2026-03-26T21:20Z",
            f"targets add {NOVA} --exposure 15m --priority 5",
            "targets edit M3 --exposure 30m --not-before 2026-03-27T00:30Z",
            f"targets add {M51} --exposure 10m {PHASED}",
        ),
    ),
}


def run(command):
    with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
        main([*shlex.split(command), "--json"])
    return json.loads(out.getvalue())


class Scene(list):
    def do(self, step):
        if isinstance(step, str):
            run(step)
            self.append({"run": step})
        else:
            name, old, new = step
            assert Path(name).read_text().count(old) == 1
            Path(name).write_text(Path(name).read_text().replace(old, new))
            self.append({"replace": step})

    def ask(self, at, state=""):
        command = f"next --at {at} {state}".strip()
        answer = run(command)
        del answer["reason"]
        self.append({"run": command, "answer": answer})
        return answer


def states(scene, night):
    names = [target["name"] for target in run("targets list")]
    for at in TIMES:
        for state in ("", "--parked", *(f"{flag} {name}" for name in names for flag in ("--on", "--after"))):
            scene.ask(at, state)


def logged(scene, night):
    at, delays_s = "2026-03-26T21:21Z" if night.after_solving else "2026-03-26T20:00Z", cycle([100, 160, 130])
    while (answer := scene.ask(at))["action"] != "park":
        assert len(scene) < 100
        if answer["action"] == "slew":
            kind, at = "acquired", datetime.fromisoformat(answer["start"]) + timedelta(seconds=next(delays_s))
        else:
            kind, at = "done", datetime.fromisoformat(answer["end"])
        at = at.isoformat()
        scene.do(f"log {kind} {answer['target']} --at {at}")


def changes(scene, night):
    name = night.targets[0].split()[0]
    for steps in night.changes:
        for step in steps:
            scene.do(step)
            scene.ask(TIMES[0], "--parked")
            scene.ask(TIMES[1], f"--on {name}")


def write_files(files):
    for name, text in files.items():
        Path(name).write_text(text)


def solved_database(night):
    with TemporaryDirectory() as folder, chdir(folder):
        write_files(night.files)
        for command in (*(f"targets add {target}" for target in night.targets), SOLVE, *night.after_solving):
            run(command)
        run("backup backup.db")
        with closing(sqlite3.connect("backup.db", isolation_level=None)) as connection:
            connection.executescript("PRAGMA journal_mode = DELETE; VACUUM")
        return Path("backup.db").read_bytes()


def write(name, night):
    database, scenes = solved_database(night), {}
    for play in (states, logged, changes):
        with TemporaryDirectory() as folder, chdir(folder):
            write_files(night.files)
            Path("dawdle.db").write_bytes(database)
            play(scenes.setdefault(play.__name__, Scene()), night)
    (FOLDER / f"{name}.sqlite.xz").write_bytes(lzma.compress(database))
    text = json.dumps({"files": night.files, "scenes": scenes}, separators=(",", ":"))
    (FOLDER / f"{name}.json").write_text(text.replace('{"r', '\n{"r') + "\n")  # a step to a line


if __name__ == "__main__":
    assert FORMAT == 1, "only the release that stored format 1 can write these"
    FOLDER.mkdir()
    for name, night in NIGHTS.items():
        write(name, night)
