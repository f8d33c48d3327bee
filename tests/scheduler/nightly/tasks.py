"""Tasks for a real worker, which imports this module."""

import os
import re
import time

from scheduler.errors import OperationError


def identify(compiling):
    print("a stray line")
    return f"{os.getpid()} {os.nice(0)}"


def refuse(compiling):
    raise OperationError("The disk is full.")


def stumble(compiling):
    return 1 / 0


def die(compiling):
    os.kill(os.getpid(), 9)


def hang(compiling):
    """Holding the interpreter lock, so that no thread of its own can end the process."""
    re.match(r"(a+)+b", "a" * 60)


def compile_slowly(compiling):
    compiling()
    time.sleep(1)
    return "compiled"


def touch_standard_input(compiling):
    """As numpy's libraries do when Windows loads them."""
    return f"read {len(os.read(0, 1))} bytes"
