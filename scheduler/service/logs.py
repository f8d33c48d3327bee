"""The service's log: one line an entry on standard error, in UTC."""

import logging
import os
import time


class _OneLine(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        """Names come from users, and must neither forge an entry nor command a terminal."""
        line = super().formatMessage(record).replace("\n", " ")
        return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line)


def start_logging() -> None:
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "  # systemd adds its own
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine(f"{stamp}%(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("scheduler").setLevel(logging.INFO)
