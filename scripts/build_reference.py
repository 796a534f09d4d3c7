"""Rewrite the reference pages from the commands' help, the docstrings and the schema.

Each page keeps its introduction, which is all that stands before its first section.
A test fails when a page is out of date.
"""

import ast
import copy
import functools
import inspect
import math
import re
import sys
import textwrap
from importlib import import_module
from pathlib import Path

import attrs
import click

from rfldp_core import Registry
from rfldp_core.cli.app import COMMANDS, app
from rfldp_core.cli.instance_flags import reading_flags
from rfldp_core.domain.fields import fields_of, required_fields
from rfldp_core.domain.limits import MAX_NUMBER
from rfldp_core.domain.table_schema import CORE_SETTINGS, TABLE_FIELDS, rule_settings

DOCS = Path(__file__).parent.parent / "docs"
MODULES = [
    f"rfldp_core{name}"
    for name in ("", ".studies", ".studies.risk", ".report", ".toolkit", ".testing")
]
RULES_SINCE = 2
SECTION = re.compile(r"^(Args|Attributes|Returns|Yields|Raises|Example):\n", re.MULTILINE)
INPUT_FLAGS = click.command()(reading_flags(lambda: None)).params


def help_of(command, context):
    """The command's help, in which one line stands for the input flags."""
    shared = [flag.opts for flag in INPUT_FLAGS]
    own = [parameter for parameter in command.params if parameter.opts not in shared]
    if len(own) + len(shared) != len(command.params):
        return command.get_help(context)
    shorter = copy.copy(command)
    shorter.params = own
    return f"{shorter.get_help(context)}\n  ...and the input flags."


def input_flags(context):
    formatter = context.make_formatter()
    formatter.write_dl([flag.get_help_record(context) for flag in INPUT_FLAGS])
    return formatter.getvalue()


def commands():
    top = click.Context(app, info_name="rfldp", terminal_width=100, **app.context_settings)
    sections = [f"## rfldp\n\n```text\n{app.get_help(top)}\n```\n"]
    sections.append(f"## Input flags\n\n```text\n{input_flags(top)}```\n")
    for name in COMMANDS:
        command = app.get_command(top, name)
        context = click.Context(command, parent=top, info_name=name)
        sections.append(f"## rfldp {name}\n\n```text\n{help_of(command, context)}\n```\n")
    return "\n".join(sections)


def sections_of(docstring):
    """The parts of a docstring by their titles. The text before them all has an empty title."""
    first, *rest = SECTION.split(docstring or "")
    texts = (textwrap.dedent(text).strip() for text in rest[1::2])
    return {"": first.strip(), **dict(zip(rest[::2], texts, strict=True))}


def entries(section):
    """The `name: text` entries of a section such as Args."""
    found = re.findall(r"^\**(\w[\w, ]*): (.*(?:\n .*)*)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for names, text in found for name in names.split(", ")}


@functools.cache
def defined_in(owner):
    """What a class or a module defines, with its docstring or the string that stands under it."""
    body = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    found, name = {}, None
    for node in body[0].body if inspect.isclass(owner) else body:
        if isinstance(node, ast.FunctionDef):
            found.setdefault(node.name, ast.get_docstring(node) or "")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            found[name] = ""
        elif name and isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            found[name] = inspect.cleandoc(node.value.value)
    return found


def members(kind):
    """Each public member of a class and of its bases in rfldp, with its docstring or none."""
    found = {}
    for base in (base for base in kind.__mro__ if base.__module__.startswith("rfldp")):
        for name, text in defined_in(base).items():
            if not name.startswith(("_", "test_")) and not found.get(name):
                found[name] = text
    return found


def parameters(value):
    """The public parameters of a function or of a class's constructor."""
    is_built = inspect.isfunction(value.__init__) or hasattr(value, "_fields")
    if inspect.isclass(value) and (getattr(value, "_is_protocol", False) or not is_built):
        return []
    found = inspect.signature(value).parameters.values()
    return [each for each in found if each.name != "self" and not each.name.startswith("_")]


def signature(name, value):
    """Without annotations, and with dots for a default that is no plain value."""
    spelt = []
    for each in parameters(value):
        if each.kind is each.KEYWORD_ONLY and not any(part.startswith("*") for part in spelt):
            spelt.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_plain = type(each.default) in (str, int, float, bool, tuple, type(None))
        default = f"={each.default!r}" if is_plain else "=..."
        spelt.append(stars + each.name + ("" if each.default is each.empty else default))
    return f"{name}({', '.join(spelt)})"


def public_code():
    """Each public function and class by its full name, leaving out second names."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            if is_defined_as(name, value := getattr(module, name)):
                yield f"{module.__name__}.{name}", value


def is_defined_as(name, value):
    is_code = inspect.isclass(value) or inspect.isfunction(value)
    return is_code and value.__name__ == name and value.__module__.startswith("rfldp")


def markdown(docstring):
    for title, text in sections_of(docstring).items():
        if title == "Example":
            yield f"```text\n{text}\n```"
        elif title in ("Args", "Attributes", "Raises"):
            yield {"Args": "Parameters:"}.get(title, f"{title}:")
            yield "\n".join(f"- `{name}`: {said}" for name, said in entries(text).items())
        elif text:
            yield f"{title}: {text}" if title else text


def described(name, value):
    """The paragraphs on one public name."""
    yield f"### `{name}`"
    if not is_defined_as(name, value):
        homes = (each for key, each in sorted(sys.modules.items()) if key.startswith("rfldp_core"))
        texts = (defined_in(each).get(name) for each in homes if name in vars(each))
        if text := next(filter(None, texts), None):
            yield text
        elif inspect.isclass(value) or inspect.isfunction(value):
            yield f"Another name for `{value.__name__}`."
        return
    if parameters(value):
        yield f"`{signature(name, value)}`"
    yield from markdown(inspect.cleandoc(value.__doc__ or ""))
    lines = []
    for member, text in members(value).items() if inspect.isclass(value) else ():
        method = inspect.getattr_static(value, member, None)
        spelt = signature(member, method) if inspect.isfunction(method) else member
        body = textwrap.indent("\n\n".join(markdown(text)), "  ").lstrip()
        lines += [f"- `{spelt}`: {body}"] if text else []
    yield from ("Members:", "\n".join(lines)) if lines else ()


def api():
    paragraphs = []
    for module in map(import_module, MODULES):
        paragraphs.append(f"## `{module.__name__}`")
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            paragraphs += described(name, getattr(module, name))
    return "\n\n".join(paragraphs) + "\n"


def field_row(field):
    if field.choices or field.kind in ("text", "flag", "any"):
        span = ", ".join(field.choices)
    elif field.most < MAX_NUMBER:
        span = f"{field.least:g} to {field.most:g}"
    else:
        span = f"{field.least:g} or more" if field.least > -MAX_NUMBER else ""
    default = field.default
    if isinstance(default, bool):
        default = "yes" if default else "no"
    elif isinstance(default, float):
        default = f"{default:g}" if math.isfinite(default) else ""
    cells = (
        f"`{field.name}`",
        field.kind,
        span,
        field.unit,
        default or "",
        field.since,
        field.help,
    )
    return f"| {' | '.join(map(str, cells))} |"


def field_table(title, rows, text=""):
    head = "| Name | Kind | Range | Unit | Default | Version | Meaning |\n" + "|---" * 7 + "|"
    return "\n\n".join(filter(None, [f"## {title}", text, "\n".join([head, *rows])])) + "\n"


def fields():
    registry = Registry(installed=False)
    tables = {name: columns.values() for name, columns in TABLE_FIELDS.items()}
    sections = [
        field_table(f"The {name} table", [field_row(each) for each in columns])
        for name, columns in tables.items()
    ]
    settings = map(field_row, CORE_SETTINGS.values())
    sections.append(field_table("Settings", settings))
    for name, rule in registry.rules.items():
        required = dict.fromkeys(required_fields(rule), "required")
        rows = [
            field_row(
                attrs.evolve(each, since=RULES_SINCE, default=required.get(key, each.default))
            )
            for key, each in fields_of(rule).items()
        ]
        names = ", ".join(f"`{each.name}`" for each in rule_settings(rule))
        text = f"{inspect.getdoc(rule)} As settings, its fields are called {names}."
        sections.append(field_table(f"The {name} rule", rows, text))
    return "\n".join(sections)


PAGES = {"commands.md": commands, "api.md": api, "fields.md": fields}


def page(name):
    introduction = (DOCS / name).read_text(encoding="utf-8").split("\n## ")[0]
    return f"{introduction}\n{PAGES[name]()}"


if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(page(name), encoding="utf-8")
