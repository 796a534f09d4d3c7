"""Keeping a table's rows by what one of its columns says."""

import unicodedata

from rfldp_core.domain.errors import Argument, InputError, Message, show
from rfldp_core.io.tables.cells.findings import some
from rfldp_core.io.tables.cells.header import HeadedGrid

_MOST_SHOWN = 12


def keep_rows(table: HeadedGrid, column: int, argument: Argument, given: str) -> None:
    """`given` is a value, or several with commas between them. Case and spaces do not count."""
    texts, place = table.texts(column), table.place(table.header, column)
    seen = {text: _squeezed(text) for text in dict.fromkeys(texts)}
    values = [given] if _squeezed(given) in seen.values() else given.split(",")
    wanted = set(map(_squeezed, values))
    if unmatched := [value.strip() for value in values if _squeezed(value) not in seen.values()]:
        said = Message(
            place,
            f": no row has {' or '.join(map(show, unmatched))}, which ",
            argument,
            f" asks for. Choose from: {some(list(seen), _MOST_SHOWN)}.",
        )
        if len(unmatched) == len(values):
            raise InputError(said)
        table.findings.warn(said)
    others = [at for at, text in enumerate(texts) if seen[text] not in wanted]
    table.left_out += table.rows[others].tolist()
    table.drop(others)
    table.findings.note(
        f"Kept {len(table):,} of {len(texts):,} rows of {table.grid.name}, where "
        f"{table.titles[column]!r} is {' or '.join(repr(value.strip()) for value in values)}."
    )


def _squeezed(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")
