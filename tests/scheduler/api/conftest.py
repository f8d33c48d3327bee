import pytest

from scheduler.observatory import Observatory
from tests.scheduler.api.serving import serving
from tests.scheduler.dome import LMC, M13, M42


@pytest.fixture(autouse=True)
def _no_real_token(monkeypatch):
    monkeypatch.delenv("DAWDLE_TOKEN", raising=False)


@pytest.fixture
def observatory(dome):
    dome.load(M42, M13, LMC)
    with Observatory(dome.config) as opened:
        yield opened


@pytest.fixture
def client(observatory):
    """It holds the token of a real server on loopback. The night is not solved."""
    with serving(observatory) as connected:
        yield connected
