"""Sending through Apprise. A URL holds a secret, so no message, log or row ever repeats one."""

import hashlib
import logging
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from scheduler.config import Settings
from scheduler.errors import OperationError
from scheduler.store.notifications import Message

if TYPE_CHECKING:
    from apprise import Apprise

LONGEST_BODY = 1000
"""In characters. Some services refuse more, and a refused message would hold up those behind it."""


@dataclass(frozen=True)
class Recipient:
    """One of `[service] notify_urls`."""

    number: int
    url: str = field(repr=False)

    @property
    def name(self) -> str:
        return f"address {self.number} of [service] notify_urls"

    @property
    def key(self) -> str:
        return hashlib.sha256(self.url.encode()).hexdigest()[:16]

    def check(self) -> None:
        """Raise if nothing could ever be sent. This sends nothing."""
        self._sender()

    def send(self, message: Message) -> None:
        """Deliver a message, or raise."""
        sender = self._sender()
        body = message.body if len(message.body) <= LONGEST_BODY else message.body[: LONGEST_BODY - 3] + "..."
        try:
            # Declared as text, so that a name is escaped for a service that reads HTML.
            sent = bool(sender.notify(body, message.title, message.level, body_format="text"))
        except Exception:  # its words may quote the URL
            sent = False
        if not sent:
            raise OperationError("It could not be reached, or refused. Check its URL and the network.")

    def _sender(self) -> "Apprise":
        for library in ("apprise", "urllib3"):  # both log URLs
            logging.getLogger(library).setLevel(logging.CRITICAL + 1)
        try:
            from apprise import Apprise
        except ImportError:
            raise OperationError(
                "Notifications need Apprise. Install Dawdle with its `notify` extra, "
                "or run `pip install apprise`."
            ) from None
        sender = Apprise()
        try:
            known = sender.add([self.url])
        except Exception:  # as above
            known = False
        if not known:
            raise OperationError("Apprise cannot read its URL. Compare it with Apprise's list of services.")
        return sender


def recipients(settings: Settings) -> list[Recipient]:
    return [Recipient(number, url) for number, url in enumerate(settings.service.notify_urls, 1)]
