"""An edit or a reading costs work for the targets that it touches, and not for the whole catalogue."""

import shutil
from datetime import datetime
from unittest.mock import patch

import numpy as np
import pytest
from astropy.table import Table

from dawdle import Observatory
from scheduler import times
from scheduler.next import current_plan, edits
from scheduler.next.query import NightReader
from scheduler.store import targets
from tests.effort import brief_search
from tests.scheduler.dome import CONFIG, NIGHT, utc
from tests.scheduler.test_shortlist import keep_only

COUNT, FEW = 300, 40
NOW = datetime.fromisoformat(utc("22:00"))


@pytest.fixture(scope="module")
def solved_folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("large"), np.random.default_rng(0)
    (folder / "dawdle.toml").write_text(CONFIG)
    columns = {"ra_deg": (100, 250), "dec_deg": (10, 60), "priority": (1, 5)}
    table = Table({name: random.uniform(*span, COUNT) for name, span in columns.items()})
    table["name"] = [f"T{number}" for number in range(COUNT)]
    with (
        Observatory(folder / "dawdle.toml") as opened,
        pytest.MonkeyPatch.context() as patches,
        brief_search(),
    ):
        keep_only(patches, 8)
        opened.targets.import_list(table, set={"exposure": "30m", "max_seeing_arcsec": 2})
        with pytest.warns(UserWarning, match="gap is wide"):
            opened.solve(NIGHT, at=NOW)
    return folder


@pytest.fixture
def observatory(solved_folder, tmp_path):
    folder = shutil.copytree(solved_folder, tmp_path / "dome")
    with times.shifted_clock(NOW - times.now()), Observatory(folder / "dawdle.toml") as opened:
        opened.next(NOW)
        yield opened


def counting(module, name):
    return patch.object(module, name, wraps=getattr(module, name))


def test_a_change_to_one_target_loads_few_others(observatory):
    with counting(targets, "Target") as made:
        assert observatory.targets.edit("t 7", name="Seven", dec=33.3).name == "Seven"
        assert observatory.targets.add("Arc", ra=150, dec=30, follows="Seven").visits_done == 0
        observatory.targets.edit("Seven", name="VII")
        assert observatory.targets.show("Arc").follows == "VII"
        observatory.targets.disable("T8")
        observatory.targets.remove("T9")
    assert 0 < made.call_count < FEW


def test_an_answer_after_an_edit_looks_at_few_targets_and_finds_the_edited_one(observatory):
    observatory.targets.edit("T7", ra=150, dec=30, priority=1000)
    observatory.targets.edit("T8", exposure="10m")
    with counting(current_plan, "candidate_of") as built, counting(edits, "same_request") as compared:
        assert observatory.next(NOW).target == "T7"
    assert 0 < built.call_count < FEW
    assert compared.call_count == 1


def test_a_reading_that_lets_every_target_in_weighs_only_the_best(observatory, monkeypatch):
    monkeypatch.setattr(current_plan, "MOST_OUTSIDERS", 10)
    observatory.targets.edit("T7", exposure="1m", priority=0.1)
    observatory.conditions(seeing=1.0, at=NOW)
    with counting(current_plan, "candidate_of") as built:
        assert observatory.next(NOW).action == "slew"
    assert 0 < built.call_count < FEW
    plan = observatory.for_next.night_at(NOW).plan
    weighed = {each.target_id for each in plan.newcomers} & plan.solved.left_out
    passed_over = max(plan.targets[key].priority for key in plan.solved.left_out - weighed)
    assert [plan.targets[key].name for key in weighed if plan.targets[key].priority < passed_over] == ["T7"]


def test_a_park_counts_the_targets_off_the_shortlist_without_looking_at_them(observatory):
    observatory.conditions(seeing=3.0, at=NOW)
    with counting(current_plan, "candidate_of") as built:
        reason = observatory.next(NOW).reason
    assert f"of {COUNT} targets" in reason
    assert "not on the shortlist" in reason
    assert built.call_count < FEW


def test_edits_that_are_followed_one_by_one_amount_to_a_fresh_comparison(observatory):
    priority, changed = observatory.targets.show("T7").priority, []
    for fields in ({"notes": "a"}, {"priority": 9}, {"notes": "b"}, {"priority": priority}, {"exposure": 60}):
        observatory.targets.edit("T7", **fields)
        kept, fresh = (
            reader.night_at(NOW).plan for reader in (observatory.for_next, NightReader(observatory))
        )
        assert kept.inputs_changed == fresh.inputs_changed
        assert [each.target for each in kept.newcomers] == [each.target for each in fresh.newcomers]
        changed.append((kept.inputs_changed, len(kept.newcomers)))
    assert changed == [(False, 0), (True, 1), (True, 1), (False, 0), (True, 1)]
