"""What a header says beside its subject: per unit or per mile, in thousands, a minimum."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Any

from attrs import frozen

from rfldp_core.domain.fields import Field
from rfldp_core.domain.schema import EACH, KM, MONEY, RATE, UNITS

KM_IN = {"km": 1.0, "mile": 1.609344, "metre": 0.001}
DAYS_IN = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365 / 12} | {
    "quarter": 365 / 4,
    "year": 365.0,
}
CARRIERS = ("trucks", "containers", "trips")
AREAS = ("m2", "sqft")
_SCALES = {
    word: scale
    for scale, words in {
        1e2: "hundreds",
        1e3: "thousand thousands tsd",
        1e5: "lakh lakhs",
        1e6: "million millions mn mm mio mln",
        1e7: "crore crores",
        1e9: "billion billions bn",
        1e-2: "cents pence",
    }.items()
    for word in words.split()
}
_WORD = re.compile(r"m[23]\b|ft2\b|[^\W\d_]+|\d+|[€£$¥₹%)\]]")
_FLAGS = {
    "total": ("total", "whole", "lump"),
    "least": ("min", "minimum", "minimal", "lower", "least"),
    "most": ("max", "maximum", "maximal", "upper"),
    "percent": ("%", "percent", "pct", "percentage"),
    "bare_m": ("barem",),
    "once": ("once", "upfront", "einmalig", "nonrecurring"),
}
_MEASURES_BY_NAME = {"per_distance": RATE, "cost": "money", "budget": "money"} | dict.fromkeys(
    ("distance", "radius", "within"), KM
)
_UNSCALED = ("x", "y", "lat", "lon", "level")


def _each(**spellings: str) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in (name, *words.split())}


_LENGTHS = _each(
    km="kms kilometre kilometres kilometer kilometers",
    mile="mi miles",
    metre="metres meter meters",
)
_TIMES = _each(
    minute="minutes mins",
    hour="h hr hrs hours",
    day="d days",
    week="wk wks weeks",
    month="mo mth months",
    quarter="qtr quarters",
    year="yr yrs years annum jahr",
)
_PERIODS = _each(
    hourly="", daily="", weekly="", monthly="pcm", quarterly="", yearly="annual annually pa"
)
_GOODS = _each(
    units="unit item items piece pieces pcs each ea",
    pallets="pallet plt plts",
    tonnes="t tonne ton tons mt",
    kilotonnes="kt",
    kg="kgs kilo kilos kilogram kilograms",
    lb="lbs",
    cwt="",
    cases="case cartons carton boxes box",
    parcels="parcel packages package",
    litres="litre liter liters",
    gallons="gallon gal",
    m3="cbm",
    m2="sqm",
    sqft="ft2",
    trucks="truck truckload truckloads load loads ftl lorry vehicle",
    containers="container teu",
    trips="trip shipment shipments deliveries",
)
_CURRENCIES = {"€": "EUR", "£": "GBP", "$": "$", "¥": "¥", "₹": "INR"} | {
    **_each(EUR="euro euros", USD="dollars"),
    **{
        code.lower(): code
        for code in "EUR USD GBP CHF JPY CNY INR AUD CAD NZD SEK NOK DKK PLN CZK BRL MXN".split()  # noqa: SIM905
    },
}
_MONEY = "|".join(re.escape(word) for word in _CURRENCIES if len(word) in (1, 3))
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\bp\.a\b\.?", " yearly "),
        (r"\b(sq\.?|square) ?(ft|feet|foot)\b", " sqft "),
        (r"\b(sq\.?|square) ?(m|met(re|er)s?)\b", " m2 "),
        (r"\b(all|entire) (of )?(the |its |\w+'s )?demand\b", " total "),
        (r"\b(one[- ]?(off|time)|non-recurring)\b", " once "),
        (r"\btkm\b", " t km "),
        (r"(?<=\d)(?<!\bm[23])/(?=\d)", " "),  # 2024/25
        (r"/|\ba(?= (year|month|week|day|unit)\b)", " per "),
        (r"\bper +(\d+)[,. ']000\b", r"per \g<1>000"),
        (rf"\b[kt]({_MONEY})(?![a-z])|\bk ({_MONEY})(?![a-z])", r" thousand \1\2 "),
        (rf"\bm ?({_MONEY})(?![a-z])", r" million \1 "),
        (rf"(?<![a-z])({_MONEY}) ?k\b", r" \1 thousand "),
        (rf"(?<![a-z])({_MONEY}) ?m\b", r" \1 million "),
        (r"(?<![\d,.])(x ?|\* ?)?((1[,. ']?)?000[,. ']?000|10\^6|1e6)('?s)?(?!\d)", " million "),
        (r"(?<![\w,.])(x ?|\* ?)?((1[,. ']?)?000|10\^3|1e3)('?s)?(?!\d)", " thousand "),
        (r"\bper 100\b", " per hundreds "),
        (r"(?<![\w,.])([x\u00d7*] ?100|1?00'?s)(?![\w,.])", " hundreds "),
        (r"(?<=[(\[]) ?k\b|(?<=[a-z]{4}) (in )?k\b", " thousand "),
        (r"[(\[] ?m ?[)\]]|(?<=[a-z]{4}) (in )?m$", " barem "),
    )
]


@frozen(kw_only=True)
class Unit:
    """A header, taken apart. `subject` is its words that are no part of the unit."""

    subject: tuple[str, ...] = ()
    scale: float = 1.0
    currency: str = ""
    goods: str = ""
    length: str = ""
    time: str = ""
    per_goods: str = ""
    per_length: str = ""
    """A key of `KM_IN`, or "distance"."""
    period: str = ""
    per_other: str = ""
    total: bool = False
    least: bool = False
    most: bool = False
    percent: bool = False
    once: bool = False
    bare_m: bool = False
    """An M that may be millions or metres."""


@lru_cache(maxsize=4096)
def unit_of(title: str) -> Unit:
    text = unicodedata.normalize("NFKC", title[:200]).replace("\u2019", "'").replace("_", " ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    said: dict[str, Any] = {"scale": 1.0}
    subject, below, counting = [], False, False
    for word, following in pairwise([*_WORD.findall(text), ""]):
        if counting and (count := _count(word, following)):
            said["scale"] /= count
            continue
        counting = word == "per"
        if word in ("per", "in", ")", "]"):
            below = counting
        elif not ((below and _note_divisor(word, said)) or _note_unit(word, said)):
            subject.append(word)
    return Unit(subject=tuple(subject), **said)


def distinct_currencies(named: Iterable[str]) -> list[str]:
    """Each once. A bare $ is whichever dollar is named beside it."""
    found = set(named) - {""}
    return sorted(found - {"$"} if found & {"USD", "CAD", "AUD", "NZD", "MXN"} else found)


def _count(word: str, following: str) -> float:
    """The number in "per 100 km" or "per thousand"; 0 if the word is none."""
    counted = any(following in each for each in (_GOODS, _LENGTHS, _SCALES))
    if word.isdecimal() and (counted or _TIMES.get(following) == "year"):
        return float(word)
    return _SCALES.get(word, 0.0)


def _note_divisor(word: str, said: dict[str, Any]) -> bool:
    """Record a word that follows "per"."""
    first = not said.keys() & {"per_goods", "per_length", "period", "per_other"}
    if word == "cent":
        said["percent"] = True
    elif word in _GOODS:
        said["per_goods"] = _GOODS[word]
    elif word in _LENGTHS or word == "distance":
        said["per_length"] = _LENGTHS.get(word, word)
    elif word in _TIMES or word in ("a", "y"):
        said["period"] = _TIMES.get(word, "year")
    elif word in ("lane", "route", "customer", "store", "assignment"):
        said["total"] = True
    elif first and word.isalpha() and word not in (*_CURRENCIES, *_SCALES):
        said["per_other"] = word
    else:
        return False
    return True


def _note_unit(word: str, said: dict[str, Any]) -> bool:
    if word in _SCALES:
        said["scale"] *= _SCALES[word]
    elif word in _CURRENCIES:
        said["currency"] = _CURRENCIES[word]
    elif word in _PERIODS:
        said["period"] = _PERIODS[word].removesuffix("ly").replace("dai", "day")
    elif word in _GOODS:
        said["goods"] = _GOODS[word]
        if word in ("unit", "each", "pallet", "case", "item", "truck", "trip"):  # "unit cost"
            said.setdefault("per_goods", _GOODS[word])
    elif word in _LENGTHS:
        said["length"] = _LENGTHS[word]
    elif word in _TIMES:
        said["time"] = _TIMES[word]
    else:
        for flag, words in _FLAGS.items():
            if word in words:
                said[flag] = True
                return True
        return False
    return True


def measure_of(declared: Field) -> str:
    """What a field is measured in: its `unit`, or else as its name ends; "" if that is unknown."""
    if declared.unit in (MONEY, EACH, UNITS, RATE, KM):
        return declared.unit
    return next(
        (each for end, each in _MEASURES_BY_NAME.items() if declared.name.endswith(end)), ""
    )


def factor_of(declared: Field, unit: Unit, length: str = "") -> float:
    """What brings numbers in a header's unit to the problem's, whose distances are in `length`."""
    name, measure, factor = declared.name, measure_of(declared), unit.scale
    if name in _UNSCALED:
        return 1.0
    if unit.bare_m and measure in (MONEY, EACH, "money"):
        factor *= 1e6
    if name == "days" and (unit.time or unit.least):
        factor *= DAYS_IN[unit.time or "minute"]
    if name == "times_a_year" and unit.period:
        factor *= 365 / DAYS_IN[unit.period]
    if length and unit.per_length in KM_IN:
        factor *= KM_IN[length] / KM_IN[unit.per_length]
    elif length and (own := length_of(declared, unit)) and measure != RATE:
        factor *= KM_IN[own] / KM_IN[length]
    return factor


def length_of(declared: Field, unit: Unit) -> str:
    is_length = declared.name in ("x", "y") or measure_of(declared) == KM
    return unit.length or ("metre" if unit.bare_m and is_length else "")


def times(value: float, factor: float) -> float:
    """The product as a person would write it: 1.1 thousand is 1100, to the last bit."""
    return float(f"{value * factor:.15g}")
