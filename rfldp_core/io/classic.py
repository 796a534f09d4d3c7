"""The `orlib` and `holmberg` layouts of the classic single-source location problem."""

import itertools
import re
import warnings
from pathlib import Path

import numpy as np

from rfldp_core.io.files import naming, read_bytes, unicode_encoding
from rfldp_core.model.arrays import Floats
from rfldp_core.model.errors import InputError, InputWarning, show
from rfldp_core.model.limits import MAX_NUMBER, check_size
from rfldp_core.model.problem import Problem

_TOKEN = re.compile(r"[^\s\x00\x1a]+")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def read_classic(path: Path, layout: str, capacity: float | None) -> Problem:
    with naming(path):
        data = read_bytes(path)
        text = data.decode(unicode_encoding(data), errors="replace")
        sites, customers = _size(text)
        count = 2 + 2 * sites + customers * (sites + 1)
        numbers = _numbers(text, count, sites, capacity)
        if tail := _tail(text, count):
            warnings.warn(f"{path}: ignored {tail}", InputWarning, stacklevel=2)
        head, body = numbers[2 : 2 + 2 * sites].reshape(sites, 2), numbers[2 + 2 * sites :]
        if layout == "orlib":
            demand, costs = body[:: sites + 1], body.reshape(customers, sites + 1)[:, 1:]
        else:
            demand, costs = body[:customers], body[customers:].reshape(sites, customers).T
        return Problem(
            name=path.stem,
            demand=demand,
            reliable_capacity=head[:, 0] if capacity is None else capacity,
            reliable_cost=head[:, 1],
            primary=_unit_costs(demand, costs),
        )


def _size(text: str) -> tuple[int, int]:
    tokens = [match.group() for match in itertools.islice(_TOKEN.finditer(text), 2)]
    if len(tokens) < 2 or not all(re.fullmatch(r"0*[1-9][0-9]{0,17}", token) for token in tokens):
        raise InputError(
            f"it begins with {show(' '.join(tokens))}; "
            "a classic file begins with its numbers of sites and customers."
        )
    sites, customers = (int(token.lstrip("0")) for token in tokens)
    check_size(customers, sites)
    return sites, customers


def _numbers(text: str, count: int, sites: int, capacity: float | None) -> Floats:
    numbers = []
    for index, match in enumerate(itertools.islice(_TOKEN.finditer(text), count)):
        token = match.group()
        if token.lower() == "capacity" and index % 2 == 0 and index < 2 + 2 * sites:
            if capacity is None:
                raise InputError(
                    f"{_line(text, match)} has the placeholder 'capacity'; "
                    "say what it stands for with --capacity N."
                )
            numbers.append(0.0)
        elif _NUMBER.fullmatch(token) and 0 <= float(token) <= MAX_NUMBER:
            numbers.append(float(token))
        else:
            raise InputError(f"{_line(text, match)} has {show(token)}; give a number, 0 or more.")
    if len(numbers) < count:
        raise InputError(
            f"it ends after {len(numbers):,} numbers, but its first line calls for {count:,}; "
            "get a whole copy."
        )
    return np.array(numbers)


def _tail(text: str, count: int) -> str | None:
    """Words for whatever follows the last number."""
    extra = next(itertools.islice(_TOKEN.finditer(text), count, None), None)
    if extra is not None:
        return f"stray text after the last number, from {_line(text, extra)}: {show(extra.group())}"
    return "padding with NUL or end-of-file bytes" if "\x00" in text or "\x1a" in text else None


def _line(text: str, match: re.Match[str]) -> str:
    return f"line {text.count(chr(10), 0, match.start()) + 1}"


def _unit_costs(demand: Floats, costs: Floats) -> Floats:
    for customer in np.flatnonzero((demand == 0) & costs.any(axis=1))[:1]:
        raise InputError(
            f"customer C{customer + 1} has demand 0 but costs up to {costs[customer].max():g}, "
            "which no cost per unit can express; give it a demand, or costs of 0."
        )
    with np.errstate(over="ignore"):
        return np.minimum(costs / np.where(demand == 0, 1.0, demand)[:, None], 2 * MAX_NUMBER)
