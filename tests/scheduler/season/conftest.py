import pytest

from dawdle import Observatory
from tests.scheduler.dome import CONFIG


@pytest.fixture
def queue(tmp_path):
    """Makes an observatory at La Palma from more configuration, a list and perhaps an allocation."""
    made = []

    def make(config, rows, allocation=()):
        folder = tmp_path / str(len(made))
        folder.mkdir()
        (folder / "dawdle.toml").write_text(f"{CONFIG}\n{config}\n")
        (folder / "list.csv").write_text("\n".join(rows))
        (folder / "ours.csv").write_text("\n".join(["start,end", *map(",".join, allocation)]))
        made.append(Observatory(folder / "dawdle.toml"))
        made[-1].targets.import_list(folder / "list.csv")
        return made[-1]

    yield make
    for observatory in made:
        observatory.__exit__(None, None, None)
