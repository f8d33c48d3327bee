import csv
from dataclasses import fields

import pytest
from astropy.coordinates import SkyCoord, name_resolve

from catalog.moving.fields import MOTION
from catalog.target import Target
from tests.scheduler.dome import M13

EVERYTHING = {
    "A": "priority=2.5 exposure=10x1.125s filter=r' pm_ra=-5.5 pm_dec=1e-7 epoch=2016 airmass_max=1.5 moon=0 "
    "moon_sensitive=no visits=6 gap=2d visits_per_night=2 gap_nights=3 enabled=false",
    "B": "exposure=10m-30m period=2.5 t0=2459000.123456789 phases=-0.1-0.1 not_before=2026-03-01T00:00:00.5 "
    "not_after=2026-04-01 windows=2026-03-26T22:00/2026-03-26T23:00;2026-03-28T22:00/2026-03-28T23:00",
    "C": "period=3 t0=2459000.5 transit=2h filter=656",
    "D": "exposure=open programme=007 urgent=yes max_seeing=1.1 min_transparency=80% max_fli=0",
    "E": "exposure=300 goal_h=10 min_frames=3 project=007 balance=yes required=yes twilight=nautical",
    "F": "follows=A;B precedes=C within=20m one_of=1 calibrations=arc,flat mag=-1.5 pa=45deg comment==B1950",
    "G": 'goal_frames=7 other_columns={"z":"-0.10","ra":"=1","pl_name":"007","frame":"FK4","@":"none"}',
}
AWKWARD = ["=1+1", "+a", "-b", "@c", "1000.10", "007", "1E5", "MAR1", "3-4", "TRUE", "#5", "'=q", "none"]
PLAIN = ["'tis", 'a, "b"', "M   1", "Boötes", "name"]


def listed(dome):
    return {target["name"]: target for target in dome.json("targets", "list")}


def load(dome, text, *flags):
    (dome.folder / "in.txt").write_text(text)
    return dome.json("targets", "import", "in.txt", *flags)


def fill(dome):
    arc, flat = (f"[calibrations.{name}]\nduration_s = 60\n" for name in ("arc", "flat"))
    dome.reconfigure("[limits]", arc + flat + "[limits]")
    for name, settings in EVERYTHING.items():
        dome.ok(
            "targets", "add", name, "--ra", "1.1", "--dec", "-2", *(f"--set={s}" for s in settings.split())
        )


def test_every_field_can_be_set_and_cleared(dome):
    fill(dome)
    dome.ok("targets", "add", "plain", "--ra", "1.1", "--dec", "-2")
    *targets, plain = listed(dome).values()
    optional = [field.name for field in fields(Target) if field.name not in MOTION][3:]
    assert [field for field in optional if all(target[field] == plain[field] for target in targets)] == []
    assert "10 x 1.125 s" in dome.ok("targets", "list")
    assert "-0.1 to 0.1" in dome.ok("targets", "show", "b")
    for name in EVERYTHING:
        [cleared] = dome.json("targets", "edit", name, *(f"--set={field}=" for field in optional))
        assert cleared == plain | {"name": name}
    assert "Did you mean visits?" in dome.refused("targets", "edit", "A", "--set", "vists=2")


@pytest.mark.parametrize("file", ["out.csv", "out.ecsv"])
def test_an_export_reads_back_the_same(dome, file):
    fill(dome)
    for name in AWKWARD + PLAIN:
        dome.ok("targets", "add", "--ra", "0.1234567890123", "--dec", "0", "--", name)
    before = listed(dome)
    dome.ok("targets", "export", file)
    assert "--force" in dome.refused("targets", "export", file)
    assert dome.json("targets", "import", file)["unchanged"] == len(before)
    dome.ok("targets", "remove", "--", *before)
    dome.ok("targets", "import", file)
    assert listed(dome) == before


def test_an_export_is_safe_in_a_spreadsheet(dome):
    load(dome, "name,ra,dec\n" + "".join(f'"{name}",50,0\n' for name in AWKWARD if name != "'=q"))
    dome.ok("targets", "export", "out.csv")
    rows = list(csv.DictReader((dome.folder / "out.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["'" + name for name in AWKWARD if name != "'=q"]
    assert "cannot be written" in dome.refused("targets", "export", "missing/out.csv")


def test_a_dry_run_reports_and_stores_nothing(dome):
    report = load(
        dome,
        "Nebula,RA,Dec,pri,size\nA,5.5,1,0,9\n",
        "--dry-run",
        "--ra-unit",
        "hours",
        "--priority-order",
        "small",
        "--set",
        "visits=2",
    )
    [understood], [target] = report["understood"], report["targets"]
    assert (understood["ra_unit"], understood["columns"]["name"], understood["ignored"]) == (
        "hours",
        "Nebula",
        ["size"],
    )
    assert (report["added"], target["ra_deg"], target["priority"], target["visits"]) == (1, 82.5, 10, 2)
    assert listed(dome) == {}


def test_repeated_names_keep_their_places_when_rows_are_reordered_moved_or_dropped(dome):
    load(dome, "name,ra,dec\nA,50,0\nA,60,0\nA,70,0\n")
    assert load(dome, "name,ra,dec\nA,70,0\nA,50,0\nA,60,0\n")["unchanged"] == 3
    assert load(dome, "name,ra,dec\nA,60,0\n")["unchanged"] == 1
    load(dome, "name,ra,dec\nA,90,0\nA,70.001,0\nA,60.001,0\nA,50.001,0\n")
    places = {name: target["ra_deg"] for name, target in listed(dome).items()}
    assert places == {"A": 50.001, "A (2)": 60.001, "A (3)": 70.001, "A (4)": 90}


def test_importing_again_keeps_progress_and_the_users_choices(dome):
    dome.load(M13)
    dome.log("done", "M13", "02:00")
    dome.ok("targets", "disable", "M13")
    text = "name,ra,dec,visits,active\nM13,250.42,36.46,3,yes\n"
    assert "--enable" in load(dome, text)["notes"][-1]
    assert [listed(dome)["M13"][key] for key in ("visits", "visits_done", "enabled")] == [3, 1, False]
    load(dome, text, "--enable")
    assert listed(dome)["M13"]["enabled"]

    starlist = "guide 01:00:00 +01:00:00 2000 raoffset=5 decoffset=5\n"
    load(dome, starlist)
    dome.ok("targets", "enable", "guide")
    assert load(dome, starlist)["unchanged"] == 1


def test_ignoring_transits_undoes_them(dome):
    text = "name,ra,dec,period,t0,transit_s\nA,50,0,3,2459000.5,7200\n"
    load(dome, text)
    assert listed(dome)["A"]["exposure_s"] == 7200
    load(dome, text, "--ignore", "transit")
    assert listed(dome)["A"]["transit_s"] is None


def test_astroq_windows_are_added_to_known_targets(dome):
    dome.load(M13)
    rows = [
        f"e1,{name},2026-03-{d} 01:00,2026-03-{d} 02:00\n"
        for name, d in (("M13", 27), ("M13", 29), ("X", 27))
    ]
    report = load(dome, "unique_id,starname,start,stop\n" + "".join(rows), "--skip-bad")
    assert (report["updated"], report["bad_rows"][0]["line"]) == (1, 4)
    assert [start[:16] for start, _ in listed(dome)["M13"]["time_windows"]] == [
        "2026-03-27T01:00",
        "2026-03-29T01:00",
    ]


def test_a_name_is_resolved_only_online(dome, monkeypatch):
    asked = []

    def sesame(name, cache):
        asked.append(name)
        if name != "M31":
            raise name_resolve.NameResolveError(
                "All Sesame queries failed."
                if name == "M33"
                else f"Unable to find coordinates for name '{name}'"
            )
        return SkyCoord(10.68, 41.27, unit="deg")

    monkeypatch.setattr(name_resolve, "get_icrs_coordinates", sesame)
    assert "--online" in dome.refused("targets", "add", "NGC 224")
    assert asked == []
    assert dome.json("targets", "add", "M31", "--online")[0]["ra_deg"] == 10.68
    assert "does not know" in dome.refused("targets", "add", "M311", "--online")
    assert dome.run("targets", "add", "M33", "--online").code == 1


def test_a_row_of_totals_is_not_taken_for_a_target_in_silence(dome):
    (dome.folder / "short.csv").write_text("name,ra,dec\nA,10.5,5\nB,100,20\nTotal,110.5,25\n")
    assert "line 4, 'Total', looks like a summary" in dome.run("targets", "import", "short.csv").err


def test_accents_that_are_kept_apart_from_their_letters_are_the_same_name(dome):
    dome.load("Boo\u0308tes,210,14,1,600,,")
    assert [target["name"] for target in dome.json("targets", "list")] == ["Bo\xf6tes"]
    dome.ok("targets", "disable", "boo\u0308tes")
