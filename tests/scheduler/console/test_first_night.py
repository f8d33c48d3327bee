"""From an empty database to the morning's report, with no terminal."""

import re

import pytest

from tests.scheduler.console.person import DESKTOP, PHONE
from tests.scheduler.dome import utc

LIST = """\
Object,RA,Dec,Priority,Exposure (min),Filter,Program,max_seeing,goal_frames,visits,Notes,Redshift,urgent
M42,05:35:17,-05:23:28,30,15,Ha,clusters,,,,Short frames: the Trapezium saturates,,yes
M35,06:08:54,+24:20:00,6,20,V,clusters,,,2,,,no
M44,08:40:24,+19:40:00,4,20,V,clusters,,,3,,,no
M67,08:51:18,+11:48:00,4,25,V,clusters,,,3,Standard field,,no
M3,13:42:12,+28:22:38,5,30,B,clusters,,,4,,,no
M5,15:18:33,+02:04:52,5,30,B,clusters,,,4,,,no
M13,16:41:41,+36:27:35,5,30,B,clusters,,,4,,,no
M81,09:55:33,+69:03:55,3,5,L,galaxies,,400,,,-0.0001,no
M51,13:29:53,+47:11:43,3,5,L,galaxies,,900,,,0.0015,no
M104,12:39:59,-11:37:23,20,40,R,galaxies,,,,,0.0034,yes
M87,12:30:49,+12:23:28,40,45,R,galaxies,1.0,,,The jet needs good seeing,0.0043,yes
M66,11:20:15,+12:59:30,20,40,R,galaxies,,,,,0.0024,no
LMC,05:23:34,-69:45:22,1,10,R,galaxies,,,,,0.0009,no
M1,05:34:32,north,1,10,R,clusters,,,,,,no
"""


@pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_from_an_empty_database_to_the_morning_report(newcomer, size):
    newcomer.page.set_viewport_size(size)
    newcomer.arrive()
    upload(newcomer)
    places = solve(newcomer)
    done = observe(newcomer, places)
    look_at_the_targets_and_the_season(newcomer, done)

    newcomer.waits_until(utc("08:00"))
    newcomer.opens("Morning")
    newcomer.sees("#report-title", "26 Mar 2026")
    newcomer.sees("#made tr:first-child", re.compile(f"{done}(done|\\d+ frames)"))
    newcomer.sees("#made .lost", "failed")
    newcomer.sees("#uses", re.compile(r"Exposing\d+ min.*Closed"))
    newcomer.sees("#diary", "seeing 1.8\N{DOUBLE PRIME}, transparency 80%")
    newcomer.sees("#missed", "M87")
    newcomer.looks("morning")
    newcomer.presses("Earlier")
    newcomer.sees("#report-title", "25 Mar 2026")
    newcomer.sees("#report-state", "Nothing was logged")


def upload(newcomer):
    newcomer.expects("#welcome").to_be_visible()
    newcomer.looks("empty")
    with newcomer.page.expect_file_chooser() as chooser:
        newcomer.presses("Upload a target list")
    chooser.value.set_files({"name": "spring.csv", "mimeType": "text/csv", "buffer": LIST.encode()})
    newcomer.sees("#verdict", "13 new, 1 bad")
    for words in ("Object → name", "Redshift → kept as text", "line 15", "05:35:17.0", "900 s"):
        newcomer.sees("#understood", words)
    assert newcomer.observatory.targets.list() == []
    newcomer.looks("upload")
    newcomer.presses("Import 13 targets, without the 1 bad row")
    newcomer.expects("#target-rows > li").to_have_count(13)


def solve(newcomer):
    newcomer.opens("Tonight")
    newcomer.sees("#order", "No plan for tonight")
    newcomer.expects("button.primary:visible").to_have_text(["Solve now"])
    places, solver = newcomer.buttons(), newcomer.start_solver()
    newcomer.presses("Solve now")
    newcomer.sees("#notice", "Solving the night of 26 Mar")
    newcomer.expects("[role=progressbar]").to_be_visible()
    assert newcomer.buttons() == places
    newcomer.looks("solving")
    solver.may_finish.set()
    newcomer.expects("#order").to_contain_text("Wait, then slew", timeout=600_000)  # it may have to compile
    newcomer.sees("#altitude", re.compile(r"20:00.*60°.*AltitudeAirmass.*M42"))
    newcomer.expects("[role=progressbar]").to_be_hidden()
    assert newcomer.buttons() == places
    return places


def observe(newcomer, places):
    def presses_the_sensible_button(words):
        newcomer.expects("button.primary:visible").to_have_text([words])
        assert newcomer.buttons() == places
        newcomer.presses(words)
        newcomer.sees("#receipt", words.split()[0].lower())

    first = newcomer.answer()
    name = first["target"]
    newcomer.waits_until(first["start"])
    presses_the_sensible_button(f"Slewing {name}")
    newcomer.waits_until(utc("20:46"))
    presses_the_sensible_button(f"Acquired {name}")
    presses_the_sensible_button(f"Exposing {name}")
    newcomer.sees("#visits [aria-current]", f"{name}exposing")
    newcomer.sees("#sky-map .name.current", name)
    newcomer.sees("#aim", re.compile(r"RA\d\d:.*Dec.*Airmass\d\.\d\dFilter.*Exposure"))
    newcomer.expects("#alternatives button:visible").to_have_count(3)
    newcomer.looks("tonight")
    newcomer.waits_until(newcomer.answer()["end"])
    presses_the_sensible_button(f"Done {name}")

    newcomer.sees("#visits tr:has-text('M87')", re.compile("planned|likely"))
    newcomer.fills("#conditions", {"Seeing": "1.8"})
    newcomer.page.get_by_role("radio", name="Thin").check()
    newcomer.presses("Report sky")
    newcomer.sees("#readings", "seeing 1.8")
    newcomer.sees("#visits tr:has-text('M87')", "ruled out")
    newcomer.sees("#notice", "out of date")
    assert newcomer.buttons() == places

    failed = newcomer.answer()["target"]
    newcomer.presses(f"Failed {failed}")
    newcomer.sees("#visits .lost", failed)
    newcomer.expects(f"#visits .likely td:text-is('{failed}')").to_have_count(0)
    newcomer.looks("setback")
    newcomer.presses("Solve now")
    newcomer.sees("#notice", "up to date")
    newcomer.expects("#visits tr:has-text('M87')").to_have_count(0)
    newcomer.waits_until(utc("22:00"))
    newcomer.presses("Close for weather")
    newcomer.expects("button.primary:visible").to_have_text(["Open"])
    assert newcomer.buttons() == places
    return name


def look_at_the_targets_and_the_season(newcomer, done):
    def row(name):
        return f"#target-rows > li:has(b:text-is('{name}'))"

    newcomer.opens("Targets")
    newcomer.sees(row("M87"), "Needs a better sky")
    newcomer.sees(row("M42"), re.compile(r"Leaves about \d+ Apr"))
    newcomer.sees(row("LMC"), "Never high enough")
    newcomer.sees(f"{row(done)} .progress", re.compile(r"^[1-9]\d* of \d"))
    newcomer.looks("targets")

    newcomer.opens("Season")
    newcomer.expects("#programmes").to_contain_text("of 12 h awarded", timeout=600_000)
    newcomer.sees("#projects", re.compile(r"M81.*of 400 frames\. Should finish about \d+ (Mar|Apr) 2026"))
    newcomer.sees("#hopeless", "LMC")
    newcomer.expects("#calendar .target").to_have_count(13)
    newcomer.looks("season")
