"""Listening on this machine only, until Ctrl-C."""

import os
import secrets
import socket

import uvicorn

from rfldp_core.app.guard import HOST, Guard
from rfldp_core.app.routes import application
from rfldp_core.app.session import Session
from rfldp_core.domain.errors import InputError


class Server(uvicorn.Server):
    """It takes its port when it is made, so that its `address` works at once."""

    def __init__(self, session: Session, port: int = 0) -> None:
        try:
            self.listener = socket.create_server((HOST, port))
        except OSError as error:
            raise InputError(
                f"--port {port}: cannot listen there ({os.strerror(error.errno or 0)}); "
                "choose another, or leave it out for a free one."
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

    def listen(self) -> None:
        with self.listener:
            self.run([self.listener])

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._session.board.close()
        await super().shutdown(sockets)
