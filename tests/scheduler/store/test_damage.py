"""A policy that is damaged in any way is refused, and never read as an answer."""

import io
import json
import math
import sqlite3
from contextlib import closing
from copy import deepcopy
from datetime import datetime, timedelta

import numpy as np
import pytest

from scheduler.errors import UnreadablePolicyError
from scheduler.store import policies
from scheduler.store.policy_format import upgrades
from scheduler.store.policy_format.encoding import encode
from tests.scheduler.dome import utc
from tests.scheduler.programmes import DATE
from tests.scheduler.store.test_format_1 import unpack

VERSION = 2
"""It was solved during an exposure, so its details have a place and an exposure."""

FORMAT_2_FAULTS = [("policy.first_surplus", 0, 2), ("policy.method", 0, 9), ("policy.rent_terms", 1, 0)]


class Stored:
    """A sound policy, which is stored again with some columns replaced."""

    def __init__(self, connection, today):
        self.connection = connection
        columns = ("format", "details", "arrays", "expected_score")
        query = f"SELECT {', '.join(columns)} FROM policies WHERE version = {VERSION}"
        self.row = dict(zip(columns, connection.execute(query).fetchone(), strict=True))
        if today:
            row = encode(policies.load(connection, DATE, VERSION))
            self.row = {key: row[key] for key in columns} | {"details": json.dumps(row["details"])}
        self.details, self.arrays = (
            json.loads(self.row["details"]),
            dict(np.load(io.BytesIO(self.row["arrays"]))),
        )

    def load(self, **columns):
        if isinstance(columns.get("arrays"), dict):
            np.savez(blob := io.BytesIO(), **columns["arrays"])
            columns["arrays"] = blob.getvalue()
        if isinstance(columns.get("details"), dict):
            columns["details"] = json.dumps(columns["details"])
        changes = ", ".join(f"{key} = :{key}" for key in self.row)
        self.connection.execute(f"UPDATE policies SET {changes}", self.row | columns)
        return policies.load(self.connection, DATE, VERSION)

    def refused(self, **columns):
        try:
            self.load(**columns)
        except UnreadablePolicyError as error:
            return "is damaged" in str(error)
        return False


@pytest.fixture(params=[False, True], ids=["format 1", "today"])
def stored(request, empty):
    unpack("late-sights")
    with closing(sqlite3.connect("dawdle.db")) as connection:
        stored = Stored(connection, request.param)
        assert not stored.refused(details=stored.details, arrays=stored.arrays)
        yield stored


def with_value(array, index, value):
    changed = array.copy()
    changed[index] = value
    return changed


def paths(value, path=()):
    """To everything inside some JSON."""
    inside = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, part in inside:
        yield (*path, key)
        yield from paths(part, (*path, key))


def test_every_array_must_be_there_and_whole(stored):
    for name, array in stored.arrays.items():
        assert stored.refused(arrays={k: a for k, a in stored.arrays.items() if k != name}), name
        wrongs = [array[None], array.astype(np.float16), array.astype(str)]
        wrongs += [array[:-1], array[:0]] if array.size else []
        wrongs += [with_value(array, -1, math.nan)] if array.size and array.dtype == np.float64 else []
        wrongs += [array[:, :-1]] if array.ndim == 2 else []
        for number, wrong in enumerate(wrongs):
            assert stored.refused(arrays=stored.arrays | {name: wrong}), (name, number)
    assert stored.refused(arrays=stored.arrays | {"policy.unknown": np.zeros(1)})


def test_offsets_and_references_must_be_in_range(stored):
    arrays, stops = stored.arrays, len(stored.arrays["policy.stops"])
    offsets = [name for name in arrays if name.endswith(("offsets", "first_rule", "first_value"))]
    for name, index, value in [
        *(
            (name, index, value)
            for name in offsets
            for index, value in ((0, 1), (1, -2), (1, 10**6), (-1, 10**6))
        ),
        ("windows_s.offsets", 1, 1),
        *(each for each in FORMAT_2_FAULTS if each[0] in arrays),
        ("quality.offsets", 1, 1),
        ("policy.first_value", 1, 0),
        ("target_ids", 0, arrays["target_ids"][1]),
        *(("policy.stops", (0, 0), request) for request in (-1, 0.5, len(arrays["dues"]))),
        *(("policy.rules", (-1, 1), action) for action in (-3, 0.5, stops, math.inf)),
        ("policy.rules", (0, 1), -1),  # exposing while parked
        ("policy.rules", (0, 0), 1e9),
        ("policy.rules", (-1, 0), 1e9),
        ("dues", (0, 0), math.inf),
    ]:
        assert stored.refused(arrays=arrays | {name: with_value(arrays[name], index, value)}), (
            name,
            index,
            value,
        )


def test_every_detail_must_be_there_and_of_its_type(stored):
    for *parents, key in paths(stored.details):
        holder = details = deepcopy(stored.details)
        for parent in parents:
            holder = holder[parent]
        for wrong in (math.nan, [["?"]], 7 if isinstance(holder[key], str) else {"?": "?"}):
            holder[key] = wrong
            assert stored.refused(details=details), (parents, key, wrong)
        if isinstance(holder, dict) or "texts" in parents or "request_targets" in parents:
            del holder[key]
            assert stored.refused(details=details), (parents, key)
    for wrong in ({"finished": [99]}, {"chances": [[99, 0.5]]}, {"start": "2026-03-26T12:00"}):
        assert stored.refused(details=stored.details | wrong), wrong


def test_the_columns_must_be_readable(stored):
    blob = stored.row["arrays"]
    for details in ("{", "[]", "null"):
        assert stored.refused(details=details)
    for columns in ({"format": 0}, {"format": "one"}, {"expected_score": "?"}, {"arrays": blob[:-30]}):
        assert stored.refused(**columns)
    sound = encode(stored.load())["arrays"]
    for at in range(0, len(blob), len(blob) // 150):
        flipped = blob[:at] + bytes([blob[at] ^ 0xFF]) + blob[at + 1 :]
        assert stored.refused(arrays=flipped) or encode(stored.load(arrays=flipped))["arrays"] == sound, at


def test_a_missing_array_is_reported_and_solving_cures_it(empty, stored):
    assert stored.refused(arrays={name: array for name, array in stored.arrays.items() if name != "quality"})
    stored.connection.commit()
    outcome = empty.run("next", "--at", utc("23:00"))
    assert (outcome.code, "is damaged" in outcome.err) == (1, True)
    empty.solve()
    assert empty.next("23:00")["action"] == "slew"


def test_damage_to_tomorrows_policy_does_not_cost_tonight(empty, stored, monkeypatch):
    tomorrow = DATE + timedelta(days=1)
    stored.connection.commit()
    empty.solve(night=str(tomorrow))
    stored.connection.execute("UPDATE policies SET arrays = 'rubbish' WHERE night = ?", [str(tomorrow)])
    stored.connection.commit()
    assert empty.run("plan", "--night", str(tomorrow)).code == 1
    monkeypatch.setattr("scheduler.times.now", lambda: datetime.fromisoformat(utc("23:00")))
    assert empty.run("plan").code == 0


def test_upgrades_run_in_order_from_the_stored_format(monkeypatch):
    steps = [lambda details, _, to=to: details["ran"].append(to) for to in (2, 3, 4)]
    monkeypatch.setattr(upgrades, "_STEPS", steps)
    monkeypatch.setattr(upgrades, "FORMAT", 4)
    for stored_format, ran in ((1, [2, 3, 4]), (3, [4]), (4, [])):
        upgrades.upgrade(stored_format, details := {"ran": []}, {})
        assert details == {"ran": ran}
