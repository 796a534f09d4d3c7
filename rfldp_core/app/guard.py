"""Who may talk to the app, and what its page may do.

Any web page that the user has open can send requests to 127.0.0.1. The token keeps out those that
do not know the address, the Host check a foreign name that resolves to this machine, and the Origin
check a page that has learnt the address. The token is the first part of the path, and no cookie,
because a browser sends a host's cookies to all its ports.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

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
