"""Numbers, lists and tables as text."""

import math
from collections.abc import Iterable

_SCALES = ((1e9, "bn"), (1e6, "M"))
_BEYOND_SCALES = 1e15


def amount(value: float) -> str:
    """A cost or a load, to the cent, or to four digits if it is small."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value:z,.2f}".removesuffix(".00")


def brief(value: float, digits: int = 3) -> str:
    """A figure for a sentence: 25.7 M, 83,412, 12.5. Millions and billions keep `digits`."""
    if not math.isfinite(value) or abs(value) < 100:
        return amount(value)
    near = float(f"{value:.{digits}g}")
    if abs(near) >= _BEYOND_SCALES:
        return f"{near:.{digits}g}"
    for size, suffix in _SCALES:
        if abs(near) >= size and round(abs(value)) >= _SCALES[-1][0]:
            decimals = max(digits - len(str(int(abs(near) / size))), 0)
            return f"{near / size:,.{decimals}f} {suffix}"
    return f"{value:,.0f}"


def rounded_up(value: float, digits: int) -> float:
    """For a gap, so as never to claim more than was proved."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return math.ceil(value / step * (1 - 1e-12)) * step


def percent(share: float, decimals: int = 0) -> str:
    """A share that is shown as 0% or 100% only if it is that."""
    step = 10.0**-decimals
    if 1e-7 < 100 * share < step:
        return f"<{step:.{decimals}f}%"
    if 100 - step < 100 * share < 100 - 1e-6:
        return f">{100 - step:.{decimals}f}%"
    return f"{share:z.{decimals}%}"


def gap_percent(gap: float) -> str:
    return f"{rounded_up(100 * gap, digits=2):g}%"


def chance_percent(chance: float) -> str:
    return f"{100 * chance:.3g}%"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names as in a sentence; after the first `most`, only how many more there are."""
    every = list(names)
    if len(every) > most + 1:
        every[most:] = [f"{len(every) - most:,} more"]
    return " and ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
