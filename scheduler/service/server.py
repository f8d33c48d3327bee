"""The service's life: listening, answering and solving, and stopping cleanly."""

import logging
import os
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from types import FrameType

import uvicorn

from catalog.errors import InputError, quoted
from scheduler import signals, times
from scheduler.errors import OperationError
from scheduler.observatory import Observatory
from scheduler.service.api import create_app
from scheduler.service.auto_solve.auto_solver import AutoSolver
from scheduler.service.auto_solve.solving import WorkerSolver
from scheduler.service.auto_solve.timer import Timer
from scheduler.service.auto_solve.worker import Worker
from scheduler.service.notifier import Notifier
from scheduler.service.protocol import BoundedProtocol

LAST_ANSWERS_S = 3
STOP_WITHIN_S = 10
SWITCH_INTERVAL_S = 0.0005
"""How long a busy thread may keep an answer waiting for the interpreter. Python's default is 5 ms."""

logger = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(
            f"--host {quoted(host)} is not an address. Give one of this machine's, or 0.0.0.0 for them all."
        ) from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    with ExitStack() as on_failure:
        try:
            # asyncio turns Nagle's algorithm off only where the protocol is named. It adds 40 ms an answer.
            listener = on_failure.enter_context(socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP))
            if os.name == "posix":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen()
        except OSError as error:
            raise OperationError(
                f"Cannot listen on {host}:{port} ({error.strerror}). Choose another with --port or --host."
            ) from None
        on_failure.pop_all()
    return listener


def serve(
    observatory: Observatory,
    listener: socket.socket,
    *,
    scheduling: bool,
    on_ready: Callable[[str], None],
    clock_shift: timedelta = timedelta(),
) -> None:
    """Run until interrupted or terminated. `on_ready` is given the URL. `clock_shift` is for the demo."""
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    timer, observatory.warn = Timer(), lambda text: logger.warning("%s", text)
    worker = Worker(on_end=timer.wake)
    solver = WorkerSolver(observatory, worker, clock_shift)
    app = create_app(observatory, host=host)
    server, backend = _Server(app, timer), app.state.backend
    needs_solve = observatory.for_next.needs_solve  # which also readies the next answer

    def job() -> None:
        backend.config.refresh()
        auto_solver.tick()

    with times.shifted_clock(clock_shift), ExitStack() as stopping:
        auto_solver = AutoSolver(observatory, solver, needs_solve, times.now, url=url, scheduling=scheduling)
        # uvicorn passes a signal on once it has stopped, and the default would cut the rest short.
        stopping.enter_context(signals.handling(signals.STOPS, server.handle_exit))
        stopping.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        _even_if_unwritable(auto_solver.report_alive)
        stopping.callback(_even_if_unwritable, auto_solver.sign_off)
        stopping.callback(worker.stop)
        on_ready(url)
        timer.start(job)
        stopping.callback(timer.stop)
        stopping.enter_context(Notifier(observatory, backend.status, times.now).running())
        server.run([listener])
    logger.info("Stopped.")


def _even_if_unwritable(write: Callable[[], None]) -> None:
    """A full disk must keep the service neither from answering nor from stopping."""
    try:
        write()
    except OperationError as error:
        logger.warning("%s", error)


class _Server(uvicorn.Server):
    def __init__(self, app: Callable[..., object], timer: Timer) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            log_level="warning",
            access_log=False,
            lifespan="off",
            http=BoundedProtocol,
            ws="none",
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=LAST_ANSWERS_S,
        )
        super().__init__(config)
        self._timer = timer

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """A locked database could hold up the stop for a minute. Leaving is safe: every write is atomic."""
        patience = threading.Timer(STOP_WITHIN_S, os._exit, [0])
        patience.daemon = True
        patience.start()
        super().handle_exit(sig, frame)

    async def on_tick(self, counter: int) -> bool:
        self._timer.wake_if_stalled()
        return await super().on_tick(counter)
