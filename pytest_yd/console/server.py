"""The console's server. It listens on 127.0.0.1, and serves only who knows its token."""

import hmac
import json
import secrets
import socket
import threading
import time
from collections.abc import Iterable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from waitress.server import create_server

from pytest_yd.console.state import ConsoleState
from pytest_yd.errors import InputError
from pytest_yd.messages import msg

HOST = "127.0.0.1"
MOST_BYTES = 16_384  # of a request's body
PAGE = Path(__file__).with_name("page")
FILES = {
    "": ("index.html", "text/html"),
    "console.css": ("console.css", "text/css"),
    "console.js": ("console.js", "text/javascript"),
}
HEADERS = [
    ("Cache-Control", "no-store"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
    (
        "Content-Security-Policy",  # the report is one file, with its script and style inline
        "default-src 'none'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; "
        "img-src data:; connect-src 'self'; frame-ancestors 'none'; form-action 'none'",
    ),
]
Reply = tuple[int, bytes, str]


def listen(port: int) -> socket.socket:
    """Take the port, before the run begins; 0 is any free one."""
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        cause = msg("cannot listen on this port: {error}", error=getattr(error, "strerror", error))
        raise InputError("--yd-console", str(port), cause, msg("Leave the port out.")) from None


def _status(code: int) -> Reply:
    return code, HTTPStatus(code).phrase.encode(), "text/plain"


class Server:
    """Serves the operator's page from a thread of its own, for as long as the run is going."""

    def __init__(self, state: ConsoleState, listening: socket.socket) -> None:
        self._state, self._token = state, secrets.token_urlsafe(24)
        port = listening.getsockname()[1]
        self._hosts = {f"{HOST}:{port}", f"localhost:{port}"}
        self.url = f"http://{HOST}:{port}/{self._token}/"
        self.last_seen = float("-inf")  # when a page last asked, by time.monotonic()
        self.left = float("-inf")  # when one last said that it was being closed or reloaded
        self._channels: dict[Any, Any] = {}
        self._server: Any = create_server(
            self, self._channels, sockets=[listening], max_request_body_size=MOST_BYTES, ident=""
        )
        self._thread = threading.Thread(target=self._server.run, name="yd-console", daemon=True)
        self._thread.start()

    def close(self) -> None:
        def shut() -> None:  # in the server's own thread, whose loop ends with its last socket
            for channel in list(self._channels.values()):
                channel.close()

        self._server.task_dispatcher.shutdown()
        self._server.trigger.pull_trigger(shut)
        self._thread.join(5)

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        code, body, kind = self._reply(environ)
        headers = [("Content-Type", f"{kind}; charset=utf-8"), ("Content-Length", str(len(body)))]
        start(f"{code} {HTTPStatus(code).phrase}", [*headers, *HEADERS])
        return [body]

    def _reply(self, environ: WSGIEnvironment) -> Reply:
        host, origin = environ.get("HTTP_HOST"), environ.get("HTTP_ORIGIN")
        token, slash, name = environ["PATH_INFO"].removeprefix("/").partition("/")
        known = slash and hmac.compare_digest(token.encode(), self._token.encode())
        if not known or host not in self._hosts or origin not in (None, f"http://{host}"):
            return _status(403)
        if environ["REQUEST_METHOD"] == "GET":
            return self._get(name)
        if environ["REQUEST_METHOD"] != "POST" or origin is None:
            return _status(403)
        return self._post(name, environ["wsgi.input"].read())

    def _get(self, name: str) -> Reply:
        if name in FILES:
            return 200, (PAGE / FILES[name][0]).read_bytes(), FILES[name][1]
        if name == "state":
            self.last_seen = time.monotonic()
            return 200, json.dumps(self._state.state()).encode(), "application/json"
        if name == "report.html" and self._state.report:
            return 200, self._state.report.read_bytes(), "text/html"
        return _status(404)

    def _leave(self) -> None:
        self.left = time.monotonic()

    def _post(self, name: str, body: bytes) -> Reply:
        state = self._state
        actions = {"stop": state.stop, "pause": state.going.clear, "resume": state.going.set}
        actions |= {"dismiss": state.dismiss, "leave": self._leave}
        if name in actions:
            actions[name]()
            return _status(200)
        if name != "answer":
            return _status(404)
        try:
            answer = json.loads(body)
            number, text = answer["number"], answer["text"]
            text.encode()  # half a character could not be recorded
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return _status(400)
        return _status(200 if state.prompts.offer(number, text) else 409)
