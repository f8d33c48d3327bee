"""A Messier name needs no coordinates. Reference positions are SIMBAD's, to a hundredth of a degree."""

import openpyxl
import pytest
from astropy.coordinates import EarthLocation

import dawdle
from tests.scheduler.dome import NIGHT

M1, M13, M31 = (pytest.approx(place, abs=0.02) for place in ((83.63, 22.01), (250.42, 36.46), (10.68, 41.27)))


def places(dome):
    return {target["name"]: (target["ra_deg"], target["dec_deg"]) for target in dome.json("targets", "list")}


def imported(dome, text, *flags):
    (dome.folder / "list.csv").write_text(text)
    return dome.run("targets", "import", "list.csv", *flags)


@pytest.mark.parametrize("name", ["M31", "m 31", "M031", "Messier 31", "M-31"])
def test_spellings(dome, name):
    assert "Messier 31" in dome.run("targets", "add", name).err
    assert places(dome) == {name: M31}


@pytest.mark.parametrize("name", ["M0", "M111", "M31 Ha", "M3.1", "NGC 224", "XM31"])
def test_other_names_need_a_position(dome, name):
    assert "--ra" in dome.refused("targets", "add", name)
    assert "ra and dec" in dome.refused("opportunity", name)


def test_an_opportunity_and_python(dome):
    dome.ok("opportunity", "M13")
    with dawdle.Observatory(dome.config) as observatory:
        observatory.targets.add("M31")
        observatory.targets.import_list(["M1", "Mars"])
    assert places(dome) == {"M13": M13, "M31": M31, "M1": M1, "Mars": (None, None)}
    plan = dawdle.plan_night(EarthLocation(lat=28.76, lon=-17.88), ["M13"], NIGHT)
    assert [(visit.ra_deg, visit.dec_deg) for visit in plan.timeline] == [M13]


@pytest.mark.parametrize(
    "text",
    [
        "M31\nM13\n",
        "# autumn\nname\nM31\n\nM13\n",
        "name,priority,exposure\nM31,1,60\nM13,2,30\n",
        "Object;RA;Dec\nM31;;\nM13;;\n",
    ],
)
def test_a_list_of_names_says_what_was_looked_up(dome, text):
    assert "Looked up as Messier's objects: 'M31', 'M13'." in imported(dome, text).err
    assert places(dome) == {"M31": M31, "M13": M13}


def test_a_workbook_of_names(dome):
    book = openpyxl.Workbook()
    for row in (("Target", "Priority", "Frames"), ("M31", 2, 10)):
        book.active.append(row)
    book.save(dome.folder / "list.xlsx")
    dome.ok("targets", "import", "list.xlsx")
    assert places(dome) == {"M31": M31}


def test_given_coordinates_win_even_over_a_later_list_of_names(dome):
    dome.ok("targets", "add", "M31", "--ra", "11d", "--dec", "42")
    assert "Left at the positions that they had: 'M31'." in imported(dome, "name,priority\nM31,4\n").err
    assert places(dome) == {"M31": (11, 42)}
    assert dome.json("targets", "show", "M31")["priority"] == 4


def test_a_blank_among_coordinates_is_warned_of_and_not_precessed(dome):
    said = imported(dome, "name,ra,dec\nM1,,\nField,100,20\n", "--equinox", "B1950").err
    assert "Warning: these rows have no coordinates, and were taken for Messier's objects: 'M1'." in said
    assert places(dome)["M1"] == M1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,ra,dec\nM1,,\nM2,100.5,41\nM3,100.9,41\n", "'M2' in this list is not Messier's"),
        ("name,ra,dec\nM1,100.1,\n", "the dec is missing"),
        ("name,x,y\nM1,100.5,20.2\nM2,100.7,20.2\n", "no column for ra and dec"),
        ("name,rq,dec\nM1,a,20.2\n", "no column for ra"),
        ("M31\nNGC 7000\n", "line 2: the ra is missing"),
    ],
)
def test_what_may_not_be_messiers_is_refused(dome, text, words):
    outcome = imported(dome, text)
    assert (outcome.code, places(dome)) == (2, {})
    assert words in outcome.err
