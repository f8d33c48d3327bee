"""Whole runs on a fast comet, with an Alpaca mount that moves at the rates which it is given."""

import shutil
import signal
from datetime import timedelta

import pytest
from astropy import units
from astropy.coordinates import TETE, SkyCoord
from astropy.io import fits
from astropy.time import Time
from astropy.utils import iers

from scheduler import times
from scheduler.log import visits
from scheduler.observatory import Observatory
from scheduler.robot import running
from tests.effort import brief_search
from tests.scheduler.dome import CONFIG, NIGHT, utc
from tests.scheduler.robot.fakes import at
from tests.scheduler.robot.mock_alpaca import INVALID_VALUE, RefusalError, World

pytest.importorskip("requests")
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*ephemeri"
)  # the table covers only the hours that are played


def comet_deg(when):
    """It gains 3" a second in right ascension, and its 1" a second southwards grows by 1" an hour."""
    hours = (when - at("01:00")) / timedelta(hours=1)
    return 170 + 3 * hours, 50 - hours - hours**2 / 2


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comet")
    quick = CONFIG.replace("[[30, 0.7], [200, 0.3]]", "40").replace("rate_deg_s = 1", "rate_deg_s = 10")
    (folder / "dawdle.toml").write_text(quick)
    instants = [at("01:00") + timedelta(minutes=minutes) for minutes in range(-120, 121, 10)]
    path = ";".join("{:%Y-%m-%dT%H:%M:%S} {} {}".format(each, *comet_deg(each)) for each in instants)
    rows = [
        "name,ra_deg,dec,exposure_s,frames,not_before,not_after,ephemeris",
        f"Comet,,,50,4,{utc('01:00')},{utc('01:04')},{path}",
        f"Star,165,40,10,1,{utc('01:06')},{utc('01:07')},",
    ]
    (folder / "list.csv").write_text("\n".join(rows))
    with Observatory(folder / "dawdle.toml") as observatory, brief_search():
        observatory.targets.import_list(folder / "list.csv")
        observatory.solve(NIGHT)
    return folder


class Night(World):
    def run(self, config, until):
        """Notes the time, the mount's place and its rates as each frame begins."""
        self.start, self.frames, mount = at("00:58:30"), [], self.mount
        self.camera.before["PUT", "startexposure"] = lambda: self.frames.append(
            (self.now(), mount.rightascension, mount.declination, self.rates())
        )
        with config.open("a") as file:
            file.write(f'[robot]\nmount_address = "{self.address}"\ncamera_address = "{self.address}"\n')
        self.after((at(until) - self.start).total_seconds(), lambda: signal.raise_signal(signal.SIGINT))
        with Observatory(config) as observatory:
            assert running.run(observatory) == "stopped"
            entries = visits.entries(observatory, observatory.settings.site.night_of(self.start))
        self.steps = [entry.event for entry in entries if entry.target == "Comet"]

    def rates(self):
        return self.mount.rightascensionrate, self.mount.declinationrate

    def misses_arcsec(self):
        with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
            for when, ra_h, dec_deg, _ in self.frames[:4]:
                of_date = SkyCoord(*comet_deg(when), unit="deg").transform_to(TETE(obstime=Time(when)))
                mount = SkyCoord(15 * ra_h, dec_deg, unit="deg", frame=of_date.frame.replicate_without_data())
                yield mount.separation(of_date).to_value(units.arcsec)


@pytest.fixture
def night(solved, empty, monkeypatch):
    shutil.copytree(solved, empty.folder, dirs_exist_ok=True)
    night = Night()
    night.mount.slew_s = 0
    monkeypatch.setattr(times, "now", night.now)
    monkeypatch.setattr(running, "time", night)
    yield night
    night.close()


def test_the_mount_stays_on_a_comet_and_then_tracks_a_star(night, empty):
    night.mount.slew_s = 20
    night.mount.before["GET", "rightascension"] = lambda: vars(night.mount).update(slew_s=0)
    night.run(empty.config, "01:07:30")
    assert night.steps == ["slewing", "arrived", "acquired", "exposing", "done"]
    assert max(night.misses_arcsec()) < 30  # it moves 11" in one tick of the test's clock
    first, *_, last, star = (rates for *_, rates in night.frames)
    assert first == pytest.approx((3 / 15 / 1.002738, -1), rel=0.02)
    assert last[1] < first[1] - 0.03
    assert star == (0, 0)
    assert night.mount.commands.count("slewtocoordinatesasync") == 3  # one makes up for the first's 20 s
    header = fits.getheader(max(empty.folder.glob("images/*/*Comet*")))
    assert (header["RA"], header["DEC"]) == pytest.approx(comet_deg(night.frames[3][0]), abs=0.005)


def test_parking_clears_the_rates(night, empty):
    night.run(empty.config, "01:01:30")
    assert night.frames[0][3] != (0, 0)
    assert (night.mount.atpark, night.rates()) == (True, (0, 0))


@pytest.mark.parametrize("how", ["says so", "refuses"])
def test_a_mount_without_rates_is_told_of_once_and_catches_up_between_frames(night, empty, caplog, how):
    def refuse():
        raise RefusalError(INVALID_VALUE)

    night.mount.cansetdeclinationrate = how == "refuses"
    night.mount.before["PUT", "declinationrate"] = refuse
    night.run(empty.config, "01:05")
    assert night.steps == ["slewing", "arrived", "acquired", "exposing", "done"]
    assert caplog.text.count("may trail") == 1
    assert {rates for *_, rates in night.frames} == {(0, 0)}
    assert max(night.misses_arcsec()) < 60
    assert night.mount.commands.count("slewtocoordinatesasync") <= 2 + len(night.frames)
