import os
import shutil
from contextlib import ExitStack, contextmanager
from datetime import date, datetime
from importlib.util import find_spec

import pytest

from scheduler import times
from scheduler.observatory import Observatory
from scheduler.solve import run
from scheduler.targets.importing import import_list
from tests.scheduler.console.person import DESKTOP, HTML_NAME, Operator
from tests.scheduler.dome import CONFIG, HEADER, LMC, M13, NIGHT, utc

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SEASON = """
[season]
first_night = 2026-03-26
last_night = 2026-04-24

[programmes.galaxies]
share = 0.6

[programmes.clusters]
hours = 12
"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None or find_spec("playwright") is None:
        verdict = pytest.fail if os.environ.get("DAWDLE_REQUIRE_BROWSER") else pytest.skip
        verdict(
            "The console is not tested: Chromium (Debian: chromium) or the extra `browser` is not installed"
        )
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def solved_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    (folder / "dawdle.toml").write_text(CONFIG)
    (folder / "list.csv").write_text("\n".join([HEADER, f"{HTML_NAME},83.82,-5.39,1,1800,,", M13, LMC]))
    with Observatory(folder / "dawdle.toml") as observatory:
        import_list(observatory, folder / "list.csv")
        run.solve(observatory, date.fromisoformat(NIGHT), at=datetime.fromisoformat(utc("19:00")))
    return folder


@pytest.fixture
def operator(browser, solved_folder, tmp_path):
    """At 20:50 UTC on a solved night."""
    with at_the_console(browser, shutil.copytree(solved_folder, tmp_path / "dome"), "20:50") as operator:
        yield operator


@pytest.fixture
def newcomer(browser, tmp_path):
    """At 19:00 UTC, with a season, two programmes and no database yet."""
    (tmp_path / "dawdle.toml").write_text(CONFIG + SEASON)
    with at_the_console(browser, tmp_path, "19:00") as operator:
        yield operator


@contextmanager
def at_the_console(browser, folder, clock):
    """The browser is in another year and zone. It may reach only the service."""
    with (
        times.shifted_clock(datetime.fromisoformat(utc(clock)) - times.now()),
        Observatory(folder / "dawdle.toml") as observatory,
        ExitStack() as service,
        browser.new_context(timezone_id="Asia/Tokyo", viewport=DESKTOP) as context,
    ):
        operator = Operator(context.new_page(), observatory, service)
        yield operator
        assert operator.faults == []
        assert [url for url in operator.requests if not url.startswith(operator.url)] == []
        assert [url for url in operator.requests if operator.token in url] == []
