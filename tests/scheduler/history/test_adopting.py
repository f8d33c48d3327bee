"""Adopting changes two keys, however the file was saved."""

import errno
import os

import pytest

from scheduler.config import load_settings
from scheduler.config.editing import adopt
from scheduler.errors import OperationError

SITE = """\
# Observatório, as surveyed
[site]
latitude_deg =\u00a028.76
longitude_deg = -17.88
timezone = "Atlantic/Canary"
"""
OLD = f"""{SITE}
[telescope]
slew_factors = 1  # à peu près
calibration_s = [
    [30, 0.7],
    [200, 0.3],
]
settle_s = 10   # from the manual
"""
NEW = f"""{SITE}
[telescope]
slew_factors = [[1.1, 1.0]]  # à peu près
calibration_s = [[50.0, 0.5], [70.0, 0.5]]
settle_s = 10   # from the manual
"""
FITS = {"slew_factors": [[1.1, 1.0]], "calibration_s": [[50.0, 0.5], [70.0, 0.5]]}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_everything_else_keeps_its_bytes(tmp_path, encoding, newline):
    path, (old, new) = (
        tmp_path / "dawdle.toml",
        (t.replace("\n", newline).encode(encoding) for t in (OLD, NEW)),
    )
    path.write_bytes(old)
    path.chmod(0o640)
    adoption = adopt(path, FITS)
    assert (path.read_bytes(), adoption.backup.read_bytes()) == (new, old)
    assert [file.stat().st_mode & 0o777 for file in tmp_path.iterdir()] == [0o640] * 2
    assert adoption.replaced == {"slew_factors": 1, "calibration_s": [[30, 0.7], [200, 0.3]]}


@pytest.mark.parametrize(
    "text",
    [
        SITE.rstrip(),
        SITE + "\x1a",
        "telescope = { settle_s = 10 }\n" + SITE,
        "telescope.settle_s = 10\n" + SITE,
        SITE + "[telescope]\ncalibration_s = { median = 60, sigma = 0.7 }\n[limits]\n",
        SITE + "[telescope]\ncalibration_s.median = 60\ncalibration_s.sigma = 0.7\n",
        SITE + "[telescope]\nsettle_s = 10\n[telescope.calibration_s]\nmedian = 60\nsigma = 0.7\n",
        SITE + "[telescope.slew_rate_deg_s]\nhour_angle = 2\ndec = 3\n",
    ],
)
def test_any_layout_behind_a_link(tmp_path, text):
    link, real = tmp_path / "dawdle.toml", tmp_path / "real.toml"
    real.write_text(text, encoding="utf-8")
    link.symlink_to(real)
    adopt(link, FITS)
    telescope = load_settings(real).telescope
    assert (link.is_symlink(), telescope.slew_factors.mean, telescope.calibration_s.mean) == (True, 1.1, 60)


def test_a_full_disk_or_a_bad_value_changes_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "dawdle.toml"
    path.write_text(OLD, encoding="utf-8")
    with pytest.raises(OperationError, match="unchanged"):
        adopt(path, {"slew_factors": [[1.0, 0.4]]})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OperationError, match="No space left"):
        adopt(path, FITS)
    assert (list(tmp_path.iterdir()), path.read_text(encoding="utf-8")) == ([path], OLD)
