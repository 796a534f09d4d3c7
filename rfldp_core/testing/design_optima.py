"""Each design's optimum in a small problem, and what a model claims of it without its MILP."""

import functools
import math
from collections.abc import Iterator
from itertools import product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.horizon import Horizon
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.testing.reference import all_designs, cost_of, fixed_cost, installed_engine
from rfldp_core.toolkit import (
    Designs,
    Relaxation,
    Sparse,
    Subsolution,
    obeys_site_rules,
    only,
    solve_design,
    solve_formulation,
    unrolled,
    write_milp,
)

_SECONDS = 5.0  # for cutting off solutions that lean on the engine's tolerance
_ITERATIONS = 100
_CUTS = 4  # designs that each give a Benders cut
_SOLVED = 3  # designs that are solved exactly
_KEPT = 8  # of a horizon's designs


class Optimum(NamedTuple):
    design: Ints
    plan: Plan | None
    cost: float
    """As `check` has it; infinite without a plan."""
    claimed: float
    """As the MILP has it; infinite without a solution."""


def design_optima(problem: Problem) -> list[Optimum]:
    """For each design that meets the rules on sites."""
    if isinstance(problem, Horizon):
        return _over_periods(problem)
    return _remembered(problem, tuple(map(type, (problem.definition, *problem.rules))))


@functools.lru_cache(maxsize=512)
def _remembered(problem: Problem, code: tuple[type, ...]) -> list[Optimum]:
    designs = (design for design in all_designs(problem) if obeys_site_rules(problem, design))
    return [_optimum(problem, design) for design in designs]


@functools.lru_cache(maxsize=1)
def _over_periods(horizon: Horizon) -> list[Optimum]:
    """From the periods' own optima: the cheapest few of all designs, and a sample of the rest."""

    def priced(parts: tuple[Optimum, ...]) -> tuple[float, Ints, tuple[Optimum, ...]]:
        design = np.concatenate([part.design for part in parts])
        running = float(horizon.weight @ [part.cost for part in parts])
        return running + horizon.present_one_off(design), design, parts

    ranked = sorted(map(priced, product(*map(design_optima, horizon.periods))), key=itemgetter(0))
    optima = []
    for cost, design, parts in ranked[:_KEPT] + ranked[_KEPT :: 1 + len(ranked) // _KEPT]:
        plans = [part.plan for part in parts if part.plan is not None]
        optima.append(
            Optimum(design, Plan.of_periods(plans) if cost < math.inf else None, cost, cost)
        )
    return optima


def _optimum(problem: Problem, design: Ints) -> Optimum:
    milp, engine = write_milp(problem, options=only(problem, design)), installed_engine()
    values = engine.solve_milp(milp.model, EngineRequest()).values
    if values is None:
        return Optimum(design, None, math.inf, math.inf)
    plan = milp.decode(values) or solve_formulation(engine, milp, time_limit=_SECONDS).plan
    return Optimum(design, plan, cost_of(problem, plan), float(milp.column_cost @ values))


class Claim(NamedTuple):
    low: float
    high: float
    fault: str
    """What is wrong if `low` is above `high`."""


def shortcut_claims(problem: Problem) -> Iterator[Claim]:
    model, sites = problem.definition, np.arange(problem.n_sites)
    optima = [each for each in design_optima(problem) if each.plan is not None]
    cover, need = model.covering(problem)
    ceiling, step = model.service_ceiling(problem), model.cost_step(problem)
    least = float(model.unavoidable(problem) @ problem.demand)
    for design, _, cost, _ in optima:
        service = cost - fixed_cost(problem, design)
        yield Claim(need, cover[sites, design].sum(), f"covering rules out design {design}")
        yield Claim(service, ceiling, "service costs more than service_ceiling")
        yield Claim(least, service, "service costs less than what is said to be unavoidable")
        if step:
            yield Claim(cost + abs(math.remainder(cost, step)), cost, "a cost is off cost_step")
    if optima and not problem.rules:
        useful = model.useful_options(problem)
        kept = (cost for design, _, cost, _ in optima if useful[sites, design].all())
        best = min(each.cost for each in optima)
        yield Claim(min(kept, default=math.inf), best, "useful_options loses the optimum")


def horizon_claims(problem: Problem) -> Iterator[Claim]:
    """The MILP, the completer and the relaxation of a horizon, against its periods' own optima."""
    view = unrolled(problem)
    least = min((each.cost for each in design_optima(view)), default=math.inf)
    found = solve_formulation(installed_engine(), write_milp(view)).objective
    yield Claim(found, least * (1 + 1e-5), "the MILP over periods misses a plan")
    yield Claim(least, found * (1 + 1e-5), "the MILP over periods beats the periods' own")
    yield from completer_claims(view)
    yield from relaxation_claims(view)


def completer_claims(problem: Problem) -> Iterator[Claim]:
    engine, optima = installed_engine(), design_optima(problem)
    designs, near, sites = Designs(problem, engine=engine), None, np.arange(problem.n_sites)
    for index, (design, _, cost, _) in enumerate(optima):
        priced, of = designs.price(design), f"of design {design}"
        yield Claim(priced.bound, cost, f"the completer's bound is above the optimum {of}")
        if near is not None:
            bound = designs.price(design, near=near, cutoff=0.9 * cost).bound
            yield Claim(bound, cost, f"the completer's bound, from near, is above the optimum {of}")
        near = priced if priced.bound < math.inf else near
        if (plan := designs.complete(priced).plan) is not None:
            found = cost_of(problem, plan) if np.array_equal(plan.design, design) else math.inf
            yield Claim(found == math.inf, 0, f"the completer's plan is not a feasible one {of}")
            yield Claim(cost, found * (1 + 1e-6), f"the completer beats the MILP {of}")
        if index % math.ceil(len(optima) / _SOLVED) == 0:
            solved = solve_design(problem, engine, priced)
            yield Claim(solved.bound, cost, f"the completer's solve overstates the optimum {of}")
        for mask in designs.hopeless(design) if cost == math.inf else ():
            within = [each.cost for each in optima if mask[sites, each.design].all()]
            yield Claim(math.inf, min(within, default=math.inf), f"hopeless {of} hides a plan")


def relaxation_claims(problem: Problem) -> Iterator[Claim]:
    optima = design_optima(problem)
    if not problem.definition.provides("relaxation") or not optima:
        return
    rng, sites = np.random.default_rng(0), np.arange(problem.n_sites)
    relaxation, offered = Relaxation(problem), np.isfinite(problem.option_cost)
    some = offered & (rng.random(offered.shape) < 0.6)
    some[sites, optima[rng.integers(len(optima))].design] = True
    for allowed, whole in ((offered, False), (offered, True), (some, False), (some, True)):
        ascent = relaxation.ascend(allowed=allowed, whole=whole, iterations=_ITERATIONS)
        cuts: list[tuple[str, Subsolution]] = [
            (kind, relaxation.solve(multipliers, allowed=allowed, whole=whole))
            for kind, multipliers in _multipliers(problem, relaxation, ascent.multipliers, rng)
        ]
        for design, _, cost, _ in (each for each in optima if allowed[sites, each.design].all()):
            above = f"is above the optimum of design {design}"
            yield Claim(ascent.bound, cost, f"the relaxation's bound {above}")
            yield Claim(ascent.forced_bound[sites, design].max(), cost, f"a forced bound {above}")
            for kind, cut in cuts:
                value = cut.constant + cut.option_value[sites, design].sum()
                yield Claim(cut.bound, cost, f"the relaxation's bound at {kind} {above}")
                yield Claim(value, cost, f"the relaxation's cut at {kind} {above}")


def _multipliers(
    problem: Problem, relaxation: Relaxation, climbed: Sparse, rng: np.random.Generator
) -> Iterator[tuple[str, Sparse]]:
    yield "climbed multipliers", climbed
    rows, size = np.arange(relaxation.n_rows), abs(climbed.values).max(initial=1.0)
    for spread in (0.1, 1.0, 10.0):
        values = rng.uniform(-0.3, 1, len(rows)) * size * spread
        values[climbed.rows] += climbed.values * (spread < 1)
        yield "random multipliers", Sparse(rows, values)
    designs, optima = Designs(problem, engine=installed_engine()), design_optima(problem)
    for index in rng.permutation(len(optima))[:_CUTS]:
        if (priced := designs.price(optima[index].design)).bound < math.inf:
            yield f"the duals of design {priced.design}", relaxation.multipliers_for(priced)
