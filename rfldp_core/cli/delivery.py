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
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import attrs
import click
import numpy as np

from rfldp_core.cli.exit_codes import Exit
from rfldp_core.cli.overwriting import will_write
from rfldp_core.cli.streams import output_error
from rfldp_core.domain.errors import InputError, InputWarning, Message, RfldpError
from rfldp_core.io.files import check_writable, write_text
from rfldp_core.io.result_json import format_result
from rfldp_core.output import write
from rfldp_core.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rfldp_core.studies import Alternatives
    from rfldp_core.studies.ledger import Row
    from rfldp_core.studies.risk import Frontier, Strategies, Stress

Writers: TypeAlias = Mapping[Path, Callable[[Path], object]]

_LATER = {".json": -1, ".xlsx": 1, ".html": 2, ".htm": 2, ".png": 2, ".svg": 2}


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot make this folder ({error.strerror}); choose another name."
        ) from None


def as_document(content: object) -> str:
    return json.dumps(content, indent=1) + "\n"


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
    """`hand_over` the result of a solve."""

    def bare_plan() -> str:
        with np.printoptions(threshold=2**62, floatmode="unique"):
            return str(result.plan and attrs.asdict(result.plan))

    files = {path: partial(write, result) for path in outputs}
    summary = None if as_json else result.summary
    hand_over(lambda: format_result(result), summary, files, last_resort=bare_plan)


def deliver_study(
    study: Alternatives | Stress | Strategies | Frontier,
    as_json: bool,
    files: Writers | None = None,
) -> None:
    hand_over(lambda: as_document(study.to_dict()), None if as_json else study.__str__, files or {})


def hand_over(
    document: Callable[[], str],
    summary: Callable[[], str] | None,
    files: Writers,
    last_resort: Callable[[], str] = str,
) -> None:
    """Write every file that can be written, and print the summary, or else the JSON `document`.

    If anything fails and no file holds the data, the document is rescued. Ctrl-C waits for the
    files, but not for the summary.
    """
    failures: dict[Path, RfldpError] = {}
    errors, answer, interrupted = [], "", False
    try:
        with _ctrl_c_put_off():
            failures = _attempt(files)
        answer = document() if summary is None else f"{summary()}\n"
    except KeyboardInterrupt:
        interrupted = True
    except Exception as error:
        errors.append(_failure("cannot print the answer", error))
    click.echo(answer, nl=False)
    errors = [*failures.values(), *errors]
    kept = [path for path in files if path not in failures and _turn(path) < _LATER[".html"]]
    if kept:
        where = f"The result is safe in {min(kept, key=_turn)}"
    elif output_error() or interrupted or (errors and not (summary is None and answer)):
        with suppress(KeyboardInterrupt), _ctrl_c_put_off():
            where = _rescue(document, last_resort)
        if not errors:
            click.echo(where, err=True)
    else:
        where = "The result is on standard output."
    _raise_all(errors, where)
    if interrupted:
        raise KeyboardInterrupt


def write_each(paths: Iterable[Path], writer: Callable[[Path], object]) -> None:
    """Write each file on its own, the data first, and only then raise what went wrong."""
    with _ctrl_c_put_off():
        _raise_all(list(_attempt(dict.fromkeys(paths, writer)).values()))


def _turn(path: Path) -> int:
    return _LATER.get(path.suffix.lower(), 0)


def _attempt(files: Writers) -> dict[Path, RfldpError]:
    failures = {}
    for path in sorted(files, key=_turn):
        try:
            files[path](path)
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
        raise kind(Message("\n").join([*errors, *remarks])) from cause


def _rescue(document: Callable[[], str], last_resort: Callable[[], str]) -> str:
    try:
        text = document()
    except Exception:
        return f"No file could take the result, so here is what is left of it:\n{last_resort()}"
    with suppress(OSError, InputError):
        path = Path(tempfile.mkdtemp(prefix="rfldp-")) / "result.json"
        write_text(path, text)
        return f"The result is safe in {path}"
    return f"No file could take the result, so here it is:\n{text}"


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """A second Ctrl-C must not cost the user the plan that the first one saved."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    heard: list[object] = []
    handlers = {number: signal.signal(number, lambda *how: heard.append(how)) for number in heeded}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if heard:
        raise KeyboardInterrupt


def figure_paths(output: Path | None, kind: str, names: Iterable[str]) -> dict[str, Path]:
    """Where each figure goes, once it is known that they and the rows can be written."""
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
    summary: Callable[[], str],
    describe: Callable[[Row], str],
    output: Path | None,
    paths: Mapping[str, Path],
    draw: Callable[[str], Figure],
) -> None:
    """Hand over the rows and their figures, report the runs that went wrong, and exit."""
    from rfldp_core.studies.ledger import check_saved, saved_in

    def save(path: Path) -> None:
        from rfldp_core.report.style import save_figure

        save_figure(draw(next(name for name in paths if paths[name] == path)), path)

    files: dict[Path, Callable[[Path], object]] = dict.fromkeys(paths.values(), save)
    if output is not None:
        files[saved_in(output)] = partial(check_saved, rows=rows)
    try:
        hand_over(lambda: as_document(rows), summary, files)
    finally:
        _report_failures(rows, describe)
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
