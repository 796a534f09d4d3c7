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
    """Keeps a run's best plan and bound, and trusts no solver. Any thread may call it."""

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
    """Solves MILPs and LPs for other plugins."""

    name: str

    def solve_milp(self, model: LinearModel, request: EngineRequest) -> EngineResult: ...

    def solve_lp(self, model: LinearModel, request: EngineRequest) -> EngineResult:
        """Solve with integrality ignored, and give the duals."""


@frozen(kw_only=True, eq=False)
class Run:
    """All that a solver gets beside the problem."""

    tracker: Tracker
    options: Any
    """An instance of the solver's `Options`."""
    gap: float
    seed: int
    rng: np.random.Generator
    threads: int
    engine: Engine | None
    log: FilteringBoundLogger
    near: NDArray[np.int64] | None = None
    """A design that was good for a similar problem, which may now be no design at all."""


@frozen
class NoOptions:
    """The options of a solver that has none."""


class Solver(ABC):
    """An algorithm. Subclass it, set `name` and write `solve`. Keep no state between solves."""

    name: ClassVar[str]
    Options: ClassVar[type] = NoOptions
    """An attrs class with defaults. A field's `metadata["help"]` shows in `rfldp plugins`."""
    proves_bounds: ClassVar[bool] = False
    exact: ClassVar[bool] = False
    """Whether, at gap 0 with default options and enough time, it ends with a proof."""
    priority: ClassVar[int] = 0
    """With no solver named, the highest priority that does not decline is used."""
    takes: ClassVar[Collection[str]] = ("facility", "link", "links")
    """The models and `Problem.features` that it gets right, or "everything". It is handed no
    other problem. A subclass that writes its own `solve` must say so again."""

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
    """What the user said about how to read a file."""

    capacity: float | None = None
    """Fills OR-Library's `capacity` placeholder."""
    settings: Mapping[str, Any] = field(factory=dict)
    """Overrides from `--set`. The core applies them to whatever a third party's reader returns."""
    tables: Mapping[str, str] = field(factory=dict)
    """From a table's role to its sheet or file. This and the rest are for tables alone."""
    columns: Mapping[str, str] = field(factory=dict)
    """From a name such as `customers.demand` to the header of that column."""
    skip_rows: Mapping[str, str] = field(factory=dict)
    """From a table's role, or "" for every table, to row numbers such as `3,10-12`."""
    percent: tuple[str, ...] = ()
    """The columns in which 5 means 5%."""
    decimal: str | None = None
    """`point` or `comma`."""
    encoding: str | None = None
    west_positive: bool = False
    ignore: tuple[str, ...] = ()
    """Sheets, files and columns, such as `sites.Area`, that are left out on purpose."""


class Reader(Protocol):
    """Reads one instance format. `--format NAME` selects it."""

    name: str

    def recognises(self, path: Path) -> bool:
        """Whether to use this reader when no format is named."""

    def read(self, path: Path, options: ReadOptions) -> Problem:
        """The problem in the file, or an `InputError` that names the place."""


@frozen(kw_only=True)
class Recipe:
    """Which instance of a family to generate."""

    model: str
    customers: int
    sites: int
    seed: int = 0
    levels: int = 3
    links: int = 3


class Generator(Protocol):
    """Makes the instances of one family. The same recipe gives the same problem."""

    name: str

    def generate(self, recipe: Recipe) -> Problem: ...
