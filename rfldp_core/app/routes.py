"""What the page can ask for. A request can name no file but the page's own and a listed project."""

import inspect
import json
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import get_type_hints
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route

from rfldp_core.app import downloads, uploads
from rfldp_core.app.advice import message_of
from rfldp_core.app.session import Session
from rfldp_core.app.study import Study
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.fields import converted
from rfldp_core.report import assets

MAX_REQUEST_BYTES = 2**16
_PATIENCE = 20  # seconds for which a request for news is kept waiting
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

Endpoint = Callable[[Request], Awaitable[Response]]


def application(session: Session, token: str) -> Starlette:
    def state(request: Request) -> Response:
        after = request.query_params.get("after", "")
        news = session.feed.after(int(after[:18]) if after.isdecimal() else 0, _PATIENCE)
        return Response(news, media_type="application/json")

    async def upload(request: Request) -> Response:
        files = await uploads.receive_files(request)
        await run_in_threadpool(session.take_files, files)
        return JSONResponse({"version": session.feed.version})

    async def act(request: Request) -> Response:
        body = b"".join([chunk async for chunk in uploads.limited(request, MAX_REQUEST_BYTES)])
        await run_in_threadpool(_perform, session, request.path_params["action"], body)
        return JSONResponse({"version": session.feed.version})

    async def download(request: Request) -> Response:
        wanted = request.path_params["file"], request.query_params.get("scenario")
        name, content = await run_in_threadpool(downloads.download, session, *wanted)
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, headers=headers, media_type="application/octet-stream")

    routes = [
        *(Route(path, file, methods=["GET"]) for path, file in _page_files().items()),
        Route("/state", state),
        Route("/upload", _answering(upload), methods=["POST"]),
        Route("/do/{action}", _answering(act), methods=["POST"]),
        Route("/download/{file}", _answering(download)),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _page_files() -> dict[str, Response]:
    files = {
        f"/static/{path.name}": Response(path.read_bytes(), media_type=_TYPES[path.suffix])
        for path in Path(__file__).with_name("static").iterdir()
        if path.suffix in _TYPES
    }
    return files | {
        "/": files.pop("/static/index.html"),
        "/shared.css": Response(assets.styles(), media_type=_TYPES[".css"]),
        "/shared.js": Response(assets.script(), media_type=_TYPES[".js"]),
    }


def _answering(endpoint: Endpoint) -> Endpoint:
    """Whatever goes wrong, the page gets a message and the app goes on."""

    async def guarded(request: Request) -> Response:
        try:
            return await endpoint(request)
        except Exception as error:
            status = 400 if isinstance(error, InputError) else 500
            status = 413 if isinstance(error, uploads.TooLargeError) else status
            text = json.dumps({"error": message_of(error)})
            return Response(text, status, media_type="application/json")

    return guarded


def _perform(session: Session, action: str, body: bytes) -> None:
    """Call the method of that name, if the fields are of the types that it states."""
    if action not in (*Session.ACTIONS, *Study.ACTIONS):
        raise InputError(f"there is no action {show(action)}.")
    method = getattr(Session if action in Session.ACTIONS else Study, action)
    try:
        fields = json.loads(body)
        inspect.signature(method).bind(None, **fields)
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"those are not the fields of {action}.") from None
    kinds = get_type_hints(method)
    fields = {name: converted(value, kinds[name], name) for name, value in fields.items()}
    with session.acting():
        method(session if action in Session.ACTIONS else session.study(), **fields)
