"""The model. What needs numba is imported on first use, since every command loads this file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rfldp_core import (
    RELIABLE,
    Audit,
    Engine,
    EngineRequest,
    InputError,
    Model,
    Plan,
    Problem,
    Recipe,
)
from rfldp_core.toolkit import Bools, Floats, Ints
from rfldp_events import instances, site_options
from rfldp_events.infeasibility import quick_proofs
from rfldp_events.pricing import EventCosts, audit_states
from rfldp_events.remarks import remarks_on
from rfldp_events.risk import EventRisk
from rfldp_events.states import States, states_of
from rfldp_events.table import EventsTable

if TYPE_CHECKING:
    from rfldp_core.toolkit import Completer, MilpBuilder, Subproblem, Workbench


class EventsModel(Model):
    """In each event of a risk register, the open sites share out the demand afresh."""

    name = "events"
    takes = ("handling_cost", "lost_demand_cost", "split_demand", "links")
    ignores = (
        *("backup", "transfer", "links", "holding_cost"),
        *("split", "split_demand", "direct_uses_capacity"),
    )
    fields = ("events",)
    plan_fields = ("responses",)
    tables = (EventsTable(),)
    Costs = EventCosts
    splits_freely = True

    def settle(self, problem: Problem) -> States:
        return states_of(problem)

    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        audit_states(problem, plan, audit)

    def formulate(
        self, problem: Problem, milp: MilpBuilder
    ) -> Callable[[Ints, Floats], Plan | None]:
        from rfldp_core.toolkit import warm_up
        from rfldp_events.formulation import formulate

        warm_up(_use_flows)  # or the decoder would compile them while the engine waits
        return formulate(problem, milp)

    def surviving_capacity(self, problem: Problem) -> Floats:
        """What each option keeps in the event that hits it hardest."""
        capacity = problem.option_capacity.copy()
        np.minimum.at(capacity, problem.data.hits.site, problem.data.hits.capacity)
        return capacity

    def infeasibility(self, problem: Problem) -> list[str]:
        return quick_proofs(problem)

    def diagnose(
        self, problem: Problem, engine: Engine, request: EngineRequest
    ) -> str | Plan | None:
        from rfldp_events.diagnosis import diagnose

        return diagnose(problem, engine, request)

    def remarks(self, problem: Problem) -> list[str]:
        return list(remarks_on(problem))

    def completer(self, problem: Problem, bench: Workbench) -> Completer:
        from rfldp_events.completer import FlowCompleter

        return FlowCompleter(problem, bench)

    def relaxation(self, problem: Problem) -> Subproblem:
        from rfldp_events.relaxation import EventsSubproblem

        return EventsSubproblem(problem)

    def compile(self, problem: Problem) -> None:
        from rfldp_core.toolkit import warm_up

        warm_up(_use_relaxation, _use_flows)

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        return (1 + tight) * len(problem.data) * int(np.isfinite(problem.primary_cost).sum())

    def covering(self, problem: Problem) -> tuple[Floats, float]:
        return site_options.covering(problem)

    def useful_options(self, problem: Problem) -> Bools:
        return site_options.useful_options(problem)

    def service_ceiling(self, problem: Problem) -> float:
        cost = problem.primary_cost + problem.handling_cost
        losing = problem.lost_demand_cost or 0.0
        return float(problem.demand @ cost.max(axis=1, where=np.isfinite(cost), initial=losing))

    def unavoidable(self, problem: Problem) -> Floats:
        if problem.lost_demand_cost is not None:
            return super().unavoidable(problem)
        return np.asarray(np.nan_to_num(problem.primary_cost.min(axis=1), posinf=0.0))

    def risk(self, problem: Problem) -> EventRisk:
        return EventRisk(problem, _use_flows)

    def template(self, basis: Problem) -> Mapping[str, Any]:
        return instances.template_fields(basis)

    def generate(
        self, family: str, recipe: Recipe, draw: Callable[[Recipe], Problem]
    ) -> Problem | None:
        if family == "thesis":
            raise InputError("the thesis family has no events; choose planar or towns.")
        return instances.generated(recipe, draw) if family in ("planar", "towns") else None

    def draw(self, fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return instances.drawn(fields, rng)


def _use_flows() -> None:
    """This and the next are small uses of the kernels, which get them compiled."""
    from rfldp_events.flows import Flows

    Flows(_tiny()).route(np.array([RELIABLE]))


def _use_relaxation() -> None:
    from rfldp_core.toolkit import Relaxation

    Relaxation(_tiny()).ascend(iterations=2)


def _tiny() -> Problem:
    return Problem(model=EventsModel(), demand=[1], reliable_cost=[1], primary=1)
