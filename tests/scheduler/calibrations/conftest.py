import shutil

import pytest

from scheduler.cli import main
from tests.scheduler.dome import CONFIG, NIGHT, utc

CALIBRATIONS = """
[calibrations.focus]
duration_s = [[60, 0.5], [120, 0.5]]
every_s = "1h"
after_filter_change = true

[calibrations.arc]
duration_s = 40

[calibrations.flats]
duration_s = 600
sun_altitude_deg = [-8, -2]
at = "both"

[calibrations.darks]
duration_s = 1500
sun_altitude_deg = [-30, -16]
"""  # flats from 19:31 to 19:59 and from 06:35 to 07:02, and darks from 20:36 to 21:44
TARGETS = f"""\
name,ra,dec,exposure_s,filter,calibrations,not_before,not_after
A,150,30,300,r,arc,,{utc("21:30")}
B,160,30,300,r,,{utc("21:40")},{utc("22:00")}
C,170,30,300,r,,{utc("23:00")},{utc("23:20")}
D,175,30,300,g,,{utc("23:25")},{utc("23:45")}
"""


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    (folder / "dawdle.toml").write_text(
        f"{CONFIG}[score]\nairmass_exponent = 0\n[robot]\ncalm_s = 60\n{CALIBRATIONS}"
    )
    (folder / "list.csv").write_text(TARGETS)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("DAWDLE_DATABASE_URL", raising=False)
        for words in ["targets", "import", str(folder / "list.csv")], ["solve", "--night", NIGHT]:
            with pytest.raises(SystemExit, match="0"):
                main(["--config", str(folder / "dawdle.toml"), *words])
    return folder


@pytest.fixture
def night(solved, empty):
    """The command line, on a solved night with every kind of calibration."""
    shutil.copytree(solved, empty.folder, dirs_exist_ok=True)
    return empty
