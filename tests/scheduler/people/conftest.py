import pytest

FOCUS = "\n[calibrations.focus]\nduration_s = [[100, 0.5], [140, 0.5]]\nevery_s = 5400\n"
GOALS = """\
name,ra,dec,exposure_s,goal_frames,min_frames,filter
M51 Ha,202.47,47.20,300,120,3,Ha
M51 OIII,202.47,47.20,300,60,3,OIII
M13,250.42,36.46,1200,,,
"""


@pytest.fixture
def imaging(dome):
    """Two goals on one field and a plain target, with a focus run to make. The night is not solved."""
    dome.config.write_text(dome.config.read_text() + FOCUS)
    (dome.folder / "goals.csv").write_text(GOALS)
    dome.ok("targets", "import", "goals.csv")
    return dome
