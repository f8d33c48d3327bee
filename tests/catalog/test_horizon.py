"""Horizon files, as their programs write them and as people save them again."""

import contextlib
import math
import random

import pytest

from catalog.errors import InputError
from catalog.horizon import altitude_at, horizon_of, read_horizon
from catalog.limits import Limits

POINTS = ((0, 12.5), (90.5, 30), (200, 8.25), (360, 12.5))
CLEAN = "# Az Alt\n0 12.5\n90.5 30\n200 8.25\n360 12.5\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="garden.hrz", encoding="utf-8"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return read_horizon(tmp_path / name)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", ", "),
        CLEAN.replace(".", ","),
        CLEAN.replace(".", ",").replace(" ", "\t"),
        "sep=;\nMy garden;;\n;;\nAzimut;Höhe;\n0;12,5;\n90,5;30;\n200;8,25;\n;;\n",
        '"Az","Alt"\n"0","12,5"\n"90,5","30"\n200,"8,25"\n',
        '"# Az Alt"\n"0 12.5"\n"90.5 30"\n"200 8.25"\n',
        "Alt (°),Az (°)\n12.5,0\n30,90.5\n8.25,200\n",
        "# alt az\n12.5 0\n30 90.5\n8.25 200\n",
        "bin,azimuth,altitude,distance\n1,0,12.5,70\n2,90.5,30,9\n3,200,8.25,400\n",
        "  200°   8.25°  # the oak\n\n90.5 45\n360 12.5\n90.5 30 chimney",
        "[[12.5, 0], [30, 90.5],\n [8.25, 200]]",
    ],
)
def test_however_it_was_saved(read, content, encoding):
    assert read(content, encoding=encoding) == POINTS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0 10\n90 1O\n180 10", "line 2: '90 1O' is not an azimuth and an altitude"),
        ("O 10\n90 10\n180 10", "line 1"),
        ("0 10\n90\n180 10", "line 2"),
        ("0;10\n;20;5\n180;10", "line 2"),
        ("0\t10\t5\n90\t\t5\n180\t10\t5", "line 2"),
        ("0 10\n90 10\nnan nan", "line 3"),
        ("0 10\n90 1 0\n180 10", "line 2: '90 1 0' has 3 numbers"),
        ("0,12,5\n90,5,30", "line 1: .* decimal mark or a separator"),
        ("10 0\n20 180", "line 2: the altitude is 180 .* order of the columns"),
        ("0 10\n900 10", "line 2: the azimuth is 900"),
        ("az;zenith distance\n0;80\n180;70", "line 1: .* zenith"),
        ("0 0.2\n3.14 0.3\n6.28 0.2", "radians"),
        ("# nothing\n", "two azimuths"),
        ("[[10, 0], [20]]", "pair 2"),
        ("[[10, 0], [NaN, 90]]", "pair 2"),
        ("[[10, 0],\n[20", "line 2"),
        ("[" * 100_000, "nested"),
        ("10 10\n" * 10_000, "thin them out"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_read_is_refused_by_line(read, content, words):
    with pytest.raises(InputError, match=f"garden.hrz: .*{words}"):
        read(content)


def test_nina_copies_the_point_nearest_north_and_stellarium_interpolates(read):
    assert altitude_at(read("30 10\n340 60"), 0) == 60
    assert altitude_at(read("30 10\n340 60", "hills.txt"), 0) == pytest.approx(40)


def test_a_repeated_azimuth_is_a_wall_except_to_nina(read):
    deck = ((5.3, 18), (5.3, 33.3), (146.2, 33.3), (146.2, 18))
    lines = [f"{azimuth} {altitude}\n" for azimuth, altitude in deck]
    assert (
        read("".join(lines), "deck.txt") == read("".join(lines[::-1]), "deck.txt") == horizon_of(deck) == deck
    )
    azimuths = (5.29, 5.3, 146.2, 146.21, 359, -270)
    assert [altitude_at(deck, azimuth) for azimuth in azimuths] == [18, 33.3, 33.3, 18, 18, 33.3]
    assert read("".join(lines))[1:3] == (deck[1], deck[3])
    assert read("9 1\n10 2\n10 3\n11 4", "survey.csv") == ((9, 1), (10, 3), (11, 4))


@pytest.mark.parametrize("rotation_deg", [0, 100.1, -30])
@pytest.mark.parametrize("height", ["alt", "zd"])
@pytest.mark.parametrize(("unit", "per_deg"), [("Deg", 1), ("Rad", math.pi / 180), ("Grad", 400 / 360)])
def test_a_landscape_gives_units_and_rotation(read, tmp_path, unit, per_deg, height, rotation_deg):
    (tmp_path / "landscape.ini").write_text(
        "[landscape]\nname = 100% hills\nsome free text\npolygonal_horizon_list = hills.txt\n"
        f"polygonal_horizon_list_mode = az{unit}_{height}{unit}\npolygonal_angle_rotatez={rotation_deg} ; N\n"
    )
    points = [(az, alt if height == "alt" else 90 - alt) for az, alt in POINTS]
    horizon = read("".join(f"{az * per_deg:.6f} {y * per_deg:.6f}\n" for az, y in points), "hills.txt")
    assert Limits(horizon=horizon).horizon == read_horizon(tmp_path / "landscape.ini")
    for azimuth in range(0, 360, 5):
        assert altitude_at(horizon, azimuth + rotation_deg) == pytest.approx(
            altitude_at(POINTS, azimuth), abs=1e-3
        )
    assert read(CLEAN) == POINTS  # the landscape is about another file


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("type = spherical", "no polygonal_horizon_list"),
        ("polygonal_horizon_list = gone.txt", "gone.txt: cannot be read"),
        ("polygonal_horizon_list_mode = azDeg_altRad", "give azDeg_altDeg"),
        ("polygonal_angle_rotatez = east", "polygonal_angle_rotatez: 'east' is not a number"),
    ],
)
def test_a_bad_landscape_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content, "landscape.ini")


def test_damaged_files_give_a_sound_horizon_or_a_clear_error(read):
    rng, sound = random.Random(5), 0
    for _ in range(1500):
        text = list(rng.choice([CLEAN, "alt;az\n1,5;0\n3;90\n", "[[12.5, 0], [30, 90.5]]"]))
        for _ in range(rng.randint(1, 4)):
            start = rng.randrange(len(text))
            text[start : start + rng.randint(0, 2)] = rng.choice(
                ["e999", "nan", *'09-.,; \t\n"#[]\0\u0663\u00b0']
            )
        with contextlib.suppress(InputError):
            horizon = read("".join(text), rng.choice(["a.hrz", "a.txt"]))
            sound += 1
            assert -90 <= altitude_at(horizon, 123) <= 90
            assert list(horizon) == sorted(horizon, key=lambda point: point[0])
    assert 100 < sound < 1400
