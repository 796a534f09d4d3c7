"""Receiving dropped files, within the limits."""

from collections.abc import AsyncGenerator

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.limits import MAX_FILE_BYTES
from rfldp_core.io.project_file import checked_name

MAX_UPLOAD_BYTES = MAX_FILE_BYTES
MAX_FILES = 100


class TooLargeError(InputError):
    """A request past its limit."""


async def limited(request: Request, most: int) -> AsyncGenerator[bytes, None]:
    """The request's body, refused as soon as it is announced or found to be over `most` bytes."""
    refusal = TooLargeError(f"that is more than the limit of {most:,} bytes; send less.")
    announced, size = request.headers.get("content-length", ""), 0
    if announced.isdecimal() and int(announced) > most:
        raise refusal
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise refusal
        yield chunk


async def receive_files(request: Request) -> dict[str, bytes]:
    """The request's files, by name."""
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        raise InputError("no files came; send them as multipart/form-data.")
    body = limited(request, MAX_UPLOAD_BYTES)
    try:
        form = await MultiPartParser(request.headers, body, max_files=MAX_FILES).parse()
    except MultiPartException as error:
        raise InputError(f"the upload was refused. {error.message}") from None
    try:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        return await run_in_threadpool(_contents, files)
    finally:
        await form.close()


def _contents(files: list[UploadFile]) -> dict[str, bytes]:
    names = [checked_name(file.filename or "") for file in files]
    if not names:
        raise InputError("no files came; choose a workbook, or some CSV files.")
    folded = [name.casefold() for name in names]
    for name in names:
        if folded.count(name.casefold()) > 1:
            raise InputError(f"two files are called {show(name)}; rename one.")
    return {name: file.file.read() for name, file in zip(names, files, strict=True)}
