"""Reading the manual's pages, and comparing what they show with what is printed."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
FILE = re.compile(r"^```\w+ (\S+)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
"""A block that names a file, which the reader saves. `+dawdle.toml` is added to what `init` writes."""
FENCE = re.compile(r"^```(\w*)(?: \S+)?\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
CLOCK_SLACK_S = 60  # the best time to start lies on a flat peak, so rounding can move it

_NUMBER = re.compile(r"(\d\d:\d\d(?::\d\d(?:\.\d+)?)?|\d+\.\d+)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """Each (language, source, output shown). A Python block's output is the text block straight after it."""
    text = text_of(page)
    for block in FENCE.finditer(text):
        language, body = block.groups()
        if language == "console":
            for command in re.split(r"^\$ ", body.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
                yield language, *command.split("\n", 1)
        elif language == "python":
            after = FENCE.match(text, block.end() + 1)
            yield language, body, after[2] if after and after[1] == "text" else ""


def agrees(shown, printed):
    """Whether these are the same output. A line of `...` stands for any lines."""
    return _lines_agree(*([line for line in text.splitlines() if line.strip()] for text in (shown, printed)))


def _lines_agree(shown, printed):
    if shown[:1] == ["..."]:
        return any(_lines_agree(shown[1:], printed[skipped:]) for skipped in range(len(printed) + 1))
    if not (shown and printed):
        return shown == printed
    return _line_agrees(shown[0], printed[0]) and _lines_agree(shown[1:], printed[1:])


def _line_agrees(shown, printed):
    if shown.startswith("RA "):  # a position is no time of day
        return shown == printed
    ours, theirs = (_NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(map(_close, ours[1::2], theirs[1::2]))


def _close(shown, printed):
    """Times of day may differ by a minute, and decimals by one in their last digit."""
    if ":" in shown and ":" in printed:
        return abs(_seconds(shown) - _seconds(printed)) <= CLOCK_SLACK_S
    if ":" in shown + printed:
        return False
    return abs(float(shown) - float(printed)) < 1.5 * 10 ** -len(shown.partition(".")[2])


def _seconds(clock):
    return sum(float(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False))
