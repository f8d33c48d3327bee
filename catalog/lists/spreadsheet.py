"""Text that a spreadsheet would run or rewrite is kept behind an apostrophe."""

import re

from catalog.values import is_blank

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_REWRITTEN = re.compile(rf"true|false|(?=.*\d)(?:[\d\W]|e(?=[-+\d])|{_MONTH}|[ap]m?$)++", re.IGNORECASE)


def guarded(text: str, *, numbers_too: bool = True) -> str:
    """Formulas and what our own reader would take for a comment or a blank; then numbers and dates."""
    core = text.lstrip("'")
    risky = core.startswith(tuple("=+-@#")) or is_blank(core)
    return "'" + text if risky or ((numbers_too or core != text) and _REWRITTEN.fullmatch(core)) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text
