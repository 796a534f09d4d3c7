"""Numbers and flags, as people spell them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from types import NoneType
from typing import TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError, Message, Remedy
from rfldp_core.domain.fields import Field
from rfldp_core.domain.limits import MAX_NUMBER, expected_range
from rfldp_core.domain.table_schema import MULTIPLE
from rfldp_core.io.tables.cells.grid import Cell, is_blank

DecimalMark: TypeAlias = Callable[[str], str | None]
"""Given the mark in a number such as 1,234, the table's decimal mark if that is known."""

_CURRENCY = (
    r"(?:[a-z]{0,2}[$€£¥₹₽₩₺₪฿₫₴]|usd|eur|gbp|chf|jpy|cny|inr|aud|cad|nzd|sek|nok|dkk|pln|czk|brl"
    r"|mxn|zar|kr\.?|zł|kč|fr\.)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?{_CURRENCY}? ?(?P<late_sign>-?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?:e(?P<power>[-+]?\d{{1,4}}))?(?P<last_sign>-?) ?(?:(?P<percent>%)|°|{_CURRENCY})?",
    re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{3}\1|\d\d,)*\d{3}")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TWO_WAYS_IN_LINES = re.compile(rf"\n *[-+]?{_TWO_WAYS.pattern} *\n", re.ASCII)
_LONG_COLUMN = 1_000_000  # characters
_ONES = str.maketrans("23456789", "1" * 8)
_NOT_PLAIN = str.maketrans("", "", "0123456789.,eE+- \n")
_SIGNS = str.maketrans("\u2212\u2013\u2019", "--'")


class Misspelt(InputError):
    """A cell is not what its column needs. The message is the remedy."""


class MaybePercent(Misspelt):
    """A share that is too large, unless it is a percentage."""


@frozen(kw_only=True)
class Kind:
    """What a column may hold."""

    least: float = 0.0
    most: float = MAX_NUMBER
    words: Mapping[str, float] = field(factory=dict)
    percent_ok: bool = False
    whole: bool = False
    expected: str = ""

    def allows(self, values: Floats) -> bool:
        fits = (values >= self.least) & (values <= self.most)
        if self.whole:
            fits &= values == np.floor(values)
        return bool((fits | np.isnan(values)).all())

    def remedy(self) -> str:
        word = f", or the word {next(iter(self.words))}" if self.words else ""
        return f"give {self.expected or expected_range(self.least, self.most) + word}"


def _infinite(*words: str) -> dict[str, float]:
    return dict.fromkeys((*words, "inf", "infinity", "∞", "null"), math.inf)


AMOUNT = Kind()
FACTOR = Kind(percent_ok=True)
LIMIT = Kind(words=_infinite("unlimited", "no limit"))
COUNT = Kind(words=_infinite("unlimited", "none"), whole=True, expected="a whole number, 0 or more")
LEVEL = Kind(least=1, most=1e6, whole=True, expected="a whole number, 1 or more")
SHARE = Kind(most=1, percent_ok=True)
LANE = Kind(words=_infinite("forbidden"))
FLAG = Kind(
    most=1,
    whole=True,
    words=dict.fromkeys(("yes", "y", "x", "true", "on", "✓", "ja", "oui", "wahr", "vrai"), 1.0)
    | dict.fromkeys(("no", "n", "-", "false", "off", "nein", "non", "falsch", "faux"), 0.0),
    expected="yes or no",
)
TODAY = Kind(
    most=1000,
    whole=True,
    words={
        **FLAG.words,
        **dict.fromkeys(("existing", "current", "open", "unreliable"), 1.0),
        **dict.fromkeys(("closed", "new", "candidate", "potential", "proposed"), 0.0),
        **dict.fromkeys(("reliable", "hardened"), math.inf),
        **{f"{a}level {k}": k + 0.5 for a in ("", "unreliable, ") for k in range(1, 101)},
    },
    expected="yes, no, reliable, or a level such as level 2",
)
"""A site today. A level that is named as one has a half added, to tell level 1 from yes."""


def kind_of(declared: Field) -> Kind:
    """How the cells of a numeric or yes-or-no field are spelt."""
    if (declared.table, declared.name) == ("sites", "current"):
        return TODAY
    kinds = {"share": SHARE, "limit": LIMIT, "count": COUNT, "flag": FLAG}
    is_multiple = declared.unit == MULTIPLE or declared.name.endswith("_factor")
    kind = kinds.get(declared.kind, FACTOR if is_multiple else AMOUNT)
    of_lanes = declared.table in ("costs", "distances", "transfers", "link_lanes")
    words = LANE.words if of_lanes else kind.words
    return evolve(kind, least=declared.least, most=declared.most, words=words)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(_plain(cell))) and any(map(str.isdigit, cell))
    return cell is not None and not isinstance(cell, bool)


def parse(cell: Cell, kind: Kind, mark: DecimalMark, percent: bool = False) -> float:
    """A cell's number, NaN if it is empty. With `percent`, a bare 5 is 5%."""
    if cell is None or is_blank(cell):
        return math.nan
    text = _plain(cell) if isinstance(cell, str) else repr(cell).lower()
    if text.removesuffix(".") in kind.words:
        return kind.words[text.removesuffix(".")]
    match = _NUMBER.fullmatch(text)
    if not match or (match["percent"] and not kind.percent_ok):
        raise Misspelt(kind.remedy())
    digits = match["digits"]
    if isinstance(cell, str):
        two_ways = _TWO_WAYS.fullmatch(digits) and kind.most >= 1000 and not match["power"]
        digits = _with_point(digits, mark(digits[-4]) if two_ways else _mark_of(digits), kind)
    power = int(match["power"] or 0) - 2 * bool(percent or match["percent"])
    sign = "-" if "-" in match.group("sign", "late_sign", "last_sign") else ""
    value = float(f"{sign}{digits}e{power}")
    if kind.percent_ok and kind.most < value <= 100 and not (percent or match["percent"]):
        raise MaybePercent(f"give a number from 0 to 1. If it means {value:g}%, write it so")
    if not kind.least <= value <= kind.most or (kind.whole and not value.is_integer()):
        raise Misspelt(kind.remedy())
    return value


def parse_plain(cells: Sequence[Cell], kind: Kind, mark: DecimalMark) -> Floats | None:
    """A whole column at speed, if it holds nothing but bare numbers in range and empty cells."""
    types = set(map(type, cells))
    if types <= {str}:
        lines = "\n".join(["", *cells, ""])  # type: ignore[list-item]
        marks = [each for each in ".," if each in lines]
        if len(marks) > 1 or lines.translate(_NOT_PLAIN):
            return None
        if marks and _is_doubtful(lines, marks[0], mark):
            return None
        if marks == [","]:
            cells = [str(cell).replace(",", ".") for cell in cells]
    elif bool in types or any(cell for cell in cells if isinstance(cell, str)):
        return None
    if "" in cells or NoneType in types:
        cells = [math.nan if cell in ("", None) else cell for cell in cells]
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        return None
    return values if kind.allows(values) else None


def _is_doubtful(lines: str, seen: str, mark: DecimalMark) -> bool:
    if len(lines) > _LONG_COLUMN and mark(seen) == seen:  # a sample is quicker than the search
        return False
    return bool(_TWO_WAYS_IN_LINES.search(lines)) and mark(seen) != seen


def marks_shown(cells: Iterable[Cell], small: bool = False) -> set[str]:
    """The decimal marks that 12,5 or 1,234.5 give away, and 1,234 too where numbers are small."""
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    shown = set()
    for text in dict.fromkeys(_shapes(islice(marked, 5000))):
        match = _NUMBER.fullmatch(_plain(text))
        if match and (not _TWO_WAYS.fullmatch(digits := match["digits"]) or small):
            mark = _mark_of(digits)
            whole = digits.partition(mark)[0]
            if digits.count(mark) < 2 and (whole.isdigit() or _GROUPED.fullmatch(whole)):
                shown.add(mark)
    return shown


def suggests_thousands(cells: Sequence[Cell]) -> bool:
    """As 1.200 does beside 950: whatever writes the zeros of a decimal would write 950.000."""
    texts = {cell.strip() for cell in cells[:5000] if isinstance(cell, str)}
    padded = any(text.endswith("0") and _TWO_WAYS.fullmatch(text) for text in texts)
    return padded and any(text.isdigit() and len(text) > 1 for text in texts)


def _shapes(texts: Iterable[str]) -> Iterable[str]:
    """The texts with 1 for each digit but 0, so that few of them differ."""
    return (text.translate(_ONES) for text in texts)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:400]).translate(_SIGNS).strip().casefold()
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _mark_of(digits: str) -> str:
    """The last mark in a number is the decimal one, unless it repeats."""
    last = max(".,", key=digits.rfind)
    return last if digits.count(last) < 2 else ".,".replace(last, "")


def _with_point(digits: str, mark: str | None, kind: Kind) -> str:
    if mark is None:
        raise Misspelt(
            f"that is ambiguous: it may be {digits[:-4]}{digits[-3:]} or about "
            f"{digits[:-4]}. Name the decimal mark with ",
            Message(" or ").join(Remedy("decimal", value=each) for each in ("point", "comma")),
        )
    whole, _, fraction = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        raise Misspelt(kind.remedy())
    return f"{whole}.{fraction}"
