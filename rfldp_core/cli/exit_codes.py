"""How a command ends."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rfldp_core.result import Result


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERRUPTED = 130


def exit_code(result: Result) -> Exit:
    """How a command that was not interrupted ends, by its solve of the real problem."""
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.DONE)
