import pytest

from scheduler.cli.output import sexagesimal
from tests.scheduler.dome import HEADER, LMC, M13, M42, NIGHT, gap_s, utc


def listed(dome):
    return {target["name"]: target for target in dome.json("targets", "list")}


def test_exposures_in_json(dome):
    dome.load("A,1,2,,open,,", "B,3,0,,,,", M13)
    assert [target["exposure_s"] for target in listed(dome).values()] == ["open", 600, 1200]


def test_bad_rows_are_all_listed_and_nothing_is_stored(dome):
    (dome.folder / "bad.csv").write_text("\n".join([HEADER, "A,400,2,,,,", M13, "B,1,95,,,,", M42]))
    message = dome.refused("targets", "import", "bad.csv")
    assert all(part in message for part in ("bad.csv, line 2", "bad.csv, line 4", "--skip-bad"))
    assert listed(dome) == {}
    assert dome.json("targets", "import", "bad.csv", "--skip-bad")["skipped"] == 2
    assert list(listed(dome)) == ["M13", "M42"]


def test_importing_again_updates_only_the_columns_given(dome):
    dome.load(M13, M42)
    dome.ok("targets", "disable", "M13")
    (dome.folder / "new.csv").write_text(
        "name,ra,dec,priority\nM13,250.42,36.46,7\nM42,83.82,-5.39,1\nX,100,1,1"
    )
    report = dome.json("targets", "import", "new.csv")
    assert [report[key] for key in ("added", "updated", "unchanged", "skipped")] == [1, 1, 1, 0]
    m13 = listed(dome)["M13"]
    assert (m13["priority"], m13["exposure_s"], m13["enabled"]) == (7, 1200, False)


def test_add_edit_and_remove(dome):
    dome.ok(
        "targets",
        "add",
        "A",
        "--ra",
        "05:30:00",
        "--dec",
        "-00:30:00",
        "--exposure",
        "20m",
        "--not-after",
        utc("03:00"),
    )
    assert "already a target 'A'" in dome.refused("targets", "add", "a", "--ra", "1", "--dec", "2")
    assert "not later" in dome.refused("targets", "edit", "A", "--not-before", utc("04:00"))
    dome.ok("targets", "edit", "A", "--name", "B", "--exposure", "default", "--not-after", "none")
    b = listed(dome)["B"]
    assert (b["ra_deg"], b["dec_deg"], b["exposure_s"], b["not_after"]) == (82.5, -0.5, 600, None)
    dome.ok("targets", "remove", "B")
    assert listed(dome) == {}


def test_names_are_found_loosely_but_never_guessed(dome):
    dome.load(M13, M42)
    assert dome.json("targets", "edit", "m 13", "--priority", "2")[0]["name"] == "M13"
    assert dome.load(M42.replace("M42", "m 42"))["unchanged"] == 1
    assert "already a target 'M42'" in dome.refused("targets", "edit", "M13", "--name", "m42")
    assert "Did you mean 'M13'?" in dome.refused("targets", "disable", "M13", "M133")
    assert all(target["enabled"] for target in listed(dome).values())


def test_users_text_stays_text(dome):
    dome.load("[bold]A[/x],1,2,,,,")
    assert "[bold]A[/x]" in dome.ok("targets", "list")
    assert "\\x1b[2J" in dome.refused("targets", "import", "\x1b[2J.csv")


def test_windows_or_a_reason(dome):
    dome.load(M42, LMC)
    m42, lmc = dome.json("targets", "windows", "--night", NIGHT)
    [[start, end]] = m42["windows"]
    assert abs(gap_s(start, utc("20:45:30"))) < 10
    assert abs(gap_s(end, utc("21:56:06"))) < 10
    assert (m42["reason"], lmc["windows"], lmc["reason"]) == (None, [], "never rises")
    assert "LMC: never rises" in dome.ok("targets", "windows", "--night", NIGHT)


@pytest.mark.parametrize(
    ("place", "shown"),
    [((83.82, -0.29917), ("05:35:16.8", "-00:17:57")), ((359.99999, 9.99999), ("00:00:00.0", "+10:00:00"))],
)
def test_sexagesimal_keeps_the_sign_and_carries(place, shown):
    assert sexagesimal(*place) == shown


def test_skipping_is_not_advised_when_most_rows_are_bad(dome):
    (dome.folder / "bad.csv").write_text("\n".join([HEADER, "A,400,2,,,,", M13, "B,1,95,,,,"]))
    message = dome.refused("targets", "import", "bad.csv")
    assert "Most rows are bad" in message
    assert "--skip-bad" not in message


def test_a_date_alone_as_not_after_includes_that_night(dome):
    dome.load("A,50,2,,,,2026-07-10")
    dome.ok("targets", "add", "B", "--ra", "60", "--dec", "2", "--not-after", "10 July 2026")
    for target in listed(dome).values():
        assert gap_s(target["not_after"], "2026-07-11T12:00+01:00") == 0


def test_an_ra_that_could_be_hours_is_warned_of(dome):
    assert "20.98h" in dome.run("targets", "add", "A", "--ra", "20.98", "--dec", "44").err
    assert listed(dome)["A"]["ra_deg"] == 20.98
    assert "20.98h" in dome.run("opportunity", "B", "--ra", "20.98", "--dec", "4").err
    for ra in ("20.98d", "20.98h", "20:59:00", "83.8"):
        assert "Warning" not in dome.run("targets", "edit", "A", "--ra", ra).err


def test_one_object_under_two_names_is_warned_of(dome):
    dome.load(M13)
    assert "two names" in dome.run("targets", "add", "Great", "--ra", "250.421", "--dec", "36.461").err
    (dome.folder / "new.csv").write_text(
        "name,ra,dec,filter\nM42,83.82,-5.39,\nNGC 1976,83.821,-5.391,\nM43,83.88,-5.27,\n"
        "Rose R,98,5,R\nRose B,98,5,B\n"
    )
    [note] = [note for note in dome.json("targets", "import", "new.csv")["notes"] if "two names" in note]
    assert note.count("=") == 1
    assert "'M42' = 'NGC 1976'" in note
