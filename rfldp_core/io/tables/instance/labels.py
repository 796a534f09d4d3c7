"""Columns of text beside customers and sites, which are kept for the outputs."""

import re
from collections.abc import Iterable, Sequence

from rfldp_core.domain.table_schema import CUSTOMER_NOUNS, SITE_NOUNS
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.cells.quoting import quoted, unquoted
from rfldp_core.io.tables.cells.table import Table

_MARKED = re.compile(r"label: ?(.*)", re.IGNORECASE | re.DOTALL)
_NAMES = {f"{noun}name" for noun in ("", *CUSTOMER_NOUNS.split(), *SITE_NOUNS.split())}
_PLAIN = ("city", "town", "country", "region", "state", "address", "manager", "format")


def is_marked(title: str) -> bool:
    return bool(_MARKED.fullmatch(title))


def read_labels(table: Table, columns: Iterable[int]) -> dict[str, tuple[str, ...]]:
    labels: dict[str, tuple[str, ...]] = {}
    for column in columns:
        header = title = table.titles[column]
        if marked := _MARKED.fullmatch(title):
            header = unquoted(marked[1])
        elif key(title) in _NAMES and "name" not in labels:
            header = "name"
        if title:
            labels.setdefault(header, tuple(map(unquoted, table.texts(column))))
    return labels


def label_title(header: str, texts: Sequence[str]) -> str:
    """The header under which a label reads back as itself, and as nothing else."""
    plain = (header == "name" or header.lower() in _PLAIN) and any(texts)
    return header if plain else f"label: {quoted(header)}"
