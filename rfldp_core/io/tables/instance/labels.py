"""Columns of text beside customers and sites, which are kept for the outputs."""

import re
from collections.abc import Collection, Sequence

from rfldp_core.io.tables.cells.names import key, words
from rfldp_core.io.tables.cells.table import Table
from rfldp_core.io.tables.instance.settings import unquoted

_MARKED = re.compile(r"label: ?(.*)", re.IGNORECASE | re.DOTALL)
_MOST = 30
_NAME = re.compile(r"(customer|client|store|shop|site|warehouse|plant|facility|depot|dc)?name")
_SAFE = {"name", "city", "town", "country", "region", "state", "address", "manager", "format"}


def read_labels(table: Table, taken: Collection[int]) -> dict[str, tuple[str, ...]]:
    labels: dict[str, tuple[str, ...]] = {}
    for column, title in enumerate(table.titles):
        marked = _MARKED.fullmatch(title)
        if column in taken or not title or (len(labels) >= _MOST and not marked):
            continue
        texts = table.texts(column)
        if marked:
            labels.setdefault(unquoted(marked[1]), tuple(map(unquoted, texts)))
        elif _is_text(texts):
            name = "name" if _NAME.fullmatch(key(title)) and "name" not in labels else title
            labels.setdefault(name, tuple(map(unquoted, texts)))
    return labels


def label_title(header: str, texts: Sequence[str]) -> str:
    """The header under which a label reads back as itself, and as nothing else."""
    plain = header.isalpha() and set(words(header)) <= _SAFE and _is_text(texts)
    return header if plain and (header == "name" or key(header) != "name") else f"label: {header}"


def _is_text(texts: Sequence[str]) -> bool:
    filled = [text for text in texts[:500] if text]
    return 2 * sum(len(words(text)) > 0 for text in filled) > len(filled)
