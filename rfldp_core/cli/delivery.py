"""Getting an answer to the user, whatever goes wrong after the solve."""

from __future__ import annotations

import json
import signal
import sys
import tempfile
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import click
import numpy as np

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.overwriting import will_write
from rfldp_core.cli.streams import output_error
from rfldp_core.domain.errors import InputError, InputWarning, RfldpError
from rfldp_core.io.result_json import format_result, write_result_json
from rfldp_core.output import write
from rfldp_core.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core.studies.ledger import Row
    from rfldp_core.studies.risk import Frontier, Strategies, Stress

_LATER = {".json": -1, ".xlsx": 1, ".html": 2, ".htm": 2, ".png": 2, ".svg": 2}


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot make this folder ({error.strerror}); choose another name."
        ) from None


def as_document(study: Stress | Strategies | Frontier) -> str:
    return json.dumps(study.to_dict(), indent=1, allow_nan=False)


def against_today(result: Result) -> Result:
    """The result with its baseline solved, or as it is if that fails or is interrupted."""
    try:
        from rfldp_core.studies.baseline import with_baseline

        return result if result.stop_reason == "interrupted" else with_baseline(result)
    except KeyboardInterrupt:
        return result
    except Exception as error:
        message = f"the best use of today's sites is left out ({_named(error)})"
        warnings.warn(message, InputWarning, stacklevel=2)
        return result


def deliver(result: Result, outputs: Sequence[Path], as_json: bool) -> None:
    """Write every file that can be written, and print the answer."""
    with _signals_ignored():
        failures = _attempt(outputs, lambda path: write(result, path))
        kept = [path for path in outputs if path not in failures and _turn(path) < _LATER[".html"]]
        errors, answer = list(failures.values()), None
        try:
            answer = format_result(result) if as_json else f"{result.summary()}\n"
        except Exception as error:
            errors.append(_failure("cannot print the answer", error))
        where = f"The result is safe in {min(kept, key=_turn)}" if kept else None
        if errors and where is None and not (as_json and answer):
            where = _rescue(result)
    click.echo(answer, nl=False)
    if where is None and output_error():
        where = _rescue(result)
        if not errors:
            click.echo(where, err=True)
    _raise_all(errors, where or "The result is on standard output.")


def write_each(paths: Iterable[Path], writer: Callable[[Path], object]) -> None:
    """Write each file on its own, the data first, and only then raise what went wrong."""
    with _signals_ignored():
        failures = _attempt(paths, writer)
    _raise_all(list(failures.values()))


def _turn(path: Path) -> int:
    return _LATER.get(path.suffix.lower(), 0)


def _attempt(paths: Iterable[Path], writer: Callable[[Path], object]) -> dict[Path, RfldpError]:
    failures = {}
    for path in sorted(paths, key=_turn):
        try:
            writer(path)
        except Exception as error:
            failures[path] = _failure(f"{path}: cannot write it", error)
        else:
            click.echo(f"Wrote {path}", err=True)
    return failures


def _failure(what: str, error: Exception) -> RfldpError:
    if isinstance(error, RfldpError):
        return error
    failure = RfldpError(f"{what} ({_named(error)}); RFLDP_TRACEBACK=1 shows where it failed.")
    failure.__cause__ = error
    return failure


def _named(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _raise_all(errors: Sequence[RfldpError], *remarks: str) -> None:
    if errors:
        kind = InputError if all(isinstance(each, InputError) for each in errors) else RfldpError
        cause = next((each.__cause__ for each in errors if each.__cause__), None)
        raise kind("\n".join([*map(str, errors), *remarks])) from cause


def _rescue(result: Result) -> str:
    with suppress(Exception):
        path = Path(tempfile.mkdtemp(prefix="rfldp-")) / "result.json"
        write_result_json(result, path)
        return f"The result is safe in {path}"
    with suppress(Exception):
        return f"No file could take the result, so here it is:\n{format_result(result)}"
    with np.printoptions(threshold=2**62, floatmode="unique"):
        plan = result.plan and attrs.asdict(result.plan)
        return f"No file could take the result, so here is its plan:\n{plan}"


@contextmanager
def _signals_ignored() -> Iterator[None]:
    """A second Ctrl-C must not cost the user the plan that the first one saved."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def figure_paths(output: Path | None, kind: str, names: Iterable[str]) -> dict[str, Path]:
    """Where each figure goes, once it is known that they and the rows can be written."""
    from rfldp_core.io.files import check_writable
    from rfldp_core.studies.ledger import check_table_path, study_files

    if output is None:
        return {}
    check_table_path(output)
    paths = {n: output.with_name(f"{output.stem}-{n}.{kind}") for n in names if kind != "none"}
    for path in paths.values():
        check_writable(path)
    will_write(*study_files(output), *paths.values())
    return paths


def finish(
    rows: Sequence[Row],
    describe: Callable[[Row], str],
    output: Path | None,
    paths: Mapping[str, Path],
    draw: Callable[[str], Figure],
) -> None:
    """Draw the figures, report the runs that went wrong, and exit accordingly."""
    from rfldp_core.studies.ledger import saved_in

    def save(path: Path) -> None:
        from rfldp_core.report.style import save_figure

        save_figure(draw(next(name for name in paths if paths[name] == path)), path)

    _report_failures(rows, describe)
    if output is not None:
        click.echo(f"Wrote {saved_in(output)}", err=True)
    write_each(paths.values(), save)
    if any(row["status"] == "error" or row.get("contradiction") for row in rows):
        sys.exit(Exit.FAILED)


def _report_failures(rows: Sequence[Row], describe: Callable[[Row], str]) -> None:
    """Each run that failed or was declined. A traceback that repeats is shown once."""
    shown = set()
    for row in rows:
        if row["status"] in ("error", "declined"):
            click.echo(f"{row['status'].capitalize()}: {describe(row)}: {row['message']}", err=True)
            stack, log = row.get("traceback"), row.get("log")
            if stack and stack not in shown:
                shown.add(stack)
                text = f"{stack}The end of its log:\n{log}" if log else stack
                click.echo(textwrap.indent(text.rstrip(), "    "), err=True)
