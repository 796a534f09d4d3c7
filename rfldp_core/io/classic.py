"""The `orlib` and `holmberg` layouts of the classic single-source location problem."""

import itertools
import re
import warnings
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import (
    Argument,
    InputError,
    InputWarning,
    Message,
    Place,
    Remedy,
    naming,
    show,
)
from rfldp_core.domain.limits import MAX_NUMBER, check_size
from rfldp_core.domain.problem import Problem
from rfldp_core.io.files import read_bytes, unicode_encoding
from rfldp_core.summary import count_of

_Tokens: TypeAlias = Iterator[re.Match[str]]

_TOKEN = re.compile(r"[^\s\x00\x1a]+")
_NUMBER = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)


def read_classic(path: Path, layout: str, capacity: float | None) -> Problem:
    """The problem in a classic file. `capacity` fills OR-Library's placeholder of that name."""
    with naming(path):
        data = read_bytes(path)
        text = data.decode(unicode_encoding(data), errors="replace")
        tokens = _TOKEN.finditer(text)
        sites, customers = _size(tokens)
        numbers = _numbers(tokens, sites, customers)
        head, body = numbers[: 2 * sites].reshape(sites, 2), numbers[2 * sites :]
        if layout == "orlib":
            demand, costs = body[:: sites + 1], body.reshape(customers, sites + 1)[:, 1:]
        else:
            demand, costs = body[:customers], body[customers:].reshape(sites, customers).T
        problem = Problem(
            name=path.stem,
            demand=demand,
            reliable_capacity=_capacities(head[:, 0], capacity),
            reliable_cost=head[:, 1],
            primary=_unit_costs(demand, costs),
        )
    oddities = [_tail(tokens, text, problem)]
    if capacity is not None and not np.isnan(head[:, 0]).any():
        oddities.append(
            Message(
                Argument("capacity"),
                f" {capacity:g}, because the file states every capacity itself",
            )
        )
    for oddity in filter(None, oddities):
        warnings.warn(InputWarning(Place(str(path)), ": ignored ", oddity), stacklevel=2)
    return problem


def _size(tokens: _Tokens) -> tuple[int, int]:
    words = [match.group() for match in itertools.islice(tokens, 2)]
    if len(words) < 2 or not all(re.fullmatch(r"0*[1-9][0-9]{0,17}", word) for word in words):
        raise InputError(
            f"it begins with {show(' '.join(words))}; "
            "a classic file begins with its numbers of sites and customers."
        )
    sites, customers = (int(word.lstrip("0")) for word in words)
    check_size(customers, sites)
    return sites, customers


def _numbers(tokens: _Tokens, sites: int, customers: int) -> Floats:
    """All the numbers after the first two, with NaN for each placeholder."""
    count = 2 * sites + customers * (sites + 1)
    numbers = array("d")
    for index, match in enumerate(itertools.islice(tokens, count)):
        word = match.group()
        if _NUMBER.fullmatch(word) and 0 <= (number := float(word)) <= MAX_NUMBER:
            numbers.append(number)
        elif word.lower() == "capacity" and index % 2 == 0 and index < 2 * sites:
            numbers.append(np.nan)
        else:
            raise InputError(f"{_line(match)} has {show(word)}; give a number, 0 or more.")
    if len(numbers) < count:
        raise InputError(
            f"it ends after {len(numbers) + 2:,} numbers, but its first line calls for "
            f"{count + 2:,}; get a whole copy."
        )
    return np.array(numbers)


def _capacities(stated: Floats, capacity: float | None) -> Floats:
    if capacity is not None and not capacity >= 0:
        raise InputError(Argument("capacity"), f" is {show(capacity)}; give a number, 0 or more.")
    if capacity is None and np.isnan(stated).any():
        raise InputError(
            f"site S{np.isnan(stated).argmax() + 1} has the placeholder 'capacity'; "
            "say what it stands for with ",
            Remedy("capacity", blank="N"),
            ".",
        )
    return np.where(np.isnan(stated), capacity or 0.0, stated)


def _tail(tokens: _Tokens, text: str, problem: Problem) -> str | None:
    """Words for whatever follows the last number."""
    first = next(tokens, None)
    if first is None:
        return "padding with NUL or end-of-file bytes" if re.search("[\x00\x1a]", text) else None
    return (
        f"stray text from {_line(first)} on ({count_of(1 + sum(1 for _ in tokens), 'item')}, "
        f"starting with {show(first.group())}). If that is data, the file has another layout or "
        f"more than the {problem.n_sites} sites and {problem.n_customers} customers that it states."
    )


def _line(match: re.Match[str]) -> str:
    return f"line {match.string.count(chr(10), 0, match.start()) + 1}"


def _unit_costs(demand: Floats, costs: Floats) -> Floats:
    for customer in np.flatnonzero((demand == 0) & costs.any(axis=1))[:1]:
        raise InputError(
            f"customer C{customer + 1} has demand 0 but costs up to {costs[customer].max():g}, "
            "which no cost per unit can express; give it a demand, or costs of 0."
        )
    with np.errstate(over="ignore"):
        return np.minimum(costs / np.where(demand == 0, 1.0, demand)[:, None], 2 * MAX_NUMBER)
