"""Putting measured tables into the docs, so that each figure stands once."""

import os
import platform
import re
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"
INSTANCES = Path(__file__).parent / "instances"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine():
    about = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", about.read_text()) if about.exists() else []
    processor = names[0] if names else platform.machine()
    return f"{os.cpu_count()} cores ({processor}), Python {platform.python_version()}"


def record(page, name, text):
    """Print `text`, and put it between the `measured:name` markers of docs/`page`."""
    print(text, end="\n\n", flush=True)
    path = DOCS / page
    markers = rf"(<!-- measured:{re.escape(name)} -->).*?(<!-- /measured -->)"
    content, found = re.subn(
        markers, lambda match: f"{match[1]}\n{text}\n{match[2]}", path.read_text(), flags=re.DOTALL
    )
    if found != 1:
        raise SystemExit(f"{path} has {found} places marked measured:{name}, and needs one")
    path.write_text(content)
