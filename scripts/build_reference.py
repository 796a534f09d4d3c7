"""Rewrite docs/commands.md from the commands' own help. A test fails when it is out of date."""

from pathlib import Path

import click

from rfldp_core.cli.app import COMMANDS, app

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
INTRODUCTION = """# Commands

This page is each command's `--help`. Standard output carries the answer; progress, warnings and logs go to standard error.
[Formats](formats.md) has the statuses and exit codes, and [tables](tables.md) explains the flags for reading spreadsheets.
"""  # noqa: E501


def page():
    top = click.Context(app, info_name="rfldp", terminal_width=100, **app.context_settings)
    sections = [INTRODUCTION, f"```text\n{app.get_help(top)}\n```\n"]
    for name in COMMANDS:
        command = app.get_command(top, name)
        context = click.Context(command, parent=top, info_name=name)
        sections.append(f"## rfldp {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
