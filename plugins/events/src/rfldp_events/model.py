"""The model. What needs numba is imported on first use, since every command loads this file."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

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
from rfldp_events.pricing import EventCosts, NetworkCosts, audit_states
from rfldp_events.remarks import remarks_on
from rfldp_events.risk import EventRisk
from rfldp_events.states import States, check_chain_size, is_single_tier, states_of, tied_lines
from rfldp_events.supply_graph import SupplyGraph
from rfldp_events.table import EventsTable

if TYPE_CHECKING:
    from rfldp_core.toolkit import Completer, MilpBuilder, Subproblem, Workbench


class NetworkModel(Model):
    """Plants supply hubs and depots, and in each event the open sites share the demand afresh."""

    name = "network"
    takes: ClassVar[Collection[str]] = (
        *("handling_cost", "lost_demand_cost", "split_demand", "lane_rules", "supply_chain"),
    )
    ignores: ClassVar[Collection[str]] = ("backup", "holding_cost", "direct_uses_capacity")
    fields = ("events",)
    plan_fields: ClassVar[Collection[str]] = ("responses", "shipments")
    tables = (EventsTable(),)
    Costs: ClassVar[type[EventCosts]] = NetworkCosts

    def settle(self, problem: Problem) -> States:
        states = states_of(problem, floored=not self.splits_freely)
        if not is_single_tier(problem):
            check_chain_size(problem, states)
        return states

    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        audit_states(problem, plan, audit)

    def formulate(
        self, problem: Problem, milp: MilpBuilder
    ) -> Callable[[Ints, Floats], Plan | None]:
        from rfldp_events.formulation import formulate

        _compile_flows(problem)  # or the decoder would compile them while the engine waits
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
        from rfldp_events.chain_completer import ChainCompleter
        from rfldp_events.completer import FlowCompleter

        return (FlowCompleter if is_single_tier(problem) else ChainCompleter)(problem, bench)

    def needs_engine(self, problem: Problem) -> bool:
        return "lane_rules" in problem.features or not is_single_tier(problem)

    def relaxation(self, problem: Problem) -> Subproblem:
        from rfldp_events.chain_relaxation import ChainSubproblem
        from rfldp_events.relaxation import EventsSubproblem

        return (EventsSubproblem if is_single_tier(problem) else ChainSubproblem)(problem)

    def compile(self, problem: Problem) -> None:
        from rfldp_core.toolkit import compile_kernels, warm_up

        if is_single_tier(problem):
            warm_up(_use_relaxation, _use_flows)
            return
        warm_up(_use_chain_relaxation, _use_chain_flows)
        if tied_lines(problem).any():
            compile_kernels()

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        return (1 + tight) * len(problem.data) * int(np.isfinite(problem.primary_cost).sum())

    def covering(self, problem: Problem) -> tuple[Floats, float]:
        return site_options.covering(problem)

    def useful_options(self, problem: Problem) -> Bools:
        return site_options.useful_options(problem)

    def service_ceiling(self, problem: Problem) -> float:
        """A plan that sends goods in circles costs more, but then a cheaper one exists."""
        graph = SupplyGraph(problem)
        dearest = graph.lane_cost.max(axis=1, where=np.isfinite(graph.lane_cost), initial=0.0)
        return float(problem.demand @ (dearest + graph.longest))

    def unavoidable(self, problem: Problem) -> Floats:
        if np.isfinite(problem.unit_loss).any() or "supply_chain" in problem.features:
            return super().unavoidable(problem)
        return np.asarray(np.nan_to_num(problem.primary_cost.min(axis=1), posinf=0.0))

    def risk(self, problem: Problem) -> EventRisk:
        return EventRisk(problem, _compile_flows)

    def template(self, basis: Problem) -> Mapping[str, Any]:
        return instances.chain_template_fields(basis)

    def generate(
        self, family: str, recipe: Recipe, draw: Callable[[Recipe], Problem]
    ) -> Problem | None:
        if family == "thesis":
            raise InputError("the thesis family has no events; choose planar or towns.")
        return instances.generated(recipe, draw) if family in ("planar", "towns") else None

    def draw(self, fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return instances.drawn_chain(fields, rng)


class EventsModel(NetworkModel):
    """In each event of a risk register, the open sites share out the demand afresh."""

    name = "events"
    takes = ("handling_cost", "lost_demand_cost", "split_demand", "links")
    ignores = (
        *("backup", "transfer", "links", "holding_cost"),
        *("split", "split_demand", "direct_uses_capacity"),
    )
    plan_fields = ("responses",)
    Costs = EventCosts
    splits_freely = True

    def template(self, basis: Problem) -> Mapping[str, Any]:
        return instances.template_fields(basis)

    def draw(self, fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return instances.drawn(fields, rng)


def _compile_flows(problem: Problem) -> None:
    from rfldp_core.toolkit import warm_up

    warm_up(_use_flows if is_single_tier(problem) else _use_chain_flows)


def _use_chain_flows() -> None:
    from rfldp_events.chain_flows import ChainFlows

    ChainFlows(_tiny()).route(np.array([RELIABLE]))


def _use_flows() -> None:
    """This and the next are small uses of the kernels, which get them compiled."""
    from rfldp_events.flows import Flows

    Flows(_tiny()).route(np.array([RELIABLE]))


def _use_relaxation() -> None:
    from rfldp_core.toolkit import Relaxation

    Relaxation(_tiny()).ascend(iterations=2)


def _use_chain_relaxation() -> None:
    from rfldp_core.toolkit import Relaxation

    Relaxation(_tiny(NetworkModel)).ascend(iterations=2)


def _tiny(model: type[NetworkModel] = EventsModel) -> Problem:
    return Problem(model=model(), demand=[1], reliable_cost=[1], primary=1)
