"""Goals, links and what is kept for people, as lists spell them."""

import pytest

from catalog.lists import read_targets
from catalog.lists.export import write_targets
from catalog.other_columns import MAX_TOTAL_LENGTH, OtherColumns
from catalog.target import Target
from tests.catalog.lists.samples import requests


def listed(headers, *rows):
    lines = (f"T{number},50.5,60,300,{cells}\n" for number, cells in enumerate(rows))
    return f"name,ra,dec,exposure,{headers}\n{''.join(lines)}"


@pytest.mark.parametrize(
    ("headers", "cells", "fields"),
    [
        ("Goal", "10h", {"goal_s": 36_000}),
        ("goal_h,Min. frames", "2.5,3", {"goal_s": 9000, "min_frames": 3}),
        ("Goal (hours)", "1:30", {"goal_s": 5400}),
        ("goal,Balanced,Project", "120 frames,yes,P", {"goal_frames": 120, "balance": True, "project": "P"}),
        ("Follows,Within (min),One of", '"A\nB",20,x', {"follows": "A; B", "within_s": 1200, "one_of": "x"}),
        ("Vmag,PA,Required", "12.5,45°,Y", {"magnitude": 12.5, "position_angle_deg": 45, "required": True}),
        ("Remarks", '"\x1b[32mfaint\r\n\r\n# use\tthe\xa0slit"', {"notes": "faint / # use the slit"}),
        ("max_sun_altitude", "civil", {"max_sun_altitude_deg": -6}),
    ],
)
def test_spellings(read, headers, cells, fields):
    assert read(listed(headers, cells)).targets == [Target("T0", 50.5, 60, exposure_s=300, **fields)]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("goal", ["classify", "10h"]),
        ("goal", ["3000", "5000"]),
        ("goal", ["10s", "20s"]),
        ("Goal (S/N)", ["30", "50"]),
        ("Goal(s)", ["redshift", "type"]),
        ("within", ["2h", "3h"]),
        ("balance", ["3.5", "0"]),
        ("required", ["yes", "if time"]),
        ("min_frames", ["3", "1"]),
        ("calibrations", ["arcs", "flats"]),
        ("project", ["x" * 200, "y"]),
        ("Sun altitude", ["-25", "-30"]),
        ("mag", ["99.9", "bright"]),
        ("PA", ["parallactic", "1000"]),
    ],
)
def test_a_column_that_means_something_else_is_only_kept(read, header, cells):
    reading = read(listed(header, *cells))
    assert reading.targets == [
        Target(f"T{n}", 50.5, 60, exposure_s=300, other_columns=OtherColumns.of({header: cell}))
        for n, cell in enumerate(cells)
    ]
    assert any(repr(header) in note and "other column" in note for note in reading.notes)


def test_loose_columns_still_give_names_and_may_repeat(read):
    [target] = read("project,ra,dec,Notes,Notes\nCrab,50.5,60,one,two\n").targets
    assert (target.name, target.notes, target.other_columns) == ("Crab", "one", {"Notes": "two"})


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("goal_frames", "many", "not a number"),
        ("goal_frames,frames", "10,2", "drop frames"),
        ("within_s", "soon", "not a duration"),
        ("follows,required", "A,maybe", "neither true nor false"),
        ("follows", ";", "names no target"),
    ],
)
def test_a_list_with_goals_or_links_is_strict(read, headers, cells, words):
    [row] = read(listed(headers, cells)).bad_rows
    assert (row.line, words in row.message) == (2, True)


def test_goals_on_request(read):
    text = "name,ra,dec,exposure,visits,gap\nA,50,1,10x60,3,\nB,51,1,open,,\nC,52,1,10x60,3,2d\n"
    reading = read(text, goals=True)
    assert [(t.goal_frames, t.frames) for t in reading.targets] == [(30, 1), (None, 1), (None, 10)]
    assert any("Not made goals" in note and "lines 3, 4" in note for note in reading.notes)


def test_what_is_kept_is_bounded(read):
    headers = ",".join(f"c{n}" for n in range(40))
    reading = read(listed(f"notes,secret,{headers}", ",".join(["\x1b" + "x" * 3000] * 42)), ignore=["secret"])
    [target] = reading.targets
    assert (len(target.notes), next(iter(target.other_columns))) == (2000, "c0")
    assert sum(len(header + cell) for header, cell in target.other_columns.items()) <= MAX_TOTAL_LENGTH
    assert "\\u001b" not in target.other_columns.text
    assert sum(note.startswith(("Warning", "Ignored")) for note in reading.notes) == 3


@pytest.mark.parametrize("form", ["csv", "ecsv"])
@pytest.mark.parametrize("count", [1, 300])
def test_other_columns_do_not_change_how_an_export_is_read(tmp_path, form, count):
    awkward = {"RA (B1950)": "05 35 17", "tfopwg_disp": "FP", "ob_code": "x", "mu_alpha": "3", "other:a": "'"}
    targets = [
        Target(f"T{n}", 50, 60, 3, notes="pmra=3", other_columns=OtherColumns.of(awkward | {f"c{n}": "FK4"}))
        for n in range(count)
    ]
    write_targets(tmp_path / "out", targets, form)
    assert read_targets(tmp_path / "out").targets == targets != requests(targets)
