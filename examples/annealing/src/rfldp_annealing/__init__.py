"""Simulated annealing over designs (Kirkpatrick, Gelatt and Vecchi, 1983)."""

from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, gt, le

from rfldp_core import Engine, Problem, Run, Solver, hookimpl, toolkit

RFLDP_API = 1

COOLING = 0.01  # the last temperature, as a share of the first


@frozen(kw_only=True)
class Options:
    steps: int = field(default=5000, validator=ge(1), metadata={"help": "How many moves to try."})
    temperature: float = field(
        default=0.01,
        validator=[gt(0), le(1)],
        metadata={"help": "The mean rise that is accepted at first, as a share of the cost."},
    )


class Annealing(Solver):
    """Simulated annealing over designs."""

    name = "annealing"
    Options = Options
    takes = "everything"

    def declines(self, problem: Problem, options: Options, engine: Engine | None) -> str | None:
        return toolkit.lacking(problem, engine)

    def prepare_for(self, problem: Problem) -> None:
        toolkit.compile_kernels(problem)

    def solve(self, problem: Problem, run: Run) -> Literal["iterations"] | None:
        designs, start = toolkit.Designs(problem, run.tracker, engine=run.engine), run.tracker.plan
        current = designs.evaluate(designs.greedy() if start is None else start.design)
        neighbours = list(designs.neighbours(current.design))
        for step in range(run.options.steps):
            if run.tracker.should_stop() or not neighbours:
                return None
            # Drawing the acceptable cost first lets a cheap bound reject most moves.
            temperature = run.options.temperature * COOLING ** (step / run.options.steps)
            acceptable = current.cost * (1 + run.rng.exponential(temperature))
            design = designs.repair(neighbours[run.rng.integers(len(neighbours))])
            priced = designs.price(design, near=current.priced, cutoff=acceptable)
            if priced.bound <= acceptable:
                trial = designs.complete(priced, effort=0)
                if trial.cost <= acceptable:
                    current, neighbours = trial, list(designs.neighbours(trial.design))
                    run.tracker.count("moves")
        return "iterations"


@hookimpl
def rfldp_solvers() -> list[Solver]:
    return [Annealing()]
