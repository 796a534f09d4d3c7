"""`read`: from a path or an example's name to a problem, by whichever reader fits."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from rfldp_core.domain import lookup
from rfldp_core.domain.doubts import doubts
from rfldp_core.domain.errors import (
    InputError,
    InputWarning,
    RfldpError,
    SolverError,
    show,
    suggest,
)
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.what_if import changed, settings_record
from rfldp_core.io.readers import ClassicReader, TablesReader
from rfldp_core.io.tables.instance.reader import read_tables
from rfldp_core.io.tables.instance.settings import LAYOUT, parse_settings
from rfldp_core.io.tables.sources.source import Source
from rfldp_core.protocols import Reader, ReadOptions
from rfldp_core.registry import Registry


def read(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    format: str | None = None,
    capacity: float | None = None,
    settings: Mapping[str, Any] | None = None,
    open: Iterable[str] = (),
    close: Iterable[str] = (),
    harden: Iterable[str] = (),
    tables: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    skip_rows: Mapping[str, str] | None = None,
    percent: Iterable[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    west_positive: bool = False,
    registry: Registry | None = None,
    scale: Mapping[str, Any] | None = None,
) -> Problem:
    """The problem in a file, a folder, a bundled example or a dict of data frames by table.

    The keywords are the command line's flags. `what_if` explains `open`, `close` and `harden`,
    and `ReadOptions` the others.
    """
    options = ReadOptions(
        capacity=None if capacity is None else _capacity(capacity),
        settings=parse_settings(settings or {}, decimal),
        tables=tables or {},
        columns=columns or {},
        skip_rows=skip_rows or {},
        percent=(percent,) if isinstance(percent, str) else tuple(percent),
        decimal=decimal,
        encoding=encoding,
        west_positive=west_positive,
    )
    pending: dict[str, Any] = {} if capacity is None else {"capacity": options.capacity}
    if isinstance(source, Mapping):
        with lookup.using(registry):
            problem = read_tables(Source.of_frames(source), options)
    else:
        registry, path = registry or Registry(), _locate(source)
        reader: Reader = registry.find("readers", format) if format else _recognise(path, registry)
        if isinstance(reader, ClassicReader):
            pending.clear()
        if not isinstance(reader, TablesReader):
            _refuse_table_options(options, f"{path} is in the {reader.name} format")
            pending |= options.settings
        with lookup.using(registry):
            problem = _read_with(reader, path, options)
    with lookup.using(registry):
        applied = {n: v for n, v in options.settings.items() if n not in (*pending, *LAYOUT)}
        if applied:
            problem = problem.replace(what_ifs=(settings_record(applied),))
        problem = changed(problem, settings=pending, scale=scale)
        if found := doubts(problem):
            problem = problem.replace(warnings=[*problem.warnings, *found])
        for doubt in problem.warnings:
            warnings.warn(doubt, InputWarning, stacklevel=2)
        return changed(problem, open=open, close=close, harden=harden)


def what_if(
    problem: Problem,
    *,
    open: Iterable[str] = (),
    close: Iterable[str] = (),
    harden: Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    scale: Mapping[str, Any] | None = None,
) -> Problem:
    """A copy of `problem` with other settings, or with some sites decided.

    Sites in `open` must open, those in `harden` must open as reliable, and those in `close`
    cannot open. A setting that names a site column gives every site that value. `scale`
    multiplies parameters, as in `{"demand": 1.2}`.
    """
    options = ReadOptions(settings=parse_settings(settings or {}))
    _refuse_table_options(options, "the problem is already read")
    return changed(
        problem, settings=options.settings, scale=scale, open=open, close=close, harden=harden
    )


def _capacity(capacity: object) -> float:
    try:
        return float(parse_settings({"capacity": capacity})["capacity"])
    except InputError as error:
        raise InputError(str(error).replace("--set capacity", "--capacity")) from None


def _refuse_table_options(options: ReadOptions, reason: str) -> None:
    flags = {"tables": "--table", "columns": "--column"}
    given = [f"--set {name}" for name in LAYOUT if name in options.settings] + [
        flags.get(name, f"--{name.replace('_', '-')}")
        for name, value in attrs.asdict(options).items()
        if value and name not in ("capacity", "settings", "decimal", "encoding")
    ]
    if given:
        raise InputError(f"{given[0]} is for tables, and {reason}; leave it out.")


def _read_with(reader: Reader, path: Path, options: ReadOptions) -> Problem:
    try:
        problem = reader.read(path, options)
    except (RfldpError, MemoryError, Warning):
        raise
    except Exception as error:
        raise SolverError(
            f"reader {reader.name!r} failed on {path} with {type(error).__name__}: {error}"
        ) from error
    if not isinstance(problem, Problem):
        raise SolverError(f"reader {reader.name!r} returned {show(problem)}, not a Problem.")
    return problem


def bundled_examples() -> dict[str, Path]:
    folder = Path(__file__).parent.parent / "data" / "examples"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}


def _locate(source: str | os.PathLike[str]) -> Path:
    examples, name = bundled_examples(), os.fspath(source)
    if name and os.path.exists(name):  # noqa: PTH110 (it does not raise on impossible names)
        return Path(name)
    if name in examples:
        return examples[name]
    raise InputError(
        f"{name}: there is no such file or folder, and no such bundled example. "
        f"{suggest(name, examples)}"
    )


def _recognise(path: Path, registry: Registry) -> Reader:
    # Tables come last, so that a plugin can claim its own kind of folder or CSV file.
    for reader in sorted(registry.readers.values(), key=lambda r: isinstance(r, TablesReader)):
        try:
            if reader.recognises(path):
                return reader
        except RfldpError:
            raise
        except Exception:  # one plugin's bug must not keep another's files from being read
            continue
    raise InputError(
        f"{path}: cannot tell its format from its name or content. "
        f"Name it with --format: {', '.join(registry.readers)}."
    )
