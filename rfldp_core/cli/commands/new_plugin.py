"""`rfldp new-plugin`."""

import re
import shlex
from pathlib import Path

import click

from rfldp_core.cli.flags import OUTPUT
from rfldp_core.domain.errors import InputError, Remedy, show

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*")
_LONGEST_NAME = 40
_OTHER_FOLDER = Remedy("output", blank="FOLDER")
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "{kind}/plugin.py": "src/{package}/__init__.py",
    "{kind}/test_conformance.py": "tests/test_conformance.py",
}
_TRIALS = {
    "solver": "rfldp solve us-cities --solver {name} --time-limit 5",
    "rule": "rfldp plugins",
    "model": "rfldp solve us-cities --set model={name} --time-limit 20",
}


@click.command("new-plugin")
@click.argument("name")
@click.option(
    "-o",
    "--output",
    metavar="FOLDER",
    type=OUTPUT,
    help="A new or empty folder for the package.  [default: NAME]",
)
@click.option(
    "--kind",
    type=click.Choice(list(_TRIALS)),
    default="solver",
    show_default=True,
    help="An algorithm, a business rule, or a model of service and its cost.",
)
def command(name: str, output: Path | None, kind: str) -> None:
    """Write an installable package with a working plugin and its test.

    NAME is what --solver or an instance will call it, such as tabu or my-search.
    """
    words = _words(name)
    package = "_".join(["rfldp", *words])
    _check_name(name, package)
    folder = output or Path(name)
    blanks = {
        "name": name,
        "package": package,
        "distribution": package.replace("_", "-"),
        "kind": kind,
        "class_name": "".join(map(str.capitalize, [*words, kind])),
        "trial": _TRIALS[kind].format(name=name),
    }
    _write_package(folder, blanks)
    # Without the ./ pip would look for the name on PyPI.
    place = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    click.echo(
        f"Wrote {folder}. The {kind} is in {folder / 'src' / package / '__init__.py'}.\n"
        "Next:\n"
        f"  pip install -e {place}\n"
        f"  {blanks['trial']}\n"
        "  pip install hypothesis pytest\n"
        f"  pytest {place}"
    )


def _words(name: str) -> list[str]:
    return re.split("[_-]", name.lower())


def _check_name(name: str, package: str) -> None:
    from importlib.util import find_spec

    from rfldp_core.registry import Registry

    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise InputError(
            f"the name is {show(name)}; give up to {_LONGEST_NAME} ASCII letters and digits, "
            "starting with a letter, with - or _ between words, such as my-search. "
            "To choose the folder, use ",
            _OTHER_FOLDER,
            ".",
        )
    registry = Registry()
    taken = [*registry.solvers, *registry.models, *registry.rules]
    taken += [record.name for record in registry.plugins]
    if _words(name) in map(_words, taken) or find_spec(package):
        raise InputError(f"the name {name!r} is taken by rfldp or a plugin; choose another.")


def _write_package(folder: Path, blanks: dict[str, str]) -> None:
    from importlib.resources import files
    from string import Template

    from rfldp_core.io.files import write_text

    templates = files("rfldp_core.cli") / "plugin_template"
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder}: is already there; name a new folder with ", _OTHER_FOLDER, "."
            )
        for source, target in _FILES.items():
            text = (templates / f"{source.format(**blanks)}.template").read_text(encoding="utf-8")
            path = folder / target.format(**blanks)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, Template(text).substitute(blanks))
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}); name another folder with ",
            _OTHER_FOLDER,
            ".",
        ) from None
