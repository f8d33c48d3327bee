"""Taking signals over for a while."""

import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

STOPS = [signal.SIGINT, signal.SIGTERM]
"""The signals that ask a process to stop."""
if sys.platform == "win32":  # nothing can send SIGTERM there, and service managers send Ctrl-Break
    STOPS.append(signal.SIGBREAK)


@contextmanager
def handling(numbers: Iterable[int], handler: Callable[[int, FrameType | None], object]) -> Iterator[None]:
    """The handlers that were there before are put back afterwards."""
    with ExitStack() as restoring:
        for number in numbers:
            restoring.callback(signal.signal, number, signal.signal(number, handler))
        yield
