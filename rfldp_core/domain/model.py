"""What a model is. It owns the meaning of a plan; solvers own the search."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.costs import Costs
from rfldp_core.domain.fields import Field
from rfldp_core.domain.linear import EngineRequest
from rfldp_core.domain.plan import Plan
from rfldp_core.table import Table

if TYPE_CHECKING:
    from rfldp_core.domain.pricing import Audit
    from rfldp_core.domain.problem import Problem
    from rfldp_core.domain.risk import Risk
    from rfldp_core.protocols import Engine, Recipe
    from rfldp_core.toolkit import Completer, Milp, MilpBuilder, Workbench
    from rfldp_core.toolkit.dual.dual import Dual

TRANSFER_LABEL = "Transfer after a failure"


class Arc(NamedTuple):
    """An arrow on the map from one site to another, which `Model.arcs` gives.

    Args:
        source: The position of the site at which it starts.
        target: That of the site to which it points.
        amount: What flows along it, in the unit of demand. An arc of 0 is not drawn.
        label: What kind of flow it is, for the legend and the pointer.

    Example:
        >>> Arc(0, 3, 120.0, "Supply").label
        'Supply'
    """

    source: int
    target: int
    amount: float
    label: str = "Flow"


class ModelTable(ABC):
    """The table that holds one of a model's `fields`. Its presence selects the model.

    Example:
        >>> class Ports(ModelTable):
        ...     name = "ports"
        ...     columns = (Field("site", "text", "The id of a site that is a port."),)
        ...     def read(self, problem, rows):
        ...         return [row["site"] for row in rows.values()]
        ...     def write(self, problem):
        ...         return [{"site": site} for site in problem.extras["ports"]]
        >>> Ports().read(problem, {"row 2": {"site": "Boston"}})
        ['Boston']
    """

    name: ClassVar[str]
    """The name of the table, which is also that of the field."""
    synonyms: ClassVar[tuple[str, ...]] = ()
    """Other names that its sheet or file may have."""
    columns: ClassVar[tuple[Field, ...]]
    """A `Field` for each column."""

    @abstractmethod
    def read(self, problem: Problem, rows: Mapping[str, Mapping[str, Any]]) -> Any:
        """The field's JSON value. `problem` has all else; `rows` are by their place, for errors.

        A row holds its filled cells by column name, as text or numbers.
        """

    @abstractmethod
    def write(self, problem: Problem) -> Sequence[Mapping[str, Any]]:
        """Rows from which `read` gives the same field back."""


class _Part:
    """Optional methods with one purpose. Each has a default that is right for any model."""

    name: ClassVar[str]
    """What an instance's `model` calls it."""

    def provides(self, method: str) -> bool:
        """Whether it has written one of the optional methods."""
        return getattr(type(self), method) is not getattr(Model, method)


class Decomposition(_Part):
    """What lets a solver choose the design apart from the service, and bound both."""

    def completer(self, problem: Problem, bench: Workbench) -> Completer | None:
        """A fast way from a design to its plan and bound. Without one, the MILP is used."""
        return None

    def needs_engine(self, problem: Problem) -> bool:
        """Whether a design cannot be completed without a MILP engine."""
        return not self.provides("completer")

    def relaxation(self, problem: Problem) -> Dual:
        """A `Subproblem`: the Lagrangian relaxation, which `lagrangian` and `crossdecomp` need."""
        raise NotImplementedError(f"the {self.name} model has no relaxation.")

    def service_ceiling(self, problem: Problem) -> float:
        """The most that service can cost in any plan. A relaxation needs it to be finite."""
        return math.inf

    def compile(self, problem: Problem) -> None:
        """Get ready what the completer and the relaxation need, before a clock starts."""


class Presolve(_Part):
    """What shortens a search. None of it may cut off every optimal plan."""

    def useful_options(self, problem: Problem) -> Bools:
        """The options on offer, less needless ones. Any that a rule tells apart are put back."""
        return np.isfinite(problem.option_cost)

    def twins(self, problem: Problem) -> list[Ints]:
        """Groups of sites that can change places in any plan, at no cost and under every rule."""
        return []

    def covering(self, problem: Problem) -> tuple[Floats, float]:
        """A finite amount for each option, and a need that they sum to in every plan."""
        return np.zeros(problem.option_cost.shape), 0.0

    def surviving_capacity(self, problem: Problem) -> Floats:
        """What each option can still serve after a failure, laid out as `option_cost`."""
        return problem.option_capacity

    def unavoidable(self, problem: Problem) -> Floats:
        """By customer: a cost a unit that every plan pays, and that can come off all its lanes."""
        return np.zeros(problem.n_customers)

    def cost_step(self, problem: Problem) -> float:
        """A number of which the cost of every plan is a whole multiple, or 0."""
        return 0.0

    def milp_size(self, problem: Problem, *, tight: bool = True) -> int:
        """About how many columns `formulate` adds."""
        return problem.n_customers * problem.n_sites


class Failures(_Part):
    """What the risk studies and the playbook need."""

    def risk(self, problem: Problem) -> Risk | None:
        """What failures do to a plan, for `stress`, `strategies`, `frontier` and the report."""
        return None


class Explanation(_Part):
    """What tells a user about the data, about a plan, and about why there is none."""

    def remarks(self, problem: Problem) -> list[str]:
        """Sentences on data that is legal, but seldom meant."""
        return []

    def infeasibility(self, problem: Problem) -> list[str]:
        """Sentences on why there is no plan, where that takes no search."""
        return []

    def diagnose(
        self, problem: Problem, engine: Engine, request: EngineRequest
    ) -> str | Plan | None:
        """Which of the model's own data keep a problem from having a plan, found by search.

        It returns a plan if there is one after all. The core explains the rules and the settings.
        """
        return None

    def result_tables(self, problem: Problem, plan: Plan) -> Sequence[Table]:
        """Its own tables for the summary, the report, the workbook and the folder of CSV files.

        They are never read back. Without any, `plan.extras` is shown as it is.
        """
        return ()

    def arcs(self, problem: Problem, plan: Plan) -> Sequence[Arc]:
        """The flows between sites that the map shows. The plan may break rules, as today's can."""
        return [Arc(*each, TRANSFER_LABEL) for each in plan.transfers]


class Instances(_Part):
    """What makes instances of the model, for templates, studies and tests."""

    def template(self, basis: Problem) -> Mapping[str, Any]:
        """The changes that turn the template's `facility` network into one of this model."""
        return {}

    def generate(
        self, family: str, recipe: Recipe, draw: Callable[[Recipe], Problem]
    ) -> Problem | None:
        """An instance of a family that does not know this model; `draw` makes those it knows."""
        return None

    def draw(self, fields: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        """Turn the arguments of a small random `Problem` into this model's, for property tests."""
        return fields


class Model(Decomposition, Presolve, Failures, Explanation, Instances, ABC):
    """How a design serves its customers, and at what cost.

    Subclass it, set `name`, and write three methods: `settle` checks the data, `audit` prices a
    plan, and `formulate` writes the MILP. A model with nothing to check leaves `settle` out.
    The methods of its base classes are optional, and are sorted there by purpose.

    The core looks after the design: the sites' options, their fixed and closing costs, and the
    rules. Keep no state: what belongs to one problem is returned by `settle`.

    Example:
        >>> class Pickup(Model):
        ...     name = "pickup"
        ...     def audit(self, problem, plan, audit):
        ...         audit.charge("direct_service", 0)  # customers collect from any open site
        ...     def formulate(self, problem, milp):
        ...         milp.add_row(milp.option_columns[milp.option_columns != rfldp.NONE], lower=1)
        ...         everyone = np.ones(problem.n_customers, int)
        ...         return lambda design, _: Plan(design=design, site=everyone * design.argmax())
        >>> depots = Problem(model=Pickup(), demand=[5, 8], reliable_cost=[90, 70], primary=0)
        >>> rfldp.solve(depots, "exact_scip").objective
        70.0
    """

    takes: ClassVar[Collection[str]] = ()
    """Which it allows of `handling_cost`, `lost_demand_cost`, `split_demand`, `lane_rules`,
    `links` and `supply_chain`. A problem with any other of these is refused."""
    ignores: ClassVar[Collection[str]] = ()
    """The fields of `Problem` that play no part in it."""
    fields: ClassVar[Collection[Field | str]] = ()
    """What it adds to an instance, with the values in `problem.extras`. A bare name is that of one
    of its `tables`, or of a setting that may hold any JSON value."""
    plan_fields: ClassVar[Collection[str]] = ()
    """Which its plans use of `backup`, `link`, `transfers`, `shipments` and `responses`. Any
    other name is a key of `plan.extras`."""
    tables: ClassVar[Collection[ModelTable]] = ()
    """A `ModelTable` for each of its `fields` that takes a table of its own."""
    Costs: ClassVar[type[Costs]] = Costs
    """The class of its costs, which is a subclass if it has components of its own."""
    splits_freely: ClassVar[bool] = False
    """Whether all demand may be split, so that a customer without any needs no assignment."""

    def settle(self, problem: Problem) -> Any:
        """Check the problem, or raise `InputError`. What this returns is `problem.data`."""
        return None

    @abstractmethod
    def audit(self, problem: Problem, plan: Plan, audit: Audit) -> None:
        """Charge the plan's service costs to `audit`, and flag what it breaks."""

    @abstractmethod
    def formulate(
        self, problem: Problem, milp: MilpBuilder
    ) -> Callable[[Ints, Floats], Plan | None] | Milp:
        """Add the service to `milp`. Return a function from a design and column values to a plan.

        No column may cost less than 0, and integer columns must be binary.
        """

    def needs_reliable_site(self, problem: Problem) -> bool:
        """Whether every plan must harden a site. The core then adds that rule."""
        return False
