"""Importing exposures from tables and FITS files that are written here, in the layouts of real programs."""

import gzip
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from astropy.io import fits
from astropy.table import Table

from scheduler.observatory import Observatory
from scheduler.store import exposures
from tests.scheduler.dome import M3, M13, M51, NIGHT, utc

START = datetime(2026, 3, 27, 1, 30, tzinfo=UTC)  # MJD 61126.0625
HEADER = "start,exptime,object,filter"
M3_DEG = pytest.approx((205.55, 28.38), abs=0.01)


def table(dome, *lines, name="log.csv"):
    (dome.folder / name).write_text("\n".join(lines), encoding="utf-8")
    return name


def series(name, clock, count, length_s=300, band=""):
    first = datetime.fromisoformat(utc(clock))
    return [f"{first + timedelta(seconds=i * (length_s + 5))},{length_s},{name},{band}" for i in range(count)]


def stored(dome):
    with Observatory(dome.config) as observatory, observatory.database.reading() as connection:
        return exposures.between(connection, START - timedelta(days=999), START + timedelta(days=999))


def progress(dome, key):
    return {target["name"]: target[key] for target in dome.json("targets", "list") if target[key]}


@pytest.fixture
def imaging(dome):
    rows = [f"M51 {band},202.47,47.20,300,{band},40" for band in ("Ha", "OIII")]
    dome.ok("targets", "import", table(dome, "name,ra,dec,exposure_s,filter,goal_frames", *rows))
    dome.load(M3, M13)
    return dome


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("DATE-OBS,EXPTIME,RA,DEC", "2026-03-27T01:30:00,120,13:42:12,+28:22:48", ()),
        ("mjd_start,exptime_s,ra_deg,dec_deg", "61126.0625,120,205.55,28.38", ()),
        ("JD mid;Exposure (min);RA (h);Dec", "2461126,5631944;2;13,7033;28,38", ()),
        ("End time\tDuration\tRA\tDec", "2026-03-27 02:32+01:00\t2m\t205.55\t28.38", ()),
        ("time,length,ra,dec", "2026-03-27T01:32Z,120,205.55,28.38", ("--times", "end")),
        ("Date,UT,Exp,RA,Dec", "27/03/2026,01:30:00,120,205.55,28.38", ()),
        ("date,time,length,ra,dec", "27 Mar 2026,1:30 AM,120,205.55,28.38", ()),
        ("mjd,length,ra,dec", "6.11260625E+04,120,205.55,28.38", ()),
        ("date,start,end,ra,dec", "2026-03-27,01:30,01:32,205.55,28.38", ()),
        ("# mjd  exptime  ra  dec", "61126.0625  120  205.55  28.38", ()),
        ("time,length,ra,dec", "2026-03-26 18:30,120,205.55,28.38", ("--timezone", "America/Phoenix")),
        ("time,length,ra,dec,equinox", "2026-03-27 01:30,120,204.973,28.632,1950", ()),
        ("time,length,ra,dec,timesys", "2026-03-27 01:30:37,120,205.55,28.38,TAI", ()),
        (
            "wann,dauer,ra,dec",
            "61126.0625,120,205.55,28.38",
            ("--column", "time=wann", "--column", "length=dauer"),
        ),
    ],
)
def test_every_spelling_is_the_same_exposure(dome, header, row, flags):
    dome.ok("log", "import", table(dome, "Observing log, March", header, row), *flags)
    (exposure,) = stored(dome)
    assert abs((exposure.start - START).total_seconds()) < 0.01
    assert (exposure.length_s, exposure.position) == (120, M3_DEG)


def test_tables_that_are_not_text(dome):
    Table({"mjd": [61126.0625], "exptime": [120], "name": ["M3"]}).write(dome.folder / "log.fits")
    book = openpyxl.Workbook()
    book.active.append(["start", "exptime", "name"])
    book.active.append([START.replace(tzinfo=None), 120, "M3"])
    book.save(dome.folder / "log.xlsx")
    assert dome.json("log", "import", "log.fits")["added"] == 1
    assert "--column time=" in dome.refused("log", "import", "log.xlsx")
    named = "--column", "time=start", "--column", "length=exptime"
    assert dome.json("log", "import", "log.xlsx", *named)["repeated"] == 1


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (("name,ra,dec", "M3,205.55,28.38"), "--column time="),
        (("start,exptime", "2026-03-27T01:30,5"), "a name or a position"),
        (("date,exptime,name", "2026-03-27,5,M3"), "--column time="),
        (("time,exptime,name", "01:30,5,M3"), "--column time="),
        (("jd,exptime,name", "61126.06,5,M3"), "not plainly a time"),
        (("time,exptime,name", "46108.06,5,M3"), "not plainly a time"),
        (("time,exptime,name", "03/04/2026 01:30,5,M3"), "--date-order"),
        (("local time,exptime,name", "2026-10-25 01:30,5,M3"), "clocks changed"),
        (("mjd,exptime,ra,dec", "61126.06,5,13.7,28.4"), "--unit ra=hours"),
        (("mjd,exptime,name,frames", "61126.06,5,M3,12"), "several exposures"),
        (
            (
                "date,ut,exptime,name",
                "2026-03-26,23:50,5,M3",
                "2026-03-26,23:55,5,M3",
                "2026-03-26,00:10,5,M3",
            ),
            "midnight",
        ),
        ((HEADER,), "no exposures"),
        (("",), "no header"),
    ],
)
def test_what_could_be_misread_is_refused(dome, lines, words):
    assert words in dome.refused("log", "import", table(dome, *lines))
    assert not stored(dome)


def test_a_bad_row_stops_all_unless_skipped_and_a_dry_run_stores_nothing(imaging):
    name = table(imaging, HEADER, *series("M3", "01:00", 4), "2026-03-27T03:00,long,M13,")
    assert "line 6: 'long'" in imaging.refused("log", "import", name)
    assert "Visits: 1, of M3" in imaging.ok("log", "import", name, "--skip-bad", "--dry-run", "--progress")
    assert (stored(imaging), progress(imaging, "visits_done")) == ([], {})
    assert imaging.json("log", "import", name, "--skip-bad")["added"] == 4


def test_a_failure_while_writing_leaves_nothing(imaging, monkeypatch):
    monkeypatch.setattr(exposures, "add", lambda *_: 1 / 0)
    assert (
        imaging.run("log", "import", table(imaging, HEADER, *series("M3", "01:00", 4)), "--progress").code
        == 1
    )
    assert imaging.json("log", "list", "--night", NIGHT) == []


def test_signs_of_a_misreading_are_warned_of(dome):
    rows = "2026-03-27T13:00,600,0.5,-80", "2026-03-27T13:01,600,30,-80"
    warnings = dome.run("log", "import", table(dome, "start,exptime,ra,dec", *rows)).err
    assert all(words in warnings for words in ("daylight", "below the horizon", "before the last had ended"))


def test_a_folder_of_frames(dome):
    (folder := dome.folder / "frames" / "night 1").mkdir(parents=True)
    pixels = np.zeros((4, 4), np.int16)

    def header(minute, **cards):
        return fits.Header({"DATE-OBS": f"2026-03-27T01:{minute}:00.000", "EXPTIME": 30.0} | cards)

    def write(name, cards):
        fits.PrimaryHDU(pixels, cards).writeto(folder / name)

    nina = header(
        30, OBJECT="M 3", IMAGETYP="LIGHT", RA=205.55, DEC=28.38, OBJCTRA="00 00 00", OBJCTDEC="+00 00 00"
    )
    write("nina.fits", nina)
    write("nina_calibrated.FIT", nina)
    write("ekos.fits.gz", header(31, FRAME="Light", FILTER="Ha", OBJCTRA="13 42 12", OBJCTDEC="28 22 48"))
    old = {"DATE-OBS": "2026-03-27", "TIME-OBS": "01:32:00", "DATE": "2026-04-01T12:00:00", "EXPOSURE": 30}
    write("old.fts", fits.Header([*old.items(), ("RA", 13.7033, "[hours]"), ("DEC", 28.38)]))
    packed = fits.CompImageHDU(pixels, header(33, CTYPE1="RA---TAN", CRVAL1=205.55, CRVAL2=28.38))
    fits.HDUList([fits.PrimaryHDU(), packed]).writeto(folder / "packed.fits.fz")
    write("shark.fits", header(34, OBJECT="Dark Shark", RA="13:42:12", DEC="+28:22:48"))
    for minute, cards in enumerate(
        ({"IMAGETYP": "Dark Frame"}, {"FRAME": "Flat"}, {"OBJECT": "dome flat"}), 40
    ):
        write(f"{minute}.fits", header(minute, **cards))
    write("stack.fits", header(50, NCOMBINE=12))
    write("undated.fits", fits.Header({"EXPTIME": 1}))
    (folder / "cut.fits.gz").write_bytes(gzip.compress((folder / "nina.fits").read_bytes())[:60])
    (folder / "empty.fits").touch()
    (folder / "notes.txt").touch()

    found = dome.json("log", "import", "frames")
    bad = [fault.partition(":")[0][len("night 1/") :] for fault in found["bad"]]
    assert bad == ["cut.fits.gz", "empty.fits", "stack.fits", "undated.fits"]
    assert (found["added"], found["repeated"], found["calibration_frames"]) == (8, 1, 3)
    on_sky = [(each.start, each.position) for each in stored(dome) if each.on_sky]
    assert on_sky == [(START + timedelta(minutes=minute), M3_DEG) for minute in range(5)]
    assert dome.json("log", "import", str(folder / "packed.fits.fz"))["repeated"] == 1


def test_without_progress_nothing_else_changes(imaging):
    imaging.solve(M51)

    def everything():
        asked = [("targets", "list"), ("next", "--at", utc("03:00")), ("status",)]
        asked += [(*words, "--night", NIGHT) for words in (("report",), ("plan",), ("log", "list"))]
        found = [imaging.json(*words) for words in asked]
        return [found[2]["warnings"], *found[:2], *found[3:]]

    before = everything()
    assert imaging.json("log", "import", table(imaging, HEADER, *series("M3", "01:00", 4)))["added"] == 4
    assert everything() == before


def test_progress_goes_by_name_or_position_and_by_filter(imaging):
    rows = [f"{row},," for row in series("m 51", "23:00", 3, band="ha") + series("M51 Ha", "23:20", 1, 5)]
    rows += [f"{row},202.48,47.21" for row in series("Whirlpool", "00:00", 2, 200, "OIII")]
    rows += [f"{row},202.47,47.20" for row in series("", "00:20", 1) + series("M51", "00:30", 1, band="L")]
    rows += [f"{row},," for row in series("M3", "01:00", 4) + series("M13", "02:00", 1, 10)]
    found = imaging.json("log", "import", table(imaging, f"{HEADER},ra,dec", *rows), "--progress")["progress"]
    assert (found["too_short"], found["unmatched"]) == (2, {"202.47 +47.20": 1, "M51 in L": 1})
    assert progress(imaging, "exposure_done_s") == {"M51 Ha": 900, "M51 OIII": 400}
    assert progress(imaging, "visits_done")["M3"] == 1
    assert "M13" not in progress(imaging, "visits_done")


@pytest.mark.usefixtures("database_url")
def test_nothing_counts_twice_and_any_import_can_be_taken_back(imaging):
    rows = series("M51", "23:00", 6, band="Ha") + series("M3", "01:00", 6)
    first = table(imaging, HEADER, *rows[:4], *rows[6:9], name="first.csv")
    rounded = [row.replace("+00:00", ".4") for row in rows[2:]]
    second = table(imaging, HEADER, *rounded, *rounded[-1:], name="second.csv")

    def imported(*words):
        found = imaging.json("log", "import", *words)
        return (
            found["number"],
            found["added"],
            progress(imaging, "frames_done"),
            progress(imaging, "visits_done").get("M3"),
        )

    assert imported(first) == (1, 7, {}, None)
    assert imported(first, "--progress") == (2, 0, {"M51 Ha": 4}, 1)
    assert imported(first, "--progress") == (None, 0, {"M51 Ha": 4}, 1)
    assert imported(second, "--progress") == (3, 5, {"M51 Ha": 6}, 1)
    assert len(stored(imaging)) == 12
    assert "nothing to undo" in imaging.refused("log", "undo")
    imaging.ok("log", "rejected", "M51 Ha", "--frames", "5")
    assert "rejected since" in imaging.refused("log", "undo", "--import", "2")
    imaging.ok("log", "undo")
    imaging.ok("log", "undo", "--import", "2")
    assert (progress(imaging, "frames_done"), len(stored(imaging))) == ({"M51 Ha": 2}, 12)
    assert "no import 2" in imaging.refused("log", "undo", "--import", "2")
    assert [each["number"] for each in imaging.json("log", "imports")] == [1, 3]
    assert imported(first, "--progress") == (4, 0, {"M51 Ha": 6}, 1)


def test_what_was_reported_is_not_counted_again(imaging):
    imaging.log("acquired", "M51 Ha", "22:59")
    imaging.ok("log", "done", "M51 Ha", "--frames", "2", "--at", utc("23:16"))  # the third was of no use
    imaging.ok("log", "done", "M51 OIII", "--frames", "2", "--at", utc("00:30"))
    imaging.log("done", "M3", "01:45")  # late, and with no start
    imaging.log("acquired", "M13", "02:00")
    imaging.log("failed", "M13", "02:25")
    rows = series("M51", "23:00", 3, band="Ha") + series("M51", "00:00", 5, band="OIII")
    rows += series("M3", "01:00", 4) + series("M13", "02:00", 4) + series("M3", "03:00", 4)
    found = imaging.json("log", "import", table(imaging, HEADER, *rows), "--progress")["progress"]
    assert (found["visits"], found["frames"], found["already_counted"]) == ({"M3": 1}, {"M51 OIII": 3}, 13)


def test_a_backup_keeps_imports(dome, monkeypatch):
    dome.ok("log", "import", table(dome, HEADER, *series("M3", "01:00", 4)))
    before = stored(dome)
    dome.ok("backup", "copy.db")
    assert "not empty" in dome.refused("restore", "copy.db")
    monkeypatch.setenv("DAWDLE_DATABASE_URL", f"sqlite:///{dome.folder / 'other.db'}")
    dome.ok("restore", "copy.db")
    assert stored(dome) == before
