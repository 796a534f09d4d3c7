"""What every solver must do."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from rfldp_core.domain.errors import InputError, SolverError
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.plan import NONE, RELIABLE
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.protocols import Engine, Solver
from rfldp_core.registry import Registry
from rfldp_core.result import Result
from rfldp_core.run.solver_choice import build_options, choose_engine, refusal, takes_of
from rfldp_core.run.solving import solve
from rfldp_core.studies import generate
from rfldp_core.testing.reference import cost_of, optimal_plan
from rfldp_core.testing.strategies import problems
from rfldp_core.testing.suite import Suite
from rfldp_core.toolkit import assemble_plan

_TIME_TO_PROVE = 60.0
_TIME_TO_STOP = 1.0
_NEEDLE_TIME = 4  # times `time_limit`
_ENUMERABLE = {*Solver.takes, *FEATURES} - {"split_demand", "periods"}
_CUSTOMERS, _DECOYS, _NEEDLES = 32, 35, 4
_SPARE = 1e-5  # of each capacity, which keeps the plan clear of an engine's tolerance

# A decoy's lanes and fixed cost, and then a needle's. Fixed costs are by the unit of all demand.
_LOOKS = {"far": (1.0, 10.0, 3.0, 0.05), "dear": (5.0, 0.01, 1.0, 0.5)}


class SolverConformance(Suite):
    """The tests of a solver. Subclass it under a name that starts with `Test`, and run pytest.

    The problems have the models and features that it `takes`. Optima come from the installed
    engine, or from enumeration where there is none.

    Example:
        >>> class TestFirefly(SolverConformance):
        ...     solver = "firefly"
        ...     options = {"generations": 5}
    """

    _subject = "solver"

    solver: ClassVar[Solver | str]
    """A solver, or the name of an installed one."""
    options: ClassVar[Mapping[str, Any]] = {}
    """Its options. Choose ones that make it quick."""
    examples: ClassVar[int] = 50
    """How many random problems to try."""
    time_limit: ClassVar[float] = 0.25
    """Seconds for each of them, unless the solver is exact."""

    def test_plans_and_bounds_hold_on_random_problems(self) -> None:
        """Plans are feasible and priced right, and LB <= optimum <= UB all along the trace."""
        found = []

        def examine(problem: Problem) -> None:
            if not self._declines(problem, self._engine):
                optimum, result = self._optimum(problem), self._solve(problem)
                self._judge(result, optimum)
                if optimum < math.inf:
                    found.append(result.plan is not None)

        self._for_draws(self.examples, examine)
        self._require(bool(found), "it declined every problem that has a plan")
        self._require(
            2 * sum(found) >= len(found),
            f"it found a plan for only {sum(found)} of {len(found)} small problems that have one",
        )

    def test_its_bounds_hold_for_the_plans_that_it_leaves_out(self) -> None:
        """A bound from a part of the problem, such as the nearest sites, is not one for all."""
        needles = (_needle(model, look) for model in ("facility", "link") for look in _LOOKS)
        for problem, cost in needles if self._solver.proves_bounds else ():
            if not self._declines(problem, self._engine):
                result = self._solve(problem, time_limit=_NEEDLE_TIME * self.time_limit)
                bound = math.inf if result.status == "infeasible" else result.lower_bound or 0.0
                self._require(
                    bound <= cost * (1 + OPTIMAL_GAP),
                    f"on {problem.name} it claimed a bound of {bound}, but a plan costs {cost}; "
                    "a bound must hold for the lanes and options that a search leaves out too",
                )

    def test_an_optimal_start_is_kept(self) -> None:
        def examine(problem: Problem) -> None:
            start = optimal_plan(problem, self._engine)
            if start is not None and not self._declines(problem, self._engine):
                self._judge(self._solve(problem, start=start), check(problem, start).objective)

        self._for_draws(self.examples // 5, examine)

    def test_it_declines_or_copes_without_an_engine(self) -> None:
        def examine(problem: Problem) -> None:
            if not self._declines(problem, None):
                result = self._solve(problem, registry=Registry(installed=False))
                self._judge(result, self._optimum(problem))

        self._for_draws(self.examples // 5, examine)

    def test_it_stops_at_the_time_limit(self) -> None:
        for problem in self._planar(customers=200, sites=30):
            self._solver.prepare_for(problem)
            for limit in (0.0, 0.5):
                started = time.perf_counter()
                self._solve(problem, time_limit=limit)
                seconds = time.perf_counter() - started
                self._require(
                    seconds <= limit + _TIME_TO_STOP,
                    f"it took {seconds:.1f} s with a time limit of {limit} s",
                )

    def test_the_same_seed_gives_the_same_search(self) -> None:
        """The clock may cut two runs off at different points, but only of the same path."""
        for problem in self._planar(customers=20, sites=6):
            runs = [self._solve(problem, seed=7, threads=1) for _ in range(2)]
            if any(run.stop_reason == "time_limit" for run in runs):
                same = all(a == b for a, b in zip(*map(_improvements, runs), strict=False))
            else:
                same = runs[0].plan == runs[1].plan
            self._require(
                same, "two runs with one seed differ; draw random numbers from run.rng only"
            )

    @cached_property
    def _registry(self) -> Registry:
        return Registry()

    @cached_property
    def _engine(self) -> Engine | None:
        return choose_engine(self._registry)

    @cached_property
    def _solver(self) -> Solver:
        wanted = self.solver
        return self._registry.find("solvers", wanted) if isinstance(wanted, str) else wanted

    def _for_draws(self, count: int, examine: Callable[[Problem], None]) -> None:
        takes = takes_of(self._solver)
        if self._engine is None:
            takes = _ENUMERABLE if "everything" in takes else _ENUMERABLE & takes
        self._for_problems(problems(takes=takes), count, examine)

    def _planar(self, *, customers: int, sites: int) -> Iterator[Problem]:
        for model in self._registry.models:
            try:
                problem = generate(
                    "planar", model=model, customers=customers, sites=sites, registry=self._registry
                )
            except InputError:  # a model need not have this family
                continue
            if not self._declines(problem, self._engine):
                yield problem

    def _declines(self, problem: Problem, engine: Engine | None) -> bool:
        reason = refusal(self._solver, problem, build_options(self._solver, self.options), engine)
        self._require(
            reason is None or (isinstance(reason, str) and bool(reason.strip())),
            f"declines() returned {reason!r}; return None, or the reason as text",
        )
        return reason is not None

    def _optimum(self, problem: Problem) -> float:
        return cost_of(problem, optimal_plan(problem, self._engine))

    def _solve(self, problem: Problem, **changes: Any) -> Result:
        limit = _TIME_TO_PROVE if self._solver.exact else self.time_limit
        changes = {"time_limit": limit, "registry": self._registry, **changes}
        try:
            result = solve(problem, self._solver, gap=0, options=self.options, **changes)
        except SolverError as error:
            raise AssertionError(f"on {problem.name}, {error}") from error
        self._require(
            not result.abandoned,
            f"on {problem.name} it ran on past its time limit, or after it was told to stop; "
            "ask run.tracker.should_stop() more often",
        )
        return result

    def _judge(self, result: Result, optimum: float) -> None:
        where = f"on {result.problem.name}, whose optimum is {optimum},"
        least, most = optimum * (1 - OPTIMAL_GAP), optimum * (1 + OPTIMAL_GAP)
        for _, objective, bound in (*result.trace, (0, result.objective, result.lower_bound)):
            self._require(bound is None or bound <= most, f"{where} it claimed a bound of {bound}")
            self._require(
                objective is None or objective >= least, f"{where} a plan cost {objective}"
            )
        if result.plan is not None:
            evaluation = check(result.problem, result.plan)
            self._require(evaluation.feasible, f"{where} its plan breaks {evaluation.violations}")
            self._require(
                _improvements(result)[-1] == evaluation.objective,
                f"{where} the trace does not end at its plan's cost, {evaluation.objective}",
            )
        proof = "optimal" if optimum < math.inf else "infeasible"
        if self._solver.exact or result.status in ("optimal", "infeasible"):
            self._require(result.status == proof, f"{where} it ended with status {result.status}")


def _improvements(result: Result) -> list[float]:
    costs = [point.objective for point in result.trace if point.objective is not None]
    return [cost for before, cost in pairwise([math.inf, *costs]) if cost < before]


def _needle(model: str, look: str) -> tuple[Problem, float]:
    """A problem, and the cost of a planted plan that a restricted search and a heuristic miss.

    The plan uses four sites, each at another option, and fills them almost exactly: a subset sum
    that local search does not find, so clamping a bound to the best plan cannot hide an error. Many
    decoys look better than those four: they are nearer to every customer, or cheaper to open.
    """
    rng = np.random.default_rng(0)
    decoy_lane, decoy_cost, needle_lane, needle_cost = _LOOKS[look]
    demand, sites = rng.uniform(10, 20, _CUSTOMERS), _DECOYS + _NEEDLES + 1
    hub, *used = rng.permutation(sites)[: _NEEDLES + 1].tolist()
    home, total = rng.permutation(_CUSTOMERS) % _NEEDLES, demand.sum()
    load = np.bincount(home, demand) * (1 + _SPARE)

    primary = decoy_lane + rng.random((_CUSTOMERS, sites))
    primary[:, used], primary[:, hub] = needle_lane, 7.0
    cost, capacity = np.full((sites, _NEEDLES), np.inf), np.full((sites, _NEEDLES), 2 * total)
    cost[:, 0], cost[hub, 0] = decoy_cost * total, 0.0
    above = np.arange(_NEEDLES) - np.arange(_NEEDLES)[:, None]  # needle k is best at option k
    cost[used] = needle_cost * total * np.where(above > 0, 1.5 + 0.1 * above, 1 + 0.05 * above)
    capacity[used] = load[:, None] * np.where(above > 0, 1 + 0.1 * above, 2.0**above)
    problem = Problem(
        name=f"{model}-{_CUSTOMERS}x{sites}-{look}-sites",
        model=model,
        demand=demand,
        primary=primary,
        transfer=1.0 if model == "link" else None,
        failure_probability=0.001,
        reliable_cost=cost[:, 0],
        reliable_capacity=capacity[:, 0],
        level_cost=cost[:, 1:],
        level_capacity=capacity[:, 1:],
        capacity_loss=0.0,
    )
    design = np.zeros(sites, int)
    design[hub], design[used] = RELIABLE, RELIABLE + np.arange(_NEEDLES)
    plan = assemble_plan(problem, design, np.array(used)[home], np.where(home > 0, hub, NONE))
    return problem, cost_of(problem, plan)
