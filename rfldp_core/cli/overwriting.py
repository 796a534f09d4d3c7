"""The check that a command writes over nothing that it reads.

A command says what it will read and write, in either order, before it starts its work. The `read`
of `reading_flags` speaks for the files of an instance.
"""

import os
from contextlib import suppress
from pathlib import Path

import click

from rfldp_core.domain.errors import InputError


def will_read(*paths: str | Path | None, whole_folders: bool = True) -> None:
    """With `whole_folders`, a folder stands for the CSV files in it too."""
    for path in map(Path, filter(None, paths)):
        _noted("inputs").extend([path, *(_tables_in(path) if whole_folders else ())])
    _check()


def will_write(*paths: Path | None) -> None:
    """A folder stands for the CSV files in it too."""
    _noted("outputs").extend(filter(None, paths))
    _check()


def _noted(kind: str) -> list[Path]:
    paths: list[Path] = click.get_current_context().meta.setdefault(f"{__name__}.{kind}", [])
    return paths


def _check() -> None:
    inputs = {_identity(path): path for path in _noted("inputs")}
    for output in _noted("outputs"):
        for path in (output, *_tables_in(output)):
            if (identity := _identity(path)) and (same := inputs.get(identity)):
                clash = "is itself" if path == output else f"holds {path.name}, which is"
                alias = "" if same == path else f", as {same}"
                raise InputError(
                    f"{output}: {clash} part of the input{alias}; write to another name."
                )


def _identity(path: Path) -> object:
    """The same for a file under any of its names, and None if there is nothing to lose."""
    with suppress(OSError, ValueError):
        if path.is_file() or path.is_dir():
            status = path.stat()  # some network drives number no files
            return (status.st_dev, status.st_ino or os.path.normcase(path.resolve()))
    return None


def _tables_in(folder: Path) -> list[Path]:
    with suppress(OSError, ValueError):
        return [path for path in folder.iterdir() if path.suffix.lower() == ".csv"]
    return []
