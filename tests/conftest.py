import pytest


@pytest.fixture(autouse=True)
def _no_real_observatory(monkeypatch):
    """A developer's own settings must never lead a test to their database."""
    monkeypatch.delenv("DAWDLE_CONFIG", raising=False)
    monkeypatch.delenv("DAWDLE_DATABASE_URL", raising=False)
