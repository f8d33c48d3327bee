"""Whatever the manual points to exists, and it lists all that it promises."""

import re

import pytest

import dawdle
from scheduler.cli.app import COMMANDS
from scheduler.targets.commands import Targets
from tests.docs.pages import DOCS, FENCE, PAGES, ROOT, name_of, text_of

FOLDERS = "benchmarks|catalog|config|dawdle|docs|scheduler|solver|tests|\\.ci"


def prose(page):
    return FENCE.sub("", text_of(page))


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def listed_under(heading):
    """The names in the first column of the Python reference's table under this heading."""
    section = prose(DOCS / "reference" / "python.md").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return set(re.findall(r"`(\w+)[^`]*`", " ".join(cells)))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_anchors_exist(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_paths_exist(page):
    quoted = " ".join(re.findall(r"`([^`]+)`", prose(page)))
    paths = re.findall(rf"(?<!\S)(?:{FOLDERS})/[\w./-]*", quoted)
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_index_links_to_every_page():
    linked = {(DOCS / link.partition("#")[0]).resolve() for link in links(DOCS / "README.md")}
    assert {page.resolve() for page in DOCS.rglob("*.md")} - linked == {(DOCS / "README.md").resolve()}


def test_every_command_is_in_the_reference():
    page = prose(DOCS / "reference" / "commands.md")
    assert [words for words in COMMANDS if not re.search(rf"`{words}[ `]", page)] == []


def test_the_python_reference_lists_exactly_the_public_names():
    assert listed_under("Names") == set(dawdle.__all__)
    for heading, kind in (("`Observatory`", dawdle.Observatory), ("`Observatory.targets`", Targets)):
        assert listed_under(heading) == {name for name in vars(kind) if not name.startswith("_")}
