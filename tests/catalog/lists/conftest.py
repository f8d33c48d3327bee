import pytest

from catalog.lists import Options, read_targets


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a list. The file's name never tells its format."""

    def read(content, **options):
        path = tmp_path / "list.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_targets(path, Options(**options))

    return read
