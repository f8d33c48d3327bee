from tests.scheduler.console.person import HTML_NAME
from tests.scheduler.dome import utc


def test_a_target_is_added_edited_disabled_released_and_removed(operator):
    name, stored = "../C/2023 A3?#", operator.observatory.targets
    operator.arrive()
    operator.opens("Targets")
    operator.presses("Add a target")
    typed = {"Name": name, "RA (ICRS)": "10:00:24.123", "Dec": "-00:30:00", "Priority": "high"}
    operator.fills("#editor", typed | {"Not after": "2026-03-27 02:00"})
    operator.presses("Save")
    operator.sees("#editor-fault", "Priority must be a number")
    operator.looks("editor")
    operator.fills("#editor", {"Priority": "3"})
    operator.presses("Save")
    operator.sees("#target-rows", "priority 3")
    before = stored.show(name).as_json()
    assert (before["dec_deg"], before["not_after"]) == (-0.5, utc("02:00:00.000000"))

    operator.presses(f"Edit {name}")
    operator.fills("#editor", {"Notes": HTML_NAME, "Priority": ""})
    operator.presses("Save")
    operator.presses(f"Disable {name}")
    operator.page.get_by_role("radio", name="Disabled").check()
    operator.expects("#target-rows .standing").to_have_text(["Disabled"])
    assert stored.show(name).as_json() == before | {"notes": HTML_NAME, "priority": 1, "enabled": False}

    operator.presses(f"Edit {name}")
    operator.presses("Remove")
    operator.presses("Press again")
    operator.sees("#target-rows", "No target matches")

    for clock in ("20:20", "20:30", "20:40"):
        operator.reports_elsewhere(event="failed", target="M13", at=utc(clock))
    operator.page.get_by_role("radio", name="Held").check()
    operator.sees("#target-rows", "3 failures")
    operator.looks("held")
    operator.presses("Release M13")
    operator.sees("#target-rows", "No target matches")
    assert [(each.name, each.held) for each in stored.list()[1:]] == [("M13", False), ("LMC", False)]


def test_a_list_that_is_unclear_is_dropped_explained_and_confirmed(operator):
    operator.arrive(with_token=False)
    operator.sees("#order", "Slew to")
    remarks = f"# {'-' * 200}\n" * 2000  # more than any other request may carry
    operator.drops(HTML_NAME, f"name,ra,dec\nM3,13.70,28.38\n{HTML_NAME}2,13.50,47.20\n{remarks}")
    operator.page.fill("#token", operator.token)
    operator.presses("Use this token")
    operator.sees("#understood .caution", "“RA unit”")
    operator.looks("unclear")
    operator.fills("#reading", {"RA unit": "hours"})
    operator.expects("#confirm").to_be_disabled()
    operator.presses("Read again")
    operator.sees("#understood", f"{HTML_NAME}213:30:00.0")
    operator.presses("Import 2 targets")
    operator.expects("#target-rows > li").to_have_count(5)
    operator.expects("img").to_have_count(0)
    assert operator.observatory.targets.show("M3").ra_deg == 205.5
