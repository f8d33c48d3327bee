"""The keys that describe a telescope, and starting from a shipped one."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.config.schema import known_keys
from scheduler.night.fingerprints import settings_fingerprint
from scheduler.observatory import Observatory
from scheduler.shipped import OBSERVATORIES, TELESCOPES, shipped_file
from scheduler.store.config_watch import ConfigWatch
from scheduler.telescope import Drive
from tests.scheduler.dome import CONFIG

SITE = CONFIG.partition("[limits]")[0]
FLAGS = ("--latitude", "30.17S", "--longitude", "-70.8", "--timezone", "America/Santiago")


def shipped(name):
    return load_settings(shipped_file(f"{name}.toml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[telescope]\nflip_s = 0", 'flip_s does not apply to mount = "equatorial"'),
        ("[telescope]\nmount = 'alt-azimuth'\nflip_hour_angle_h = 0", 'write mount = "german-equatorial"'),
        ("[telescope]\nmount = 'german-equatorial'\nwrap_azimuth_deg = 0", "wrap_azimuth_deg does not apply"),
        (
            "[telescope]\nmount = 'german-equatorial'\nflip_hour_angle_h = 15",
            "[telescope] flip_hour_angle_h is",
        ),
        (
            "[telescope]\nslew_rate_deg_s = { azimuth = 1, altitude = 1 }",
            "write { hour_angle = 2.5, dec = 3 }",
        ),
        ("[telescope]\nacceleration_deg_s2 = { dec = 1 }", "acceleration_deg_s2 must name the two axes"),
        ("[telescope]\nslew_rate_deg_s = { hour_angle = 1, dec = 0 }", "slew_rate_deg_s.dec is 0"),
        ("[telescope]\nslew_rate_deg_s = [1, 2]", "one for each axis"),
        ("[telescope]\nslew_rate_deg_s = true", "give a number"),
        ("[telescope]\nslew_rate_deg_s = nan", "[telescope] slew_rate_deg_s"),
        ("[telescope]\ndome_acceleration_deg_s2 = 1", "needs dome_rate_deg_s"),
        ("[telescope]\nreadout_s = -1", "readout_s is -1"),
        ("[limits]\nwrap_azimuth_deg = 270", "move it under [telescope]"),
        ("[limits]\nhorizon = 'garden.hrz'", "or use horizon_file"),
        ("[limits]\nhorizon = [[90, 10], [10, 135]]", "horizon: point 2: the altitude is 135"),
        ("[limits]\nhorizon = [[0, 10], [90, 5]]\nhorizon_file = 'a.hrz'", "remove one of them"),
        ("[limits]\nhorizon_file = 'missing.hrz'", "missing.hrz: cannot be read"),
        ("[limits]\nhorizon_file = ''", "give a file's name"),
        ('[limits]\nhorizon_file = "C:\\nina\\trees.hrz"', "'single quotes'"),
        ('[limits]\nhorizon_file = "C:\\Users\\me.hrz"', "'single quotes'"),
        ('[limits]\nhorizon_file = "C:\\sky.hrz"', "'single quotes'"),
    ],
)
def test_a_fault_names_the_key_and_the_cure(tmp_path, text, message):
    (path := tmp_path / "dawdle.toml").write_text(SITE + text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_settings(path)


def test_the_shipped_figures_reach_the_model():
    palomar, keck, amateur = map(shipped, ("palomar-48", "keck-1", "amateur"))
    mount = palomar.telescope.mount
    assert (mount.hour_angle, mount.dec, palomar.telescope.dome) == (Drive(2.5, 0.4), *[Drive(3, 0.5)] * 2)
    turns = [
        (each.limits.flip_hour_angle_h, each.limits.wrap_azimuth_deg) for each in (palomar, keck, amateur)
    ]
    assert turns == [(None, None), (None, 270), (0.1, None)]


def test_an_edit_to_the_horizon_file_is_a_change_of_configuration(tmp_path):
    (tmp_path / "sky").mkdir()
    (horizon := tmp_path / "sky" / "garden.hrz").write_text("0 10\n180 35\n360 10\n")
    (path := tmp_path / "dawdle.toml").write_text(SITE + "[limits]\nhorizon_file = 'sky/garden.hrz'")
    with Observatory(path) as observatory:
        watch, before = ConfigWatch(observatory), observatory.settings
        watch.refresh()
        assert before.limits.horizon == ((0, 10), (180, 35), (360, 10))
        horizon.write_text("0 10\n180 42.5\n360 10\n")
        watch.refresh()
        assert settings_fingerprint(observatory.settings) != settings_fingerprint(before)
        horizon.unlink()
        watch.refresh()
        assert (180, 42.5) in observatory.settings.limits.horizon


@pytest.mark.parametrize("name", OBSERVATORIES)
def test_a_real_telescope_brings_its_site_in_one_file(empty, name):
    assert "ASSUMED" in empty.ok("init", "--like", name)
    assert load_settings(empty.config) == shipped(name)
    assert list(empty.folder.iterdir()) == [empty.config]


def test_flags_override_the_site(empty):
    empty.ok("init", "--like", "keck-1", "--name", "Keck II", "--elevation", "4146")
    assert load_settings(empty.config).site == replace(
        shipped("keck-1").site, name="Keck II", elevation_m=4146
    )


def test_the_amateur_rig_needs_a_site(empty, monkeypatch):
    monkeypatch.setattr("sys.stdin.readline", lambda: "")
    assert "--latitude" in empty.refused("init", "--like", "amateur")
    assert ", ".join(TELESCOPES) in empty.refused("init", "--like", "../messier")
    empty.ok("init", "--like", "amateur", *FLAGS)
    assert load_settings(empty.config).telescope.mount.latitude_deg == -30.17


def test_the_manual_covers_every_key():
    reference = Path(__file__).parents[3] / "docs" / "reference"
    manual, seasons = ((reference / page).read_text() for page in ("configuration.md", "seasons.md"))
    keys = [key for keys in known_keys().values() for key in keys]
    assert [key for key in keys if f"| `{key}` |" not in manual and f"`{key}`" not in seasons] == []
