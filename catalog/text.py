"""Users' text files, decoded in one place however they were saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import InputError, quoted

MAX_BYTES = 100_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"SIMPLE  =", b"{\\rtf")
_STRAY = re.compile("[\udc80-\udcff]+")
_NOT_TEXT = "this is not a plain text file; save it as plain text (a list as CSV), in UTF-8"


@dataclass(frozen=True)
class Decoded:
    """Text with plain newlines, and the lines for which Windows-1252 had to be assumed."""

    text: str
    guessed_lines: tuple[int, ...] = ()


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain newlines."""
    try:
        return decode(read_bytes(path)).text
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Path) -> bytes:
    """The content of a file of at most MAX_BYTES. The caller adds the path to any error."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path and its permissions") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES // 10**6} MB; split it, or drop some columns")
    return data


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode as the bytes say, or else as `encoding` says, or else as UTF-8 or Windows-1252."""
    if data.startswith(_BINARY_STARTS):
        raise InputError(_NOT_TEXT)
    encoding = _wide_encoding(data) or encoding
    try:
        decoded = Decoded(data.decode(encoding)) if encoding else _decode_narrow(data)
    except LookupError:
        raise InputError(f"the encoding {quoted(str(encoding))} is unknown; give one like 'cp1251'") from None
    except UnicodeError:
        raise InputError(f"this is not valid {encoding or 'text'}; save it again as UTF-8") from None
    if "\0" in decoded.text:
        raise InputError(_NOT_TEXT)
    # Files that were joined carry a mark in the middle, and DOS ends a file with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").removesuffix("\x1a")
    return Decoded(
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), decoded.guessed_lines
    )


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of every Latin letter.
    for half, encoding in ((data[1:400:2], "utf-16-le"), (data[0:400:2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return encoding
    return None


def _decode_narrow(data: bytes) -> Decoded:
    """Only the bytes that UTF-8 refuses are guessed at, so an edit in an old editor garbles nothing else."""
    text = data.decode("utf-8", "surrogateescape")
    if not _STRAY.search(text):
        return Decoded(text)
    guessed = tuple(n for n, line in enumerate(re.split("\r*\n|\r", text), start=1) if _STRAY.search(line))
    text = _STRAY.sub(lambda stray: stray[0].encode("utf-8", "surrogateescape").decode("cp1252"), text)
    return Decoded(text, guessed)
