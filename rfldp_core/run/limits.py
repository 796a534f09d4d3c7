"""The limits of a run, and the checks of a public function's other arguments."""

import math
import os

from attrs import field, frozen

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.fields import converted
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result

SMALLEST_GAP = 1e-8  # what a gap of 0 comes to in floating point


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _number(value: object) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _gap(value: float | str) -> float:
    percent = isinstance(value, str) and value.strip().endswith("%")
    gap = _number(str(value).strip()[:-1]) / 100 if percent else _number(value)
    if not (0 <= gap < 1 or (percent and gap == 1)):
        raise InputError(f"gap is {show(value)}; give a fraction below 1, such as 0.01, or 1%.")
    return gap


def _time_limit(value: float | str | None) -> float:
    seconds = math.inf if value is None else _number(value)
    if not seconds >= 0:
        raise InputError(f"time limit is {show(value)}; give a number of seconds, 0 or more.")
    return seconds


def whole_number(value: object, name: str, least: int) -> int:
    return int(converted(value, int, name, least, math.inf))


def _seed(value: int) -> int:
    return whole_number(value, "seed", 0)


def _threads(value: int | None) -> int:
    return available_cores() if value is None else whole_number(value, "threads", 1)


@frozen(kw_only=True)
class Limits:
    gap: float = field(converter=_gap)
    time_limit: float = field(converter=_time_limit)
    seed: int = field(converter=_seed)
    threads: int = field(converter=_threads)


def require(name: str, value: object, kinds: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(value, kinds):
        raise InputError(f"{name} is {show(value)}; give {wanted}.")


def require_problem(problem: object) -> None:
    require("problem", problem, Problem, "a Problem, such as read() returns")


def require_result(result: object) -> None:
    require("result", result, Result, "a Result, such as solve() returns")
