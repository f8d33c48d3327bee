import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from scheduler import times


@pytest.fixture
def set_clock(monkeypatch):
    """Sets the product's clock to an ISO 8601 time, or moves it on by some seconds."""

    def set_to(when):
        now = datetime.fromisoformat(when) if isinstance(when, str) else times.now() + timedelta(seconds=when)
        monkeypatch.setattr(times, "_shift", now - datetime.now(UTC))

    set_to("2026-03-26T18:00Z")
    return set_to


class Receiver(ThreadingHTTPServer):
    """Takes Apprise's JSON notifications on loopback, and refuses them at the paths in `refusing`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.received, self.refusing, self.on_request = [], set(), lambda: None

    def url(self, path="/s3cret"):
        return f"json://127.0.0.1:{self.server_port}{path}"

    def titles(self, path="/s3cret"):
        return [each["title"].removeprefix("La Palma: ") for each in self.received if each["path"] == path]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.on_request()
        refused = self.path in self.server.refusing
        if not refused:
            self.server.received.append(message | {"path": self.path})
        self.send_response(500 if refused else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Receiver() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
