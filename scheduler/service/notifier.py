"""The service's notifications, on a thread of their own, so that no answer or solve waits for one."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from scheduler.errors import OperationError
from scheduler.status.notify import alerts
from scheduler.status.notify.delivery import notify
from scheduler.status.notify.recipients import Recipient, recipients
from scheduler.status.summary import Status
from scheduler.store.workspace import Workspace

INTERVAL_S = 10.0
LAST_MESSAGE_S = 3.0
"""How long a stop waits for a message that is being sent, which would otherwise be sent again."""

logger = logging.getLogger(__name__)


class Notifier:
    """Looks at the status at intervals, and tells the recipients what has changed."""

    def __init__(
        self, workspace: Workspace, status: Callable[[], Status], clock: Callable[[], datetime]
    ) -> None:
        self._workspace, self._status, self._clock = workspace, status, clock
        self._checked: set[Recipient] = set()
        self._outages: dict[Recipient, str] = {}
        self._outage_seen_at: datetime | None = None
        self._fault = ""

    @contextmanager
    def running(self) -> Iterator[None]:
        stopping = threading.Event()
        thread = threading.Thread(target=self._run, args=(stopping,), name="notify", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join(LAST_MESSAGE_S)

    def tick(self) -> None:
        if not (everyone := recipients(self._workspace.settings)):
            return
        self._check_new(everyone)
        try:
            for failure in notify(self._workspace, self._status(), self._clock):
                logger.warning("%s It will be tried again.", failure)
        except OperationError as error:
            self._outage_seen_at = self._clock()
            self._tell_outage(everyone, str(error))
        else:
            self._tell_recovery()

    def _run(self, stopping: threading.Event) -> None:
        while not stopping.wait(INTERVAL_S):
            try:
                self.tick()
            except Exception as error:
                if repr(error) != self._fault:
                    logger.exception("Notifications are held up.")
                self._fault = repr(error)

    def _check_new(self, everyone: list[Recipient]) -> None:
        """A mistyped URL should show now, and not on the night that it is needed."""
        for recipient in set(everyone) - self._checked:
            self._checked.add(recipient)
            try:
                recipient.check()
            except OperationError as error:
                logger.error("Cannot notify %s. %s", recipient.name, error)

    def _tell_outage(self, everyone: list[Recipient], words: str) -> None:
        """A failure of the database cannot be queued in it, so this process remembers whom it has told."""
        for recipient in set(everyone) - self._outages.keys():
            with suppress(OperationError):  # tried again at the next tick
                recipient.send(alerts.problem(self._workspace.settings.site.name, words))
                self._outages[recipient] = words

    def _tell_recovery(self) -> None:
        if self._outage_seen_at is None or abs(self._clock() - self._outage_seen_at) < alerts.RECOVERY:
            return
        for recipient, words in list(self._outages.items()):
            with suppress(OperationError):
                recipient.send(alerts.recovery(self._workspace.settings.site.name, words))
                del self._outages[recipient]
