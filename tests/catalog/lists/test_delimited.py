import math

import pytest

from catalog import text
from catalog.errors import InputError
from catalog.lists import read_targets
from catalog.lists.repeats import settle_names
from catalog.other_columns import OtherColumns
from catalog.target import Target
from catalog.values import parse_time

CLEAN = """name,ra,dec,priority,exposure_s,not_before
Boötes I,210.025,14.5,2.5,1800,2026-03-27T01:00:00Z
NGC 1,0,-0.25,0,open,
M42,83.825,0,,,
"""
TARGETS = [
    Target("Boötes I", 210.025, 14.5, 2.5, 1800, parse_time("2026-03-27 01:00")),
    Target("NGC 1", 0, -0.25, 0, math.inf),
    Target("M42", 83.825, 0),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
RESAVED = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte": CLEAN.encode().replace(b"210.025", b"210.025\xb0"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "thousands point": GERMAN.replace("1800", "1.800"),
    "thousands comma": CLEAN.replace("1800", '"1,800"'),
    "titles": "sep=,\nSpring, 2026\n# name, ra, dec are required\n\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,\n\n"),
    "commented header": "# " + CLEAN + "# M1,83.6,22.0\n",
    "short rows": CLEAN.replace(",,,\n", "\n"),
    "joined to itself": CLEAN + "\ufeff" + CLEAN,
    "other headers": CLEAN.replace(
        CLEAN.split()[0], "Object,RAJ2000,Dec. (deg),Prio,ExpTime[s],Not-before (UTC)"
    ),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_list_reads_the_same_however_it_was_saved(read, form):
    reading = read(RESAVED[form])
    assert (reading.targets, reading.bad_rows) == (TARGETS, [])


def test_headers_give_units_and_the_notes_say_what_was_understood(read):
    reading = read("ID,Name,RA (h),RA (B1950),Dec,exposure_min,enabled\n7,M42,5.5,5.4,-5,20,no\n")
    others = OtherColumns.of({"ID": "7", "RA (B1950)": "5.4"})
    assert reading.targets == [Target("M42", 82.5, -5, exposure_s=1200, enabled=False, other_columns=others)]
    assert "ra from 'RA (h)'" in reading.notes[1]
    assert reading.notes[2:] == [
        "RA is in hours.",
        "Kept as other columns, which decide nothing: 'ID', 'RA (B1950)'.",
    ]


def test_every_bad_row_is_listed_by_line(read):
    reading = read(
        "name,ra,dec,equinox,note\n"
        'good,1,2,2000,"two\nlines"\n'
        "far,400,95\n"
        "\n"
        ",1,2\n"
        "commas,83,8,-5,4,2000\n"
        "old,1,2,JNow\n"
        'open,1,2,,"8 inch\n'
        "swallowed,3,4\n"
    )
    assert [target.name for target in reading.targets] == ["good"]
    expected = {
        4: "Also, dec '95'",
        6: "name is missing",
        7: "6 cells under 5",
        8: "apparent place",
        9: "left open",
    }
    assert [row.line for row in reading.bad_rows] == list(expected)
    assert all(expected[row.line] in row.message for row in reading.bad_rows)


def test_repeated_names(read):
    reading = read("name,ra,dec,filter\nM1,50,2\nm 1,50,2\nM1,53,4\nM1 (2),55,6\nM1,53,4\nM1,50,2,R\n")
    entries, [note] = settle_names(reading.entries)
    assert [(e.target.name, e.target.ra_deg) for e in entries] == [
        ("M1", 50),
        ("M1 (3)", 53),
        ("M1 (2)", 55),
        ("M1 (4)", 50),
    ]
    assert "line 4 as 'M1 (3)'" in note
    assert reading.notes[-1].endswith("line 3, line 6.")


def test_guesses_are_never_silent(read):
    cyrillic = "name,ra,dec\nЩит,283.4,33\n".encode("cp1251")
    assert "Windows-1252 was assumed for line 2" in read(cyrillic).notes[-1]
    assert read(cyrillic, encoding="cp1251").targets[0].name == "Щит"
    assert "--ra-unit hours" in read("name,ra,dec\na,5.5,0\nb,13.7,0\nc,23.1,0\n").notes[-1]
    assert "ambiguous" in read("name;ra;dec;exposure\na;50;0;1,800\n").bad_rows[0].message
    assert "ambiguous" in read("name;ra;dec;exposure\na;50;0;1.800\n").bad_rows[0].message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no header row"),
        ("M42\nM13\n", "no header row"),
        ("name,ra,dec\n", "no targets"),
        ("name,ra,dex\nM42,1,2\n", "no column for dec"),
        ("name,ra,RA_deg,dec\nM42,1,2,3\n", "could both be the ra"),
        ("name,RA (JNow),dec\nM42,1,2\n", "J2000"),
        ("name,ra,dec,not_before (local)\nM42,1,2\n", "UTC"),
        ("name,ra,dec,exposure (frames)\nM42,1,2,500\n", "--unit exposure"),
        (b"%PDF a paper", "not a plain text file"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_files_that_cannot_be_understood(read, content, words):
    with pytest.raises(InputError, match=rf"list\.csv: .*{words}"):
        read(content)


def test_limits_on_size(read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


def test_read_text(tmp_path):
    path = tmp_path / "dawdle.toml"
    with pytest.raises(InputError, match=r"dawdle\.toml: cannot be read"):
        text.read_text(path)
    path.write_bytes('[site]\r\nname = "Tromsø"\r\n'.encode("utf-16"))
    assert text.read_text(path) == '[site]\nname = "Tromsø"\n'


def test_the_shipped_messier_list(pytestconfig):
    reading = read_targets(pytestconfig.rootpath / "config" / "messier.csv")
    assert [target.name for target in reading.targets] == [f"M{n}" for n in range(1, 111)]
    assert len({(target.ra_deg, target.dec_deg) for target in reading.targets}) == 110
    assert (reading.targets[12].ra_deg, reading.targets[12].dec_deg) == pytest.approx(
        (250.42, 36.46), abs=0.01
    )
