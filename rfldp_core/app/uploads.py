"""Taking dropped files into a folder of the app's own."""

import shutil
import tempfile
from collections.abc import AsyncGenerator
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.limits import MAX_FILE_BYTES

MAX_UPLOAD_BYTES = MAX_FILE_BYTES
MAX_FILES = 100
_MAX_NAME_BYTES = 200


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


async def receive_files(request: Request, home: Path) -> list[Path]:
    """The request's files under their own names, in a new folder of `home`."""
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        raise InputError("no files came; send them as multipart/form-data.")
    body = limited(request, MAX_UPLOAD_BYTES)
    try:
        form = await MultiPartParser(request.headers, body, max_files=MAX_FILES).parse()
    except MultiPartException as error:
        raise InputError(f"the upload was refused. {error.message}") from None
    try:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        return await run_in_threadpool(_store, files, home)
    finally:
        await form.close()


def _store(files: list[UploadFile], home: Path) -> list[Path]:
    names = [_checked(file.filename or "") for file in files]
    if not names:
        raise InputError("no files came; choose a workbook, or some CSV files.")
    folded = [name.casefold() for name in names]
    for name in names:
        if folded.count(name.casefold()) > 1:
            raise InputError(f"two files are called {show(name)}; rename one.")
    folder = Path(tempfile.mkdtemp(dir=home)) / "tables"
    folder.mkdir()
    for name, file in zip(names, files, strict=True):
        with (folder / name).open("xb") as copy:
            shutil.copyfileobj(file.file, copy)
    return [folder / name for name in names]


def _checked(name: str) -> str:
    plain = not any(mark in "/\\:" or mark < " " for mark in name)
    if not (plain and name.strip(". ") and len(name.encode(errors="replace")) <= _MAX_NAME_BYTES):
        raise InputError(f"a file is called {show(name)}; give it a short name without / \\ or :.")
    return name
