"""`read`: from a path or an example's name to a problem, by whichever reader fits."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rfldp_core.model.errors import InputError, RfldpError, SolverError, show, suggest
from rfldp_core.model.problem import Problem
from rfldp_core.protocols import Reader, ReadOptions
from rfldp_core.registry import Registry

_EXAMPLES = Path(__file__).parent.parent / "data" / "examples"


def read(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    capacity: float | None = None,
    settings: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
) -> Problem:
    """The problem in a file or folder, or the bundled example of that name."""
    registry = registry or Registry()
    path = _locate(source)
    reader: Reader = registry.find("readers", format) if format else _recognise(path, registry)
    try:
        problem = reader.read(path, ReadOptions(capacity=capacity, settings=settings or {}))
    except RfldpError:
        raise
    except Exception as error:
        raise SolverError(
            f"reader {reader.name!r} failed on {path} with {type(error).__name__}: {error}"
        ) from error
    if not isinstance(problem, Problem):
        raise SolverError(f"reader {reader.name!r} returned {show(problem)}, not a Problem.")
    return problem


def _locate(source: str | os.PathLike[str]) -> Path:
    examples = {path.stem: path for path in sorted(_EXAMPLES.glob("*.json"))}
    name = os.fspath(source)
    if name and os.path.exists(name):  # noqa: PTH110 (it does not raise on impossible names)
        return Path(name)
    if name in examples:
        return examples[name]
    raise InputError(
        f"{name}: there is no such file or folder, and no such bundled example. "
        f"{suggest(name, examples)}"
    )


def _recognise(path: Path, registry: Registry) -> Reader:
    for reader in registry.readers.values():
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
