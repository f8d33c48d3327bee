"""A real server on loopback, in a thread."""

import socket
import threading
from contextlib import contextmanager
from inspect import signature

import httpx
import uvicorn
from pydantic import TypeAdapter

from scheduler.config.token import token_for
from scheduler.service.api import create_app
from scheduler.service.protocol import BoundedProtocol


@contextmanager
def serving(observatory, **options):
    """Whatever `host` the app is built for, the socket is on loopback."""
    server = uvicorn.Server(
        uvicorn.Config(
            create_app(observatory, **options), log_config=None, lifespan="off", http=BoundedProtocol
        )
    )
    with socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        headers = {"Authorization": f"Bearer {token_for(observatory.config_path)}"}
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def anonymous(client):
    return httpx.Client(base_url=client.base_url, trust_env=False, timeout=60)


def as_documented(reply, schema):
    """The reply's JSON, which must have exactly the fields of its schema."""
    assert reply.is_success, reply.text
    validate = TypeAdapter(schema).validate_json
    # The lowest pydantic that Dawdle allows cannot be told to refuse undocumented keys.
    exactly = {"extra": "forbid"} if "extra" in signature(validate).parameters else {}
    validate(reply.content, strict=True, **exactly)
    return reply.json()
