"""Rewrite docs/commands.md from the commands' own help. A test fails when it is out of date."""

import copy
from pathlib import Path

import click

from rfldp_core.cli.app import COMMANDS, app
from rfldp_core.cli.instance_flags import reading_flags

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
INTRODUCTION = """# Commands

This page is each command's `--help`, with the [input flags](#input-flags) given once. Standard output carries the answer; progress, warnings and logs go to standard error.
[Formats](formats.md) has the statuses and exit codes, and [tables](tables.md) explains the flags for reading spreadsheets.
"""  # noqa: E501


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


def page():
    top = click.Context(app, info_name="rfldp", terminal_width=100, **app.context_settings)
    sections = [INTRODUCTION, f"```text\n{app.get_help(top)}\n```\n"]
    sections.append(f"## Input flags\n\n```text\n{input_flags(top)}```\n")
    for name in COMMANDS:
        command = app.get_command(top, name)
        context = click.Context(command, parent=top, info_name=name)
        sections.append(f"## rfldp {name}\n\n```text\n{help_of(command, context)}\n```\n")
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
