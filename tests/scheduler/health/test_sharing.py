import logging
import shutil

import pytest

from scheduler import times
from scheduler.observatory import Observatory
from scheduler.service.auto_solve.auto_solver import AutoSolver
from tests.scheduler.dome import CONFIG, M13, NIGHT

SOLVE = ("solve", "--night", NIGHT, "--time-limit", "0.2")
SHARED = "Another telescope uses this database"


def warnings(dome, config="dawdle.toml"):
    return " ".join(dome.json("status", "--config", config)["warnings"])


@pytest.mark.usefixtures("set_clock")
@pytest.mark.parametrize(
    "change", [("-17.88", "17.88"), ("settle_s = 10", "settle_s = 40"), ("La Palma", "La Palma east")]
)
def test_both_telescopes_are_told(dome, database_url, monkeypatch, change):
    monkeypatch.setattr(logging.getLogger("scheduler"), "propagate", False)  # pytest would take the log
    dome.solve(M13)
    (dome.folder / "second.toml").write_text(CONFIG.replace(*change))
    assert f"{SHARED}: 'La Palma', configured in {dome.config}" in warnings(dome, "second.toml")
    outcome = dome.run(*SOLVE, "--config", "second.toml", "--json")
    assert (outcome.code, SHARED in outcome.err, SHARED in outcome.out) == (0, True, False)
    assert "second.toml" in warnings(dome)


def test_a_service_on_another_machine_shows_until_it_is_forgotten(dome, postgres, set_clock, monkeypatch):
    monkeypatch.setenv("DAWDLE_DATABASE_URL", url := postgres.new_database())
    dome.load(M13)
    with monkeypatch.context() as patch, Observatory(dome.config, url) as observatory:
        patch.setattr("socket.gethostname", lambda: "east-dome")
        AutoSolver(observatory, None, lambda *_: "", times.now, url="url", scheduling=False).tick()
    assert SHARED not in warnings(dome)
    dome.reconfigure("settle_s = 10", "settle_s = 40")
    assert "dawdle.toml on east-dome" in warnings(dome)
    set_clock("2026-03-30T18:00Z")
    assert SHARED not in warnings(dome)


@pytest.mark.usefixtures("set_clock")
def test_one_observatory_may_edit_rename_and_copy_its_configuration(dome, caplog, tmp_path_factory):
    dome.solve(M13)
    dome.reconfigure("-17.88", "-17.9")
    assert warnings(dome) == ""
    dome.solve()

    copy = shutil.copytree(dome.folder, tmp_path_factory.mktemp("copy") / "trial") / "dawdle.toml"
    copy.write_text(CONFIG)
    assert warnings(dome, str(copy)) == ""

    dome.reconfigure("settle_s = 10", "settle_s = 40")
    dome.config.rename("renamed.toml")
    dome.ok(*SOLVE, "--config", "renamed.toml")
    assert (warnings(dome, "renamed.toml"), SHARED in caplog.text) == ("", False)
