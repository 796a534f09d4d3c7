"""What programs may rely on. Lines may join tests/data/public_surface.txt, but never leave it.

After adding something public on purpose, run this file as a script to record it.
"""

import inspect
from importlib import import_module
from pathlib import Path

import attrs
import click

import rfldp_core as rfldp
from rfldp_core import hooks
from rfldp_core.cli.app import COMMANDS, app

ROOT = Path(__file__).parent.parent
RECORD = ROOT / "tests" / "data" / "public_surface.txt"
MODULES = [
    f"rfldp_core{name}"
    for name in ("", ".studies", ".studies.risk", ".report", ".toolkit", ".testing")
]


def arguments(name, function):
    """A line for each argument, with its position unless it is keyword-only."""
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if each.kind is each.KEYWORD_ONLY else position
        need = "required" if each.default is each.empty else "optional"
        private = each.name in ("self", "cls") or each.name.startswith("_")
        if not private and each.kind is not each.VAR_POSITIONAL:
            yield f"{name}({each.name}) {place} {need}"


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("rfldp")]
    for member in {member for base in own for member in vars(base)}:
        if not member.startswith(("_", "test_")):
            yield f"{name}.{member}"
            if inspect.isfunction(method := inspect.getattr_static(kind, member)):
                yield from arguments(f"{name}.{member}", method)
    if inspect.isfunction(kind.__init__):
        yield from arguments(name, kind.__init__)


def surface():
    for module in map(import_module, MODULES):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)
    for name, hook in vars(hooks).items():
        if name.startswith("rfldp_"):
            yield f"hook {name}({', '.join(inspect.signature(hook).parameters)})"
    for name in COMMANDS:
        for parameter in app.get_command(click.Context(app), name).params:
            yield from (f"command {name} {flag}" for flag in parameter.opts)
    for name, solver in rfldp.Registry().solvers.items():
        yield from (f"solver {name} -O {option}" for option in attrs.fields_dict(solver.Options))


def test_nothing_promised_is_gone():
    assert sorted(set(RECORD.read_text().splitlines()) - set(surface())) == []


def test_nothing_is_public_by_accident():
    assert sorted(set(surface()) - set(RECORD.read_text().splitlines())) == []


if __name__ == "__main__":
    promised = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("".join(f"{line}\n" for line in sorted({*promised, *surface()})))
