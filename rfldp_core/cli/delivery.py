"""Getting a result to the user, whatever goes wrong with the files."""

import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from rfldp_core.domain.errors import InputError, RfldpError
from rfldp_core.domain.result import Result
from rfldp_core.io.result_json import format_result, write_result_json
from rfldp_core.output import check_output, write


def check_outputs(instance: str, outputs: Sequence[Path]) -> None:
    for path in outputs:
        check_output(path, Result)
        if path.exists() and path.resolve() == Path(instance).resolve():
            raise InputError(f"{path}: is the instance itself; write the result to another name.")


def deliver(result: Result, outputs: Sequence[Path], as_json: bool) -> None:
    """Write every file that can be written, and print the answer."""
    failures = []
    with _signals_ignored():
        for path in outputs:
            try:
                write(result, path)
            except RfldpError as error:
                failures.append(str(error))
            else:
                click.echo(f"Wrote {path}", err=True)
    if failures:
        failures.append("The result is on standard output." if as_json else _rescue(result))
    click.echo(format_result(result) if as_json else result.summary(), nl=not as_json)
    if failures:
        raise InputError("\n".join(failures))


def _rescue(result: Result) -> str:
    try:
        path = Path(tempfile.mkdtemp(prefix="rfldp-")) / "result.json"
        write_result_json(result, path)
    except (OSError, InputError):
        return f"No file could take the result, so here it is:\n{format_result(result)}"
    return f"The result is safe in {path}"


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
