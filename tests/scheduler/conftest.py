import pytest

from tests.scheduler.dome import CONFIG, Dome


@pytest.fixture
def empty(tmp_path, monkeypatch, capsys):
    """The command line, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Dome(tmp_path, capsys)


@pytest.fixture
def dome(empty):
    """The command line at La Palma, with no targets yet."""
    empty.config.write_text(CONFIG)
    return empty
