"""What the conformance suites share."""

import math
import pickle
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

import cloudpickle
import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from rfldp_core.analysis.doubts import obvious_infeasibility
from rfldp_core.domain import lookup
from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.errors import InputWarning, RfldpError
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.io.results import read_result
from rfldp_core.output import write
from rfldp_core.registry import Registry
from rfldp_core.result import Result
from rfldp_core.run.reading import read
from rfldp_core.testing.design_optima import (
    Claim,
    Optimum,
    completer_claims,
    design_optima,
    relaxation_claims,
    shortcut_claims,
)
from rfldp_core.testing.reference import (
    WayEnumeration,
    cost_of,
    has_ways,
    installed_engine,
    is_plain,
    whole_plans,
)
from rfldp_core.toolkit import solve_formulation, write_milp

PHASES = (Phase.generate, Phase.shrink)
_ENGINE_ERROR = 1e-5  # of a cost: what an engine's tolerances may gain
_ROUNDING = 1e-8  # of a cost: what the one tolerance may gain
_MOST_PLANS = 64  # that are listed for one design
_SAMPLE = 6  # in place of that, where the best plan is unlikely to be among them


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


class MeaningSuite(Suite, ABC):
    """The tests of a model and of a rule: all that the core derives from one must agree."""

    examples: ClassVar[int] = 30
    """How many random problems to try."""
    max_customers: ClassVar[int] = 4
    """The most customers in one."""
    max_sites: ClassVar[int] = 3
    """Every design is solved, so the time grows fivefold with each site."""

    def plans(self, problem: Problem, design: Ints) -> Iterator[Plan]:
        """Plans with this design, feasible or not, that the MILP must match or beat.

        Override it where a good plan has shares, or parts other than a site, backup and link.
        """
        if not has_ways(problem):
            yield from whole_plans(problem, design, _MOST_PLANS if is_plain(problem) else _SAMPLE)
        elif (plan := WayEnumeration(problem, design).best(installed_engine)) is not None:
            yield plan

    def test_the_milp_prices_plans_as_check_does(self) -> None:
        solved = []

        def examine(problem: Problem) -> None:
            for design, plan, cost, claimed in design_optima(problem):
                where = f"on {problem.name}, with design {design},"
                self._require(
                    plan is not None or claimed == math.inf,
                    f"{where} the MILP has a solution, but check accepts no plan from it",
                )
                self._require(
                    math.isclose(cost, claimed, rel_tol=_ENGINE_ERROR, abs_tol=_ENGINE_ERROR),
                    f"{where} the MILP's optimum is {claimed}, but check prices its plan at {cost}",
                )
                solved.append(plan is not None)

        self._for_draws(examine)
        self._require(any(solved), "no random problem has a plan; draw looser ones")

    def test_the_milp_agrees_with_enumeration(self) -> None:
        def examine(problem: Problem) -> None:
            for design, _, cost, _ in design_optima(problem):
                plan = min(self.plans(problem, design), key=partial(cost_of, problem), default=None)
                self._require(
                    not _above(cost, listed := cost_of(problem, plan), _ENGINE_ERROR),
                    f"on {problem.name} the MILP misses a plan: its best with design {design} "
                    f"costs {cost}, but check prices {plan} at {listed}",
                )
            least = _best(problem).cost
            for tight in (True, False):
                milp = write_milp(problem, tight=tight, cover=tight)
                found = solve_formulation(installed_engine(), milp).objective
                self._require(
                    math.isclose(found, least, rel_tol=_ENGINE_ERROR, abs_tol=_ENGINE_ERROR),
                    f"on {problem.name} the whole MILP (tight={tight}) gives {found}, but the "
                    f"best of the designs' own MILPs gives {least}",
                )
            reason = obvious_infeasibility(problem)
            self._require(
                reason is None or least == math.inf,
                f"{problem.name} has a plan, but is said to have none: {reason}",
            )

        self._for_draws(examine)

    def test_files_round_trip(self) -> None:
        def examine(problem: Problem) -> None:
            plan = _best(problem).plan
            for form in (".json", ".xlsx"):
                with TemporaryDirectory() as folder, self._failing(f"{problem.name} as {form}"):
                    write(problem, path := Path(folder, f"problem{form}"))
                    self._same(problem, read(path, registry=self._registry), plan, form)
                    if plan is not None:
                        result = Result(
                            problem=problem, solver="test", stop_reason="finished", plan=plan
                        )
                        write(result, path := Path(folder, f"result{form}"))
                        self._require(
                            _priced_alike(problem, plan, problem, read_result(path, problem).plan),
                            f"a plan for {problem.name} comes back from {form} changed",
                        )

        with warnings.catch_warnings(action="ignore", category=InputWarning):  # the data is odd
            self._for_draws(examine, self.examples // 3)

    def test_problems_and_plans_can_be_pickled(self) -> None:
        """That is how they reach the workers of `compare` and `sweep`."""

        def examine(problem: Problem) -> None:
            plan = _best(problem).plan
            with self._failing(f"pickling {problem.name}"):
                twin, same_plan = pickle.loads(cloudpickle.dumps((problem, plan)))
            self._same(problem, twin, plan, "a pickle")
            self._require(plan == same_plan, f"a plan for {problem.name} changes when pickled")

        self._for_draws(examine, self.examples // 3)

    def test_shortcuts_lose_no_plan(self) -> None:
        """`covering`, `useful_options`, `service_ceiling`, `cost_step` and `unavoidable`."""
        self._hold(shortcut_claims)

    def test_the_completer_s_bounds_hold_for_every_design(self) -> None:
        self._hold(completer_claims)

    def test_the_relaxation_s_bounds_hold_for_every_design(self) -> None:
        """With no heuristic and no best plan, so that nothing can hide a bound that is too high."""
        self._hold(relaxation_claims)

    @abstractmethod
    def _problems(self) -> st.SearchStrategy[Problem]: ...

    @abstractmethod
    def _add_to(self, registry: Registry) -> None:
        """Register what is under test, unless it is installed."""

    @cached_property
    def _registry(self) -> Registry:
        self._add_to(registry := Registry())
        return registry

    def _for_draws(self, examine: Callable[[Problem], None], count: int | None = None) -> None:
        with lookup.using(self._registry):
            self._for_problems(self._problems(), self.examples if count is None else count, examine)

    def _hold(self, claims: Callable[[Problem], Iterator[Claim]]) -> None:
        self._for_draws(partial(self._examine, claims))

    def _examine(self, claims: Callable[[Problem], Iterator[Claim]], problem: Problem) -> None:
        for low, high, fault in claims(problem):
            self._require(
                not _above(low, high, _ROUNDING), f"on {problem.name} {fault}: {low} > {high}"
            )

    def _same(self, problem: Problem, twin: Problem, plan: Plan | None, form: str) -> None:
        self._require(
            twin == problem and _priced_alike(problem, plan, twin, plan),
            f"{problem.name} comes back from {form} changed",
        )

    @contextmanager
    def _failing(self, doing: str) -> Iterator[None]:
        try:
            yield
        except (RfldpError, TypeError, pickle.PickleError) as error:
            raise AssertionError(self._complaint(f"{doing} fails with {error!r}")) from error


def _best(problem: Problem) -> Optimum:
    nothing = Optimum(np.zeros(problem.n_sites, int), None, math.inf, math.inf)
    return min(design_optima(problem), key=lambda each: each.cost, default=nothing)


def _priced_alike(one: Problem, plan: Plan | None, other: Problem, twin: Plan | None) -> bool:
    return math.isclose(cost_of(one, plan), cost_of(other, twin), rel_tol=_ROUNDING)


def _above(low: float, high: float, share: float) -> bool:
    """NaN counts as above."""
    return not low <= high + share * max(abs(high), 1.0)
