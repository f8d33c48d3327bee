"""Run in fresh interpreters, where nothing has been imported or loaded yet."""

import subprocess
import sys

ANY_DATE = """
import sys

def forbid(event, args):
    table = event == "open" and any(name in str(args[0]) for name in ("finals2000A", "eopc04", "Leap_Second"))
    if table or event in ("socket.__new__", "socket.getaddrinfo"):
        print(event, args)  # printed as well, in case a library swallows the error
        raise RuntimeError(event)

sys.addaudithook(forbid)

from astropy.utils import iers
from tests.catalog.nights import M13, seen, sky_at

for year in (1600, 1900, 1955, 2026, 2052, 2053, 2150, 3000):
    result = seen(sky_at(night=f"{year}-06-01", min_moon_separation_deg=5), M13, moonlight=True)
    [(start_s, end_s)] = result.windows_s
    assert 6 < (end_s - start_s) / 3600 < 8
assert iers.conf.auto_download and iers.conf.auto_max_age == 30
"""

LIGHT = """
import sys
import catalog.limits, catalog.lists, catalog.site, catalog.target, catalog.text, catalog.values
assert not {"numpy", "astropy"} & set(sys.modules)
"""


def run(code, root):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=root)
    return done.returncode, done.stdout, done.stderr


def test_any_date_works_with_no_socket_no_warning_and_no_table_that_could_go_stale(pytestconfig):
    assert run(ANY_DATE, pytestconfig.rootpath) == (0, "", "")


def test_the_plain_modules_import_neither_numpy_nor_astropy(pytestconfig):
    assert run(LIGHT, pytestconfig.rootpath) == (0, "", "")
