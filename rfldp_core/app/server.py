"""Listening on this machine only, until Ctrl-C, and who may talk to the app.

Any web page that the user has open can send requests to 127.0.0.1. The token keeps out those that
do not know the address, the Host check a foreign name that resolves to this machine, and the Origin
check a page that has learnt the address. The token is the first part of the path, and no cookie,
because a browser sends a host's cookies to all its ports.
"""

import os
import secrets
import socket

import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rfldp_core.app.routes import application
from rfldp_core.app.session import Session
from rfldp_core.domain.errors import Argument, InputError

HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "Forbidden. Open the whole address that `rfldp app` printed.\n"


class Guard:
    """Answers 403 to every request but those from the app's own address."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        ending = "" if port == 80 else f":{port}"  # a browser leaves the default port out
        self._hosts = {HOST + ending, "localhost" + ending}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._app if self._admits(scope) else PlainTextResponse(_REFUSAL, 403)
        await app(scope, receive, send_with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host"))
        token = scope["path"][1:].partition("/")[0].encode(errors="replace")
        return (
            secrets.compare_digest(token, self._token)
            and host in self._hosts
            and all(origin == f"http://{host}" for origin in headers.getlist("origin"))
        )


class Server(uvicorn.Server):
    """It takes its port when it is made, so that its `address` works at once."""

    def __init__(self, session: Session, port: int = 0) -> None:
        try:
            self.listener = socket.create_server((HOST, port))
        except OSError as error:
            raise InputError(
                Argument("port"),
                f" {port}: cannot listen there ({os.strerror(error.errno or 0)}); "
                "choose another, or leave it out for a free one.",
            ) from None
        port, token = self.listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{port}/{token}/"
        self._session = session
        config = uvicorn.Config(
            Guard(application(session, token), token, port),
            log_config=None,
            log_level="critical",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        super().__init__(config)

    def close(self) -> None:
        self.listener.close()

    def listen(self) -> None:
        with self.listener:
            self.run([self.listener])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._session.feed.close()
        await super().shutdown(sockets)
