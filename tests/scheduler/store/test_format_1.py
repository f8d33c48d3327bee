"""Policies and late sights that were stored in format 1 answer as the release that stored them did."""

import json
import lzma
import shlex
from datetime import datetime
from pathlib import Path

import pytest

from scheduler.observatory import Observatory
from scheduler.store import tables, visibility_updates
from scheduler.store.policy_format.encoding import decode
from scheduler.store.policy_format.upgrades import FORMAT
from tests.scheduler.programmes import DATE
from tests.scheduler.store.access import sql
from tests.scheduler.store.format_1_nights import FOLDER, NIGHTS


def unpack(name):
    """Put a night's files in the current folder, and give its scenes."""
    recorded = json.loads((FOLDER / f"{name}.json").read_text())
    for file, text in recorded["files"].items():
        Path(file).write_text(text)
    Path("dawdle.db").write_bytes(lzma.decompress((FOLDER / f"{name}.sqlite.xz").read_bytes()))
    return recorded["scenes"]


def comparable(answer):
    """With times as numbers, since another machine may round them otherwise."""
    times = {key: answer[key] for key in ("start", "end", "stop_tracking") if answer[key]}
    scores = answer["choices"] or {}
    seconds = {key: datetime.fromisoformat(time).timestamp() for key, time in times.items()}
    return answer | seconds | {"choices": bool(scores)} | {f"choices.{key}": scores[key] for key in scores}


@pytest.mark.parametrize("scene", ["states", "logged", "changes"])
@pytest.mark.parametrize("name", NIGHTS)
def test_the_answers_are_those_of_the_release(empty, name, scene):
    for number, step in enumerate(unpack(name)[scene]):
        if "replace" in step:
            file, old, new = step["replace"]
            Path(file).write_text(Path(file).read_text().replace(old, new))
            continue
        printed = empty.json(*shlex.split(step["run"]))
        if "answer" in step:
            then, now = comparable(step["answer"]), comparable(printed)
            assert {key: now.get(key) for key in then} == pytest.approx(then, abs=1e-4), (number, step["run"])


def test_late_sights_of_both_formats_serve_beside_policies_of_both(empty):
    def late_filters():
        with Observatory(empty.config) as observatory, observatory.database.reading() as connection:
            return [
                visibility.filter
                for visibility in visibility_updates.load(connection, DATE, observatory.settings).values()
            ]

    unpack("late-sights")
    empty.ok("targets", "add", "M104", "--ra", "190", "--dec", "-11.62", "--filter", "V")
    assert sorted(late_filters(), key=bool) == [None, None, None, "V"]
    assert len(sql("sqlite:///dawdle.db", "SELECT DISTINCT settings_fingerprint FROM sights")) == 2
    empty.solve()
    assert sql("sqlite:///dawdle.db", "SELECT format FROM policies ORDER BY version") == [
        (1,),
        (1,),
        (FORMAT,),
    ]
    assert len(late_filters()) == 4
    assert empty.json("report", "--night", str(DATE))
    empty.reconfigure("[site]", "[limits]\nmin_altitude_deg = 25\n[site]")
    assert late_filters() == []


def test_loading_a_policy_does_without_the_parser_that_threads_cannot_share(empty, monkeypatch):
    def collide(*_, **__):
        raise SystemError("AST constructor recursion depth mismatch")

    unpack("german")
    with Observatory(Path("dawdle.toml")) as observatory, observatory.database.reading() as connection:
        row = connection.execute(tables.policies.select()).mappings().first()
    with monkeypatch.context() as patch:
        patch.setattr("ast.parse", collide)
        assert decode(row).visibilities
