"""Refusing the wrong kind of argument to a public function, in words."""

from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.problem import Problem
from rfldp_core.result import Result


def require(name: str, value: object, kinds: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(value, kinds):
        raise InputError(f"{name} is {show(value)}; give {wanted}.")


def require_problem(problem: object) -> None:
    require("problem", problem, Problem, "a Problem, such as read() returns")


def require_result(result: object) -> None:
    require("result", result, Result, "a Result, such as solve() returns")
