import io
import math

import pytest

from catalog.errors import InputError
from scheduler.config import load_settings
from scheduler.config.schema import known_keys
from scheduler.shipped import shipped_file
from tests.scheduler.dome import CONFIG, M13

SITE = CONFIG.partition("[limits]")[0]
FLAGS = ("--latitude", "30.17S", "--longitude", "-70.8", "--timezone", "America/Santiago")


def settings_from(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "dawdle.toml"
    path.write_bytes(text.encode(encoding))
    return load_settings(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a [site] section is needed"),
        (SITE.replace("latitude_deg", "lattitude"), "no key 'lattitude'; did you mean latitude_deg?"),
        (SITE.replace("latitude_deg = 28.76", ""), "[site] latitude_deg is missing"),
        (SITE.replace("28.76", "128"), "[site] latitude_deg is 128; give a number from -90 to 90"),
        (SITE.replace("28.76", '"28.76"'), "give a number, without quotes"),
        (SITE.replace("28.76", "true"), "give a number"),
        (SITE.replace("28.76", "nan"), "give a finite number"),
        (SITE.replace("28.76", "28,76"), "line 3"),
        (SITE.replace("Canary", "Canari"), "did you mean 'Atlantic/Canary'?"),
        (SITE + "[limit]", "did you mean limits?"),
        (SITE + "max_airmass = 2", "move it under [limits]"),
        (SITE + "[limits]\nhour_angle_h = 5", "[limits] hour_angle_h: give two numbers"),
        (SITE + "[telescope]\nmount = 'alt-az'", "give 'equatorial', 'german-equatorial' or 'alt-azimuth'"),
        (SITE + "[telescope]\nslew_rate_deg_s = 0", "[telescope] slew_rate_deg_s is 0"),
        (
            SITE + "[telescope]\ncalibration_s = [[30, 0.5], [60, 0.4]]",
            "calibration_s: the probabilities sum to 0.9",
        ),
        (SITE + "[telescope]\nslew_factors = [1, 2]", "[[value, probability], ...]"),
        (SITE + "[telescope]\ncalibration_s = -1", "a value is -1"),
        (SITE + "[targets]\ndefault_exposure_s = 0", "[targets] default_exposure_s"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_cure(tmp_path, text, message):
    with pytest.raises(InputError) as raised:
        settings_from(tmp_path, text)
    assert str(raised.value).startswith(str(tmp_path / "dawdle.toml"))
    assert message in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = CONFIG.replace("La Palma", "Tü")
    assert settings_from(tmp_path, text.replace("\n", "\r\n"), encoding) == settings_from(tmp_path, text)


def test_pasted_spaces_are_read_and_another_code_page_is_not_guessed(tmp_path):
    assert settings_from(tmp_path, CONFIG.replace(" ", "\u00a0")) == settings_from(tmp_path, CONFIG)
    assert settings_from(tmp_path, "# Пулково\n" + CONFIG, "cp1251").site.name == "La Palma"
    with pytest.raises(InputError, match=r"line 2 .* save the file as UTF-8"):
        settings_from(tmp_path, CONFIG.replace("La Palma", "Пулково"), "cp1251")


def test_short_forms(tmp_path):
    settings = settings_from(
        tmp_path, SITE + "[telescope]\ncalibration_s = 45\n[targets]\ndefault_exposure_s = 'open'"
    )
    assert list(settings.telescope.calibration_s) == [(45, 1)]
    assert settings.default_exposure_s == math.inf


def test_the_example_shows_every_key():
    example = shipped_file("example.toml").read_text() + shipped_file("season.toml").read_text()
    assert [key for keys in known_keys().values() for key in keys if f"{key} = " not in example] == []


def test_init_writes_the_site_and_echoes_it(empty):
    name = 'The "Shed" \\1'
    shown = empty.ok("init", "--name", name, *FLAGS)
    assert "30.1700 S, 70.8000 W" in shown
    assert "dusk" in shown
    site = load_settings(empty.config).site
    assert (site.name, site.latitude_deg, site.longitude_deg) == (name, -30.17, -70.8)


def test_init_asks_and_warns_of_a_wrong_sign(empty, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n31.96\n111.6\n2096\nAmerica/Phoenix\n"))
    outcome = empty.run("init")
    assert "111.6000 E, 2096 m" in outcome.out
    assert "west is negative" in outcome.err


def test_init_writes_nothing_unless_all_is_well(empty, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert "--latitude" in empty.refused("init")
    assert "-30S" in empty.refused("init", *FLAGS, "--latitude", "-30S")
    assert list(empty.folder.iterdir()) == []


def test_init_overwrites_only_when_forced(dome):
    assert "--force" in dome.refused("init", *FLAGS)
    assert dome.config.read_text() == CONFIG
    dome.ok("init", *FLAGS, "--force")
    assert load_settings(dome.config).site.timezone == "America/Santiago"


def test_the_database_lies_beside_the_configuration_wherever_that_is_named(dome, monkeypatch):
    dome.load(M13)
    (elsewhere := dome.folder / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    assert "dawdle init" in dome.refused("targets", "list")
    assert "M13" in dome.ok("--config", str(dome.config), "targets", "list")
    assert "M13" in dome.ok("targets", "list", f"--config={dome.config}")
    monkeypatch.setenv("DAWDLE_CONFIG", str(dome.config))
    assert "M13" in dome.ok("targets", "list")
    monkeypatch.setenv("DAWDLE_DATABASE_URL", "sqlite:///scratch.db")
    assert dome.json("targets", "list") == []
    assert (elsewhere / "scratch.db").exists()


def test_only_debug_shows_a_traceback(empty):
    assert "Traceback" not in empty.run("next").err
    assert "Traceback" in empty.run("next", "--debug").err
