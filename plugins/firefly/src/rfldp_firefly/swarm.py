"""The swarm's generations.

Threads only compute. Random numbers are drawn, and results are taken, in an order that depends on
no clock, so the number of threads changes nothing but the speed.
"""

import math
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from rfldp_core import Problem, Run
from rfldp_core.toolkit import Candidate, Designs, Floats
from rfldp_firefly import tuning
from rfldp_firefly.encoding import KEYS, Encoding, fitted_encoding
from rfldp_firefly.flight import moved, step_at
from rfldp_firefly.options import Options
from rfldp_firefly.polishing import Polisher


class Swarm:
    def __init__(self, problem: Problem, run: Run) -> None:
        self._run, self._tracker, self._rng = run, run.tracker, run.rng
        self._options: Options = run.options
        self._designs = Designs(problem, run.tracker, offer=False, engine=run.engine)
        self._polisher = Polisher(problem, run) if self._options.local_search else None
        self._pool = ThreadPoolExecutor(run.threads)
        self._encoding = Encoding(self._designs.options)
        self._positions = self._rng.random((self._options.fireflies, KEYS * problem.n_sites))
        self._fireflies: dict[int, Candidate] = {}
        """What each position decodes to, for those that have a plan."""

    def fly(self) -> None:
        """Run until the generations end or the tracker says to stop."""
        try:
            self._hatch()
            for generation in range(self._options.generations):
                self._advance(generation)
            for job in self._start_polishing(self._costs).values():
                job.result()
        except _Landed:
            pass
        finally:
            self._pool.shutdown(cancel_futures=True)

    @property
    def _costs(self) -> Floats:
        costs = np.full(len(self._positions), math.inf)
        costs[list(self._fireflies)] = [firefly.cost for firefly in self._fireflies.values()]
        return costs

    def _hatch(self) -> None:
        """One firefly sits on the start plan or the greedy design, and the others at random."""
        start = self._tracker.plan
        design = self._run.near if start is None else start.design
        first = self._designs.evaluate(self._designs.greedy() if design is None else design)
        self._offer(first)
        if start is not None and (given := self._designs.adopt(start)).cost < first.cost:
            first = given
        self._encoding = fitted_encoding(self._designs, self._rng)
        self._place(0, first)
        for index, found in enumerate(self._evaluate(self._positions[1:]), start=1):
            if self._offer(found.result()):
                self._place(index, found.result())

    def _advance(self, generation: int) -> None:
        costs, step = self._costs, step_at(generation, self._options)
        if self._fireflies:
            targets = moved(self._positions, costs, step, self._options, self._rng)
            targets = self._encoding.uncrowded(targets, costs, self._rng)
        else:  # with no light to follow, try elsewhere, and with more or fewer sites
            shares = self._rng.choice(tuning.Swarm.shares, 2).tolist()
            self._encoding = Encoding(self._designs.options, *shares)
            targets = self._rng.random(self._positions.shape)
        polishing = self._start_polishing(costs)
        arrivals = self._evaluate(targets)
        # Local search offers its plans as it goes, so it must end before the swarm offers any.
        polished = {index: job.result() for index, job in polishing.items()}
        brightest = costs.argmin()
        for index, found in enumerate(arrivals):
            arrival = found.result()
            if self._offer(arrival) and (index != brightest or arrival.cost <= costs[index]):
                self._positions[index] = targets[index]
                self._place(index, arrival)
        for index, improved in polished.items():
            if improved.cost < self._fireflies[index].cost:
                self._place(index, improved)
        self._tracker.count("generations")
        self._run.log.debug("generation", number=generation + 1, step=step, best=self._costs.min())

    def _start_polishing(self, costs: Floats) -> dict[int, Future[Candidate]]:
        """Local search on the brightest firefly that is new to it, beside the evaluations."""
        for index in sorted(self._fireflies, key=lambda index: (costs[index], index)):
            if self._polisher is not None and self._polisher.is_new(self._fireflies[index]):
                return {index: self._pool.submit(self._polisher.polish, self._fireflies[index])}
        return {}

    def _evaluate(self, positions: Floats) -> list[Future[Candidate]]:
        """Start on each position's plan. Positions with one design share the work."""
        jobs: dict[bytes, Future[Candidate]] = {}
        designs = [self._encoding.decode(position) for position in positions]
        for design in designs:
            if design.tobytes() not in jobs:
                jobs[design.tobytes()] = self._pool.submit(self._designs.evaluate, design)
        return [jobs[design.tobytes()] for design in designs]

    def _offer(self, found: Candidate) -> bool:
        """Count an evaluation, offer its plan, and say whether there is one."""
        if self._tracker.should_stop():  # a plan from work cut short would not be repeatable
            raise _Landed
        self._tracker.count("evaluations")
        if found.plan is not None and found.cost < self._tracker.objective:
            self._tracker.offer_plan(found.plan)
        return found.plan is not None

    def _place(self, index: int, found: Candidate) -> None:
        """Move to the repaired or improved design; from afar, repair would undo small moves."""
        self._positions[index] = self._encoding.encode(
            found.design, self._positions[index], self._rng
        )
        if found.plan is not None:
            self._fireflies[index] = found


class _Landed(Exception):
    """The tracker has said to stop."""
