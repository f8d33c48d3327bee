"""The manual's examples print what it shows."""

import io
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime
from pathlib import Path

import pytest

from scheduler import times
from scheduler.cli import main
from tests.docs.pages import DOCS, FENCE, FILE, PAGES, agrees, examples, name_of, text_of

FIRST_NIGHT = DOCS / "first-night.md"
LIBRARY = DOCS / "reference" / "library.md"  # tests/solver/tmdp/test_plot.py runs it
RUNNABLE = [page for page in PAGES if page != LIBRARY and any(examples(page))]
FROM_NOTHING = (
    "README.md",
    "docs/first-night.md",
    "docs/python.md",
    *(f"docs/guides/{name}.md" for name in ("queue", "imaging", "spectroscopy")),
)
"""Every other page starts from the first night's folder, just after its solve."""
AFTERNOON = datetime(2026, 1, 15, 23, tzinfo=UTC)
LONG_AFTER = datetime(2027, 6, 1, 20, tzinfo=UTC)


class Reader:
    """Someone who types a page's examples in order. A comment such as `# at 04:10` sets the clock."""

    def __init__(self, now):
        self.now, self.names = now, {}

    def run(self, language, source):
        printed = io.StringIO()
        with redirect_stdout(printed), redirect_stderr(printed):
            if language == "python":
                exec(source, self.names)
                status = 0
            else:
                status = self._command(source)
        assert status == 0, f"{source}\n{printed.getvalue()}"
        return printed.getvalue()

    def _command(self, line):
        if clock := re.search(r"# at (\d\d:\d\d)$", line):
            self.now = datetime.fromisoformat(f"2026-01-16T{clock[1]}Z")
        program, *arguments = shlex.split(line, comments=True)
        assert program == "dawdle"
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        if arguments[0] == "init":
            with Path("dawdle.toml").open("a") as config:
                config.write(self.additions)
        return ended.value.code


def reader_of(page, folder, monkeypatch):
    """The tutorials name their night, so they are read on another day, as they will be."""
    monkeypatch.chdir(folder)
    (folder / "docs").mkdir()
    for place in (folder, folder / "docs"):
        shutil.copy(DOCS / "targets.csv", place)
    for name, text in FILE.findall(text_of(page)):
        if not name.startswith("+"):
            (folder / name).write_text(text)
    reader = Reader(LONG_AFTER if name_of(page) in FROM_NOTHING else AFTERNOON)
    reader.additions = dict(FILE.findall(text_of(page))).get("+dawdle.toml", "")
    monkeypatch.setattr(times, "now", lambda: reader.now)
    if name_of(page) not in FROM_NOTHING:
        for language, source, _ in examples(FIRST_NIGHT):
            reader.run(language, source)
            if source.startswith("dawdle solve"):
                break
    return reader


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_a_page_prints_what_it_shows(page, tmp_path, monkeypatch):
    reader = reader_of(page, tmp_path, monkeypatch)
    for language, source, shown in examples(page):
        printed = reader.run(language, source)
        assert agrees(shown, printed), f"{source}\nThe page shows:\n{shown}\nIt printed:\n{printed}"


def test_the_tutorials_are_among_the_pages_that_are_run():
    assert set(FROM_NOTHING) < set(map(name_of, RUNNABLE))


def test_the_sample_list_is_the_one_in_the_page():
    assert ("csv", text_of(DOCS / "targets.csv")) in FENCE.findall(text_of(FIRST_NIGHT))


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("score 6.508 at 04:55", "score  6.509 at 04:56", True),
        ("one\n...\nfour", "one\ntwo\nthree\nfour", True),
        ("score 6.508", "score 6.511", False),
        ("at 04:55", "at 04:57", False),
        ("at 04:55", "at 4.55", False),
        ("Slew to M31", "Slew to M32", False),
        ("RA 00:42:44.0", "RA 00:42:45.0", False),
        ("one", "one\ntwo", False),
        ("one\n...\nfour", "one\ntwo", False),
        ("", "a warning", False),
    ],
)
def test_only_rounding_is_forgiven(shown, printed, same):
    assert agrees(shown, printed) is same
