"""One short interval job in UTC. Unlike a job at a set hour, it cannot be missed or met twice."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from catalog.errors import InputError
from scheduler.errors import OperationError

INTERVAL_S = 1.0
_JOB = "nightly"

logger = logging.getLogger(__name__)


class Timer:
    """Calls its job at the start, every second, and when woken. A fault is logged once while it lasts."""

    def __init__(self) -> None:
        # It would warn of each run that it skips because the last is not over.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._scheduler = BackgroundScheduler(timezone=UTC, executors={"default": ThreadPoolExecutor(1)})
        self._stopping, self._stopped = threading.Lock(), False
        self._ran_s = time.monotonic()
        self._fault = ""

    def start(self, job: Callable[[], None]) -> None:
        self._scheduler.add_job(
            self._run,
            "interval",
            args=(job,),
            id=_JOB,
            seconds=INTERVAL_S,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            misfire_grace_time=None,
        )
        self._scheduler.start()

    def wake(self) -> None:
        # Shutting down holds the scheduler's lock while it waits for a run, which may wait for this caller.
        with self._stopping:
            if self._scheduler.running and not self._stopped:
                self._scheduler.modify_job(_JOB, next_run_time=datetime.now(UTC))

    def wake_if_stalled(self) -> None:
        """APScheduler goes by the wall clock, and would sit out an hour by which that was set back."""
        if time.monotonic() - self._ran_s > 3 * INTERVAL_S:
            self.wake()

    def stop(self) -> None:
        """Waits for a run that is under way."""
        with self._stopping:
            self._stopped = True
        self._scheduler.shutdown()

    def _run(self, job: Callable[[], None]) -> None:
        self._ran_s = time.monotonic()
        try:
            job()
        except Exception as error:
            if str(error) != self._fault:
                expected = isinstance(error, InputError | OperationError)
                logger.error("Solves are held up: %s", error, exc_info=not expected)
            self._fault = str(error)
        else:
            if self._fault:
                logger.info("Solves can go on again.")
            self._fault = ""
