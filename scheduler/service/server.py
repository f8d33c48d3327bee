"""Listening on the loopback address."""

import os
import socket

import uvicorn

from scheduler.errors import OperationError
from scheduler.operations.observatory import Observatory
from scheduler.service.api import create_app

HOST = "127.0.0.1"


def listen(port: int) -> socket.socket:
    # asyncio turns Nagle's algorithm off only where the protocol is named. Left on, it adds 40 ms an answer.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((HOST, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise OperationError(
            f"Cannot listen on {HOST}:{port} ({error.strerror}). Choose another with --port."
        ) from None
    return listener


def serve(observatory: Observatory, listener: socket.socket) -> None:
    """Answer until interrupted or terminated."""
    config = uvicorn.Config(create_app(observatory), log_level="warning", access_log=False, lifespan="off")
    uvicorn.Server(config).run([listener])
