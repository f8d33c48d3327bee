import io
import math
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from solver import Model, Outcome, Piecewise, Relative, plot_state, solve

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "library.md"
AWKWARD = r"_pay $5 or $\oops"


@pytest.fixture(scope="module")
def solution():
    model = Model(0, 10, overtime=-math.inf)
    model.add_state(AWKWARD)
    model.add_state("lost")
    model.add_terminal("goal", reward=Piecewise.through([(4, 0), (4, 2), (7, 1), (7, -math.inf)], "right"))
    model.add_action(AWKWARD, AWKWARD, Outcome("goal", Relative(1)))
    return solve(model)


def test_no_line_crosses_a_jump_or_enters_minus_infinity(solution):
    above, below = plot_state(solution, AWKWARD).axes
    (points,) = (line.get_xydata() for line in above.lines if line.get_label().startswith("Q"))
    drawn = [(*a, *b) for a, b in pairwise(points) if np.isfinite([a, b]).all()]
    assert [ends for ends in drawn if ends[:2] != ends[2:]] == [(0, 0, 3, 0), (3, 2, 6, 1)]
    assert {time for line in above.lines if line.get_marker() == "v" for time in line.get_xdata()} == {6}
    spans = [bars.get_paths()[-1].get_extents().intervalx.tolist() for bars in below.collections]
    assert spans == [[3, 6], [0, 3]]
    assert [label.get_text() for label in below.get_yticklabels()] == [AWKWARD, "(dawdle)"]


@pytest.mark.parametrize("state", [AWKWARD, "lost", "goal"])
def test_any_state_renders_and_names_stay_text(solution, state):
    picture = io.StringIO()
    plot_state(solution, state).savefig(picture, format="svg")
    assert f"State {state}" in picture.getvalue()


def test_a_span_outside_the_horizon_is_refused(solution):
    with pytest.raises(ValueError, match="within the horizon"):
        plot_state(solution, "goal", start=5, end=11)


def test_matplotlib_is_loaded_only_to_draw():
    code = "import sys; from solver import plot_state; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60, check=False).returncode == 0


def test_the_manual_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", PAGE.read_text(), re.DOTALL)
    names = {}
    for code, shown in blocks:
        exec(code, names)
        assert capsys.readouterr().out == shown
    assert len(blocks) >= 4
    assert [picture.name for picture in tmp_path.iterdir()] == re.findall(
        r"!\[.*\]\((.*)\)", PAGE.read_text()
    )
