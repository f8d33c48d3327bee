"""Allocation files as people save them."""

from datetime import UTC, datetime

import pytest

from catalog.allocation import read_allocation
from catalog.errors import InputError

BLOCK = (datetime(2026, 3, 26, 22, tzinfo=UTC), datetime(2026, 3, 27, 2, tzinfo=UTC))


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "ours.csv").write_text(text, encoding=encoding)
    return read_allocation(tmp_path / "ours.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2026-03-26T22:00Z,2026-03-27T02:00Z",
        "# March\r\n2026-03-26 22:00;2026-03-27 02:00\r\n;\r\n",
        "PI\tEnd (UTC)\tStart (UTC)\nA\t2026-03-27 02:00\t2026-03-26 22:00\n",
        'from,to\n"2026-03-26T12:00-10:00","2026-03-26T16:00-10:00"',
        "start,end\n2026-03-27T00:00,2026-03-27T02:00\n2026-03-26T22:00,2026-03-27T00:00",
    ],
)
def test_each_form_gives_the_same_block(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == (BLOCK,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n", "no blocks"),
        ("start,end\n2026-03-26,2026-03-27", "line 2: '2026-03-26' has no time of day"),
        ("start,end\n2026-03-26T22:00,2026-03-26T02:00", "line 2: the end must come after"),
        ("start (local),end (local)\n2026-03-26T22:00,2026-03-27T02:00", "in UTC or with their zone"),
        ("start,end\n03/04/2026 22:00,03/05/2026 02:00", "line 2"),
        ("start,end\n2026-03-26T22:00", "line 2"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
