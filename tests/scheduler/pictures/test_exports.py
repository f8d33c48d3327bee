import csv
import io
import os

import numpy as np
import pytest

from catalog.lists import read_targets
from catalog.target import Target
from scheduler.plan.exports import starlist_names, starlist_position
from tests.scheduler.dome import LMC, M3, M13, NIGHT, gap_s
from tests.scheduler.programmes import add, instant, m13

ARCSEC = 1 / 3600
PLAN = ("plan", "--night", NIGHT)


def read_back(path):
    reading = read_targets(path)
    assert not reading.bad_rows
    return [entry.target for entry in reading.entries]


def test_csv_is_the_timeline_and_is_safe_in_a_spreadsheet(dome):
    dome.load(M13.replace("M13", "=1+1"), M3.replace("M3", '"Ñu, b"'))
    dome.ok("solve", "--night", NIGHT)
    text = dome.ok(*PLAN, "--format", "csv")
    rows, timeline = list(csv.DictReader(io.StringIO(text))), dome.json(*PLAN)["timeline"]
    assert [row["name"] for row in rows] == ["Ñu, b", "'=1+1"]
    for row, step in zip(rows, timeline, strict=True):
        assert all(abs(gap_s(row[f"{key}_utc"], step[key])) <= 0.5 for key in ("slew", "start", "end"))
    assert dome.json(*PLAN, "--output", "plan.csv")["exported"] == 2
    assert (dome.folder / "plan.csv").read_bytes() == text.encode("utf-8-sig")


def test_a_starlist_reads_back_to_tonights_positions(dome):
    barnard = Target("Barnard's star, a long name", 269.452, 4.693, pm_ra_mas_yr=-802, pm_dec_mas_yr=10362)
    listed = [barnard, Target("# 12 30", 180.0, -0.25), m13(visits=2, gap_s=1800)]
    add(dome, *listed)
    dome.ok("solve", "--night", NIGHT)
    dome.ok(*PLAN, "--output", "list.txt")
    tonight = {target.name: target.position_at(instant("00:00:00")) for target in listed}
    expected = [tonight[step["target"]] for step in dome.json(*PLAN)["timeline"]]
    back = read_back(dome.folder / "list.txt")
    assert len(back) == 4
    positions = [target.position_at(instant("00:00:00")) for target in back]
    assert np.array(positions) == pytest.approx(np.array(expected), abs=0.01 * ARCSEC)
    lines = [line for line in (dome.folder / "list.txt").read_text().splitlines() if line[0] != "#"]
    assert "1230            12 00 00.000 -00 15 00.00 2000.0" in [line[:48] for line in lines]


def test_seconds_never_round_to_sixty():
    assert starlist_position(359.9999999, 29.9999999) == "00 00 00.000 +30 00 00.00"
    assert starlist_position(14.9999999, -0.9999999) == "01 00 00.000 -01 00 00.00"


def test_awkward_names_come_out_short_unique_and_readable(tmp_path):
    names = [
        "M 13",
        "M 13",
        "é",
        "e",
        "星雲",
        "銀河",
        "#1",
        "!data",
        "a=b",
        "N/A",
        "nan",
        "12.5",
        "--",
        "name",
    ]
    names += [f"Gaia DR3 5853{i}98713190525696" for i in range(12)]
    short = starlist_names(names)
    assert short[:4] == ["M13", "M13~2", "e~2", "e"]
    assert max(map(len, short)) == 15
    places = np.random.default_rng(0).uniform((0, -90), (360, 90), (len(names), 2))
    lines = [f"{name:<15} {starlist_position(*at)} 2000.0\n" for name, at in zip(short, places, strict=True)]
    (tmp_path / "list.txt").write_text("".join(lines), encoding="ascii")
    back = read_back(tmp_path / "list.txt")
    assert [target.name for target in back] == short
    assert np.array([(t.ra_deg, t.dec_deg) for t in back]) == pytest.approx(places, abs=0.01 * ARCSEC)


def test_a_file_is_replaced_only_when_asked_and_only_whole(dome, monkeypatch):
    dome.solve(LMC)
    before = (dome.folder / "list.csv").read_text()
    assert "list is empty" in dome.run(*PLAN, "--format", "starlist").err
    assert "--force" in dome.refused(*PLAN, "--output", "list.csv")
    assert "--format" in dome.refused(*PLAN, "--output", "list.xlsx")
    assert "--json" in dome.refused(*PLAN, "--format", "csv", "--json")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in dome.refused(*PLAN, "--output", "list.csv", "--force")
    assert (dome.folder / "list.csv").read_text() == before
    assert not list(dome.folder.glob(".*.draft"))
