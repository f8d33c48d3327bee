"""The report names required targets that were not met, and links that were broken."""

import pytest

from tests.scheduler.dome import NIGHT
from tests.scheduler.history.test_report import account, enter

LIST = """\
name,ra,dec,exposure_s,follows,within_s,required
Science,205.55,28.38,1200,,,
Standard,206,29,60,Science,600,
M13,250.42,36.46,600,,,yes
LMC,80.89,-69.76,600,,,yes
"""
SCIENCE = [("01:00:00", "exposing", "Science"), ("01:20:00", "done", "Science")]


@pytest.fixture
def solved(dome):
    (dome.folder / "list.csv").write_text(LIST)
    dome.ok("targets", "import", "list.csv")
    dome.solve()
    return dome


def reasons(dome, key, **options):
    return [each["reason"] for each in account(dome, **options)[key]]


@pytest.mark.parametrize(
    ("standard", "faults"),
    [
        ([("01:29:00", "exposing", "Standard"), ("01:30:00", "done", "Standard")], []),
        ([("01:25:00", "failed", "Standard")], ["lacks Standard after it."]),
        (
            [("01:45:00", "exposing", "Standard"), ("01:46:00", "done", "Standard")],
            ["had Standard 25 min after it, and the limit is 10 min."],
        ),
    ],
)
def test_a_link_is_kept_missing_or_late(solved, standard, faults):
    enter(solved, SCIENCE + standard)
    expected = [f"Science, done at 01:20 UTC, {fault}" for fault in faults]
    assert reasons(solved, "broken_links") == expected
    assert ("Broken links:" in solved.ok("report", "--night", NIGHT)) == bool(faults)


def test_what_may_yet_come_is_no_shortfall(solved):
    enter(solved, SCIENCE)
    assert reasons(solved, "broken_links", now="2026-03-27T01:25Z") == []
    assert len(reasons(solved, "broken_links", now="2026-03-27T01:35Z")) == 1
    assert [each["target"] for each in account(solved, now="2026-03-27T01:25Z")["unmet"]] == ["LMC"]


def test_a_standard_that_was_added_later_was_not_missed(solved):
    enter(solved, [("03:00:00", "done", "M13")])
    solved.ok("targets", "add", "Later", "--ra", "251", "--dec", "36", "--set", "follows=M13")
    assert reasons(solved, "broken_links") == []


@pytest.mark.parametrize(
    ("event", "said"), [("done", []), ("failed", ["M13 is required, and failed."])], ids=["done", "failed"]
)
def test_required_targets(solved, event, said):
    enter(solved, [("03:00:00", event, "M13")])
    never = "LMC is required, and was not observed: the plan warned that it never rises."
    assert reasons(solved, "unmet") == [*said, never]
    assert never in solved.ok("report", "--night", NIGHT)
