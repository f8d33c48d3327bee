from xml.etree import ElementTree

import matplotlib
import pytest

from tests.scheduler.dome import LMC, M3, M13, M42, NIGHT, utc

PICTURES = ("night", "sky", "policy")


def words_in(dome, picture, night=NIGHT):
    dome.ok("plot", picture, "--night", night, "--output", "out.svg")
    return " | ".join(node.text or "" for node in ElementTree.parse("out.svg").iterfind(".//{*}text"))


def test_the_ending_chooses_the_format_and_the_name_the_picture(dome):
    dome.solve(M13)
    for words, file, picture, opening in (
        ((), f"night-{NIGHT}.png", "night", b"\x89PNG"),
        (("sky.PDF",), "sky.PDF", "sky", b"%PDF"),
        (("policy", "a.svg"), "a.svg", "policy", b"<?xml"),
    ):
        reply = dome.json("plot", *words, "--night", NIGHT)
        assert (reply["file"], reply["picture"]) == (file, picture)
        assert (dome.folder / file).read_bytes().startswith(opening)


def test_mistakes_are_named_and_nothing_is_written(dome):
    assert "night, sky, policy or season" in dome.refused("plot", "skye")
    assert ".png, .svg or .pdf" in dome.refused("plot", "a.jpg")
    assert "one file" in dome.refused("plot", "a.png", "--output", "b.png")
    assert "dawdle solve" in dome.run("plot", "--night", NIGHT).err
    assert not list(dome.folder.glob("*.png"))


@pytest.mark.filterwarnings("error::UserWarning")
def test_names_stay_text_whatever_the_matplotlibrc(dome):
    name = r"$\bad{$ <b> 星雲"
    dome.load(M13.replace("M13", name), M3.replace("M3", "Long " * 12 + "end"))
    dome.ok("solve", "--night", NIGHT)
    with matplotlib.rc_context({"text.usetex": True}):
        for picture in PICTURES:
            words = words_in(dome, picture)
            assert name in words
            assert "Long Long Long …" in words


def test_an_empty_night_says_why(dome):
    dome.solve(LMC)
    assert all("Nothing is planned" in words_in(dome, picture) for picture in PICTURES)
    dome.reconfigure("28.76", "78.2")
    dome.solve(night="2026-06-21")
    assert all("No dark time" in words_in(dome, picture, "2026-06-21") for picture in PICTURES)


def test_a_solve_during_the_night_shows_the_rest_of_it(dome):
    dome.solve(M42, M3, M13)
    dome.log("done", "M3", "00:30:00")
    dome.ok("solve", "--at", utc("00:30:00"))
    for picture in PICTURES:
        words = words_in(dome, picture)
        assert "Planned from 00:30 UTC" in words
        assert "M13" in words
        assert "M42" not in words
        assert ("M3" in words) == (picture == "policy")  # where the telescope starts
