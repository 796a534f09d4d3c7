"""What the conformance suites share."""

from collections.abc import Callable
from typing import ClassVar

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from rfldp_core.domain.problem import Problem

PHASES = (Phase.generate, Phase.shrink)


class Suite:
    _subject: ClassVar[str]

    def _for_problems(
        self, drawn: st.SearchStrategy[Problem], count: int, examine: Callable[[Problem], None]
    ) -> None:
        """Every test gets the same problems, and a failure shrinks to a small one."""

        @settings(
            max_examples=max(count, 1),
            derandomize=True,
            database=None,
            deadline=None,
            phases=PHASES,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        @given(drawn)
        def on(problem: Problem) -> None:
            examine(problem)

        on()

    def _require(self, condition: object, fault: str) -> None:
        if not condition:
            raise AssertionError(self._complaint(fault))

    def _complaint(self, fault: str) -> str:
        return f"The {self._subject} does not conform: {fault}."
