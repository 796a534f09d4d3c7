"""What a solver, an engine, a tracker, a reader and a generator are."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

import numpy as np
from attrs import field, frozen

from rfldp_core.domain.linear import EngineRequest, EngineResult, LinearModel
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.problem import Problem

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from structlog.typing import FilteringBoundLogger


class Tracker(Protocol):
    """Keeps a run's best plan and bound, and trusts no solver. Any thread may call it.

    An infeasible plan, or a bound above a known plan's cost, ends the run with a `SolverError`.

    Example:
        >>> def offer_all(plans, tracker: Tracker):
        ...     for plan in plans:
        ...         if not tracker.should_stop():
        ...             tracker.offer_plan(plan)
    """

    @property
    def plan(self) -> Plan | None:
        """The best plan so far, which at the outset is the user's start plan, if any."""

    @property
    def objective(self) -> float:
        """That plan's cost; infinity without one."""

    @property
    def lower_bound(self) -> float:
        """The best bound so far; minus infinity without one."""

    @property
    def cutoff(self) -> float:
        """A bound at or above this reaches the requested gap."""

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""

    @property
    def stop_flag(self) -> NDArray[np.uint8]:
        """One byte that turns non-zero when it is time to stop, for compiled loops to watch."""

    def offer_plan(self, plan: Plan) -> bool:
        """Check and price a plan, and say whether it is the best yet. Infeasible is an error."""

    def offer_bound(self, bound: float) -> None:
        """Claim that no plan costs less. Infinity claims that there is no plan at all."""

    def should_stop(self) -> bool:
        """Whether the gap is reached, time is up, or the user or an observer wants to stop."""

    def count(self, name: str, amount: float = 1) -> None:
        """Add to one of the result's `statistics`."""


class Engine(Protocol):
    """Solves MILPs and LPs for other plugins, perhaps from several threads at once.

    Example:
        >>> builder = rfldp.toolkit.ModelBuilder()
        >>> row = builder.add_row(builder.add_columns([3.0, 2.0]), lower=1)
        >>> rfldp.Registry().engines["scip"].solve_lp(builder.build(), EngineRequest()).objective
        2.0
    """

    name: str
    """What `solve` takes as its `engine`."""

    def solve_milp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        """Solve the model as far as the request asks."""

    def solve_lp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        """Solve with integrality ignored, and give the duals."""


@frozen(kw_only=True, eq=False)
class Run:
    """All that a solver gets beside the problem.

    Args:
        tracker: The `Tracker`, which takes its plans and bounds.
        options: An instance of the solver's `Options`.
        gap: The gap that the user asked for.
        seed: The user's seed.
        rng: A numpy generator made from that seed.
        threads: How many threads it may use.
        engine: The chosen `Engine`, or None if none is installed.
        log: A structlog logger. `-v` shows `info`, and `-vv` shows `debug`.
        near: A design that was good for a similar problem, which may now be no design at all.

    Example:
        >>> def random_design(problem, run: Run):
        ...     return rfldp.toolkit.Designs(problem, run.tracker).random(run.rng)
    """

    tracker: Tracker
    options: Any
    gap: float
    seed: int
    rng: np.random.Generator
    threads: int
    engine: Engine | None
    log: FilteringBoundLogger
    near: NDArray[np.int64] | None = None


@frozen
class NoOptions:
    """The options of a solver that has none."""


class Solver(ABC):
    """An algorithm. Subclass it, set `name` and write `solve`. Keep no state between solves.

    Example:
        >>> class Recall(Solver):
        ...     name = "recall"
        ...     def solve(self, problem, run):
        ...         run.tracker.offer_plan(result.plan)
        >>> rfldp.solve(problem, Recall()).status
        'feasible'
    """

    name: ClassVar[str]
    """What `solve` takes as its `solver`."""
    Options: ClassVar[type] = NoOptions
    """An attrs class with defaults. A field's `metadata["help"]` shows in `rfldp plugins`."""
    proves_bounds: ClassVar[bool] = False
    """Whether it may call `offer_bound`."""
    exact: ClassVar[bool] = False
    """Whether, at gap 0 with default options and enough time, it ends with a proof."""
    priority: ClassVar[int] = 0
    """With no solver named, the highest priority that does not decline is used."""
    takes: ClassVar[Collection[str]] = ("facility", "link", "links")
    """The models and `Problem.features` that it gets right, or "everything". It is handed no
    other problem. A subclass that writes its own `solve` must say so again. "periods" is named
    apart, even beside "everything", by a solver that hands `toolkit.unrolled` its problem."""

    def declines(self, problem: Problem, options: Any, engine: Engine | None) -> str | None:
        """Why this solver cannot take `problem`, with the remedy; None if it can."""
        return None

    def prepare(self) -> None:  # noqa: B027
        """One-off work that the clock leaves out, such as compiling kernels."""

    def prepare_for(self, problem: Problem) -> None:
        """The same, for a solver whose one-off work depends on the problem."""
        self.prepare()

    @abstractmethod
    def solve(self, problem: Problem, run: Run) -> Plan | Literal["iterations"] | None:
        """Offer plans and bounds to `run.tracker` until it says to stop, or the work is done.

        Return "iterations" if the solver's own budget of iterations ended the run. A plan that is
        returned counts as offered.
        """


@frozen(kw_only=True)
class ReadOptions:
    """What the user said about how to read a file. From `tables` on, it is for tables alone.

    Args:
        capacity: Fills OR-Library's `capacity` placeholder.
        settings: Overrides, which the core applies to whatever a third party's reader returns.
        tables: From a table's role to its sheet or file.
        columns: From a name such as `customers.demand` to the header of that column.
        skip_rows: From a table's role, or "" for every table, to row numbers such as `3,10-12`.
        percent: The columns in which 5 means 5%.
        decimal: The decimal mark, "point" or "comma".
        encoding: The code page of text files.
        west_positive: Whether longitudes are positive to the west.
        ignore: Sheets, files and columns, such as `sites.Area`, that are left out on purpose.
        where: From a name such as `customers.status` to the values of the rows to keep.

    Example:
        >>> options = ReadOptions(tables={"sites": "Depots"}, decimal="comma")
    """

    capacity: float | None = None
    settings: Mapping[str, Any] = field(factory=dict)
    tables: Mapping[str, str] = field(factory=dict)
    columns: Mapping[str, str] = field(factory=dict)
    skip_rows: Mapping[str, str] = field(factory=dict)
    percent: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    west_positive: bool = False
    ignore: tuple[str, ...] = ()
    where: Mapping[str, str] = field(factory=dict)


class Reader(Protocol):
    """Reads one instance format.

    Example:
        >>> class Matrix:
        ...     name = "matrix"
        ...     def recognises(self, path):
        ...         return path.suffix == ".npy"
        ...     def read(self, path, options):
        ...         return Problem(primary=np.load(path), demand=1, reliable_cost=100)
    """

    name: str
    """What `read` takes as its `format`."""

    def recognises(self, path: Path) -> bool:
        """Whether to use this reader when no format is named."""

    def read(self, path: Path, options: ReadOptions) -> Problem:
        """The problem in the file, or an `InputError` that names the place."""


@frozen(kw_only=True)
class Recipe:
    """Which instance of a family to generate.

    Args:
        model: The model's name.
        customers: The number of customers.
        sites: The number of sites.
        seed: The random seed.
        levels: The number of levels at each site.
        links: The number of unsafe links, in a model that has them.
        products: The number of products, in a family that has them.

    Example:
        >>> recipe = Recipe(model="facility", customers=30, sites=5)
    """

    model: str
    customers: int
    sites: int
    seed: int = 0
    levels: int = 3
    links: int = 3
    products: int = 3


class Generator(Protocol):
    """Makes the instances of one family. An optional attribute `model` names its usual model.

    Example:
        >>> planar = rfldp.Registry().generators["planar"]
        >>> planar.generate(Recipe(model="facility", customers=30, sites=5)).n_sites
        5
    """

    name: str
    """The name of the family."""

    def generate(self, recipe: Recipe) -> Problem:
        """The instance. The same recipe always gives the same problem."""
