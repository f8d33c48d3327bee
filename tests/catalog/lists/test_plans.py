"""The plans of other programs, and records in JSON and YAML."""

import json

import pytest

from catalog.errors import InputError
from catalog.lists.repeats import settle_names
from catalog.site import Site
from catalog.target import Target
from catalog.values import parse_time

ACP = """\
; Thursday
#SETS 2
#FILTER Red,Blue,Red
#COUNT 4,2,1 ; the last is a spare
#INTERVAL 60,90,60
#BINNING 1,1,1
Cloud 9\t3.5\t-0.5
#filter Ha
#count 3
#interval 200
#repeat 2
#waituntil 1, 25-Mar-2027 02:00:00
Wisp\t12 00 00\t+10 30 00
Smudge\t5.25\t20
#quitat 3/25/2027 06:00 AM
"""
EKOS = """\
<?xml version="1.0" encoding="UTF-8"?>
<SchedulerList version='2.1'><Profile>Default</Profile>
<Job><JobType lead='true'/><Name>Cloud &amp; Wisp</Name>
<Coordinates><J2000RA>3.5</J2000RA><J2000DE>-0.5</J2000DE></Coordinates>
<Sequence>lrgb.esq</Sequence>
<StartupCondition><Condition value='2027-03-25T22:00:00'>At</Condition></StartupCondition>
<Constraints><Constraint value='40'>MoonSeparation</Constraint><Constraint>EnforceTwilight</Constraint>
</Constraints>
<CompletionCondition><Condition value='3'>Repeat</Condition></CompletionCondition></Job>
<Job><JobType lead='false'/><Sequence>wide.esq</Sequence></Job>
</SchedulerList>
"""
TARGET_SET = """\
<ArrayOfCaptureSequenceList><CaptureSequenceList TargetName="Cloud">
<CaptureSequence><Enabled>true</Enabled><ExposureTime>60</ExposureTime><ImageType>LIGHT</ImageType>
<FilterType><Name>Red</Name></FilterType><TotalExposureCount>5</TotalExposureCount></CaptureSequence>
<CaptureSequence><Enabled>false</Enabled><ExposureTime>9</ExposureTime></CaptureSequence>
<Coordinates><RA>3.5</RA><Dec>-0.5</Dec><Epoch>J2000</Epoch></Coordinates>
</CaptureSequenceList></ArrayOfCaptureSequenceList>
"""
YAML = """\
# fields
- field:
    name: "1000.10"
    position: 03:30:00 -00:30:00
  observation:
    exptime: 60
    min_nexp: 5
"""


def node(kind, items=(), conditions=(), **keys):
    lists = {"Items": {"$values": list(items)}, "Conditions": {"$values": list(conditions)}}
    return {"$type": f"NINA.Sequencer.{kind}, NINA.Sequencer", **lists, **keys}


def sequence(*conditions):
    def smart(band, seconds, frames):
        items = [node("SwitchFilter", Filter=band), node("TakeExposure", ExposureTime=seconds)]
        return node("SmartExposure", items, [node("LoopCondition", Iterations=frames)])

    place = {"RAHours": 3, "RAMinutes": 30, "NegativeDec": True, "DecDegrees": 0, "DecMinutes": 30}
    target = node(
        "DeepSkyObjectContainer",
        [smart({"$id": "7", "_name": "Red"}, 60.0, 5), smart({"$ref": "7"}, 5.0, 1)],
        [node("LoopCondition", Iterations=2), *conditions],
        Target={"TargetName": "Cloud", "InputCoordinates": place},
    )
    return json.dumps(node("SequenceRootContainer", [target, node("TakeExposure", ExposureTime=1)]), indent=1)


def test_acp(read):
    reading = read(ACP, goals=False)
    plan = {"visits": 2, "not_after": parse_time("2027-03-25 06:00")}
    late = {"filter": "Ha", "exposure_s": 200, "not_before": parse_time("2027-03-25 02:00"), **plan}
    assert reading.targets == [
        Target("Cloud 9", 52.5, -0.5, filter="Red", exposure_s=60, frames=5, **plan),
        Target("Cloud 9", 52.5, -0.5, filter="Blue", exposure_s=90, frames=2, **plan),
        Target("Wisp", 180, 10.5, frames=6, **late),
        Target("Smudge", 78.75, 20, frames=3, **late),
    ]
    assert any("not followed: #binning." in note for note in reading.notes)


def test_a_plan_with_several_filters_for_a_target_is_goals(read):
    again = ACP.replace("#filter Ha", "#filter Red\n#count 1\n#interval 60\nCloud 9\t3.5\t-0.5\n#filter Ha")
    entries, _ = settle_names(read(again).entries)
    assert [(e.target.name, e.target.goal_frames, e.target.visits, e.target.project) for e in entries] == [
        ("Cloud 9 Red", 12, 1, "Cloud 9"),
        ("Cloud 9 Blue", 4, 1, "Cloud 9"),
        ("Wisp", 12, 1, None),
        ("Smudge", 6, 1, None),
    ]


def test_a_simple_plan_is_goals_on_request(read):
    assert sum("--goals" in note for note in read(sequence()).notes) == 1
    entries, _ = settle_names(read(sequence(), goals=True).entries)
    goals = {entry.target.name: entry.target.goal_frames for entry in entries}
    assert goals == {"Cloud Red 60s": 10, "Cloud Red 5s": 2}


def test_what_an_acp_plan_leaves_open(read):
    reading = read("#interval 60\nM 5\n#waituntil 1, 03:00\nA\t3.5\t10\n")
    assert [row.line for row in reading.bad_rows] == [2, 4]
    assert "--ignore not_before" in reading.bad_rows[1].message
    with pytest.raises(InputError, match=r"line 3.*differ in length"):
        read("#count 1,2\n#filter R,G,B\nA\t3.5\t10\n")
    assert read("; only targets\nA\t3.5\t10\n").targets == [Target("A", 52.5, 10)]


def test_ekos_times_are_the_sites(read):
    reading = read(EKOS, site=Site("Hill", 48, 11, 0, "Europe/Berlin"))
    asked = {"not_before": parse_time("2027-03-25 21:00"), "min_moon_separation_deg": 40, "visits": 3}
    assert (reading.targets, reading.bad_rows) == ([Target("Cloud & Wisp", 52.5, -0.5, **asked)], [])
    assert any("sequence files" in note for note in reading.notes)


def test_nina(read):
    assert read(sequence()).targets == [
        Target("Cloud", 52.5, -0.5, filter="Red", exposure_s=60, frames=10),
        Target("Cloud", 52.5, -0.5, filter="Red", exposure_s=5, frames=2),
    ]
    assert read(TARGET_SET).targets == [Target("Cloud", 52.5, -0.5, filter="Red", exposure_s=60, frames=5)]
    assert "apparent place" in read(TARGET_SET.replace("J2000", "JNOW")).bad_rows[0].message


def test_a_nina_time_of_day_is_not_dropped(read):
    fixed = sequence(node("TimeCondition", Hours=3, Minutes=5))
    assert "'03:05' has no date" in read(fixed).bad_rows[0].message
    assert len(read(fixed, ignore=["not_after"]).targets) == 2
    dawn = sequence(node("TimeCondition", Hours=3, SelectedProvider={"$type": "NINA.DawnProvider, NINA"}))
    assert any("not followed: TimeCondition" in note for note in read(dawn).notes)


@pytest.mark.parametrize(
    "text",
    [
        YAML,
        "site: Hill\ntargets:\n  - name: 1000.10\n    ra: {hours: 3.5}\n    dec: -0.5\n    exposure: 5x60\n",
        "1000.10:\n  ra: 52.5\n  dec: -0.5\n  exposure: 5x60\n",
        '[{"name": 1000.10, "ra": 52.5, "dec": -0.5, "exposure": "5x60", "filter": null}]',
    ],
)
def test_records(read, text):
    assert read(text).targets == [Target("1000.10", 52.5, -0.5, exposure_s=60, frames=5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (EKOS.replace("<SchedulerList", '<!DOCTYPE x [<!ENTITY a "b">]><SchedulerList'), "XML entities"),
        (EKOS[:200], "cannot be read as XML"),
        ("<SequenceQueue/>", "of the kind 'SequenceQueue'"),
        (sequence()[:200], "cannot be read as JSON"),
        ("- name: &a x\n  ra: *a\n", "aliases"),
    ],
    ids=["entities", "cut XML", "other XML", "cut JSON", "aliases"],
)
def test_unsafe_or_damaged_documents_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
