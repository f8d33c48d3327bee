import subprocess
import sys
from types import SimpleNamespace

import pytest

from solver import jit
from solver.night import warm_up


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The commands that are started on a machine where nothing has been compiled."""
    commands = []

    def start(command, **options):
        commands.append((command, options["cwd"]))
        return SimpleNamespace(wait=lambda: 0)

    monkeypatch.setattr(jit, "_cache_folder", lambda module: tmp_path)
    monkeypatch.setattr(warm_up, "is_compiled", lambda: False)
    monkeypatch.setattr(warm_up.subprocess, "Popen", start)
    return commands


def test_only_the_first_caller_starts_a_compiler_and_its_command_works(started, monkeypatch):
    for _ in range(3):
        warm_up.compile_in_background()
    [(command, folder)] = started
    monkeypatch.undo()
    assert command[0] == sys.executable
    subprocess.run(command, cwd=folder, check=True)
    assert warm_up.is_compiled()


def test_nothing_is_started_where_nothing_can_be_cached(started, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: None)
    warm_up.compile_in_background()
    assert not started
