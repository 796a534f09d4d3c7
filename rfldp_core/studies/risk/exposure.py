"""A plan's year as a sum: what is always paid, and what each failure adds."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from attrs import frozen

from rfldp_core.analysis.playbook import Playbook
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Risk
from rfldp_core.run.limits import require_problem


@frozen(kw_only=True, eq=False)
class Exposure:
    """A yearly figure: `normal`, plus the `effect` of each failure that happens.

    Failures are independent, or else `exclusive`: one at a time, each for its share of the year.
    """

    normal: float
    probability: Floats
    effect: Floats
    exclusive: bool = False

    @property
    def expected(self) -> float:
        return self.normal + math.fsum(self.probability * self.effect)

    def plus(self, other: "Exposure", times: float) -> "Exposure":
        """With a multiple of another figure of the same plan."""
        normal, effect = self.normal + times * other.normal, self.effect + times * other.effect
        return attrs.evolve(self, normal=normal, effect=effect)


def risk_of(problem: Problem, study: str) -> Risk:
    require_problem(problem)
    risk = problem.definition.risk(problem)
    if risk is None:
        raise InputError(
            f"{study} needs to know what failures do to a plan, and the {problem.model} model "
            "does not say (it has no `risk`). Use sweep or scenarios, or choose another model."
        )
    return risk


def cost_exposure(book: Playbook) -> Exposure:
    """The cost of a year, with lost demand where the problem prices it."""
    effects = [failure.extra_cost for failure in book.failures]
    return _exposure(book, book.normal_cost, effects, *book.risk.lane_failures(book.plan))


def loss_exposure(book: Playbook) -> Exposure:
    """The demand that goes unserved in a year."""
    chance, _ = book.risk.lane_failures(book.plan)
    effects = [failure.lost_demand for failure in book.failures]
    return _exposure(book, book.unserved_demand, effects, chance, np.zeros(len(chance)))


def _exposure(
    book: Playbook, normal: float, effects: Sequence[float], chance: Floats, on_lanes: Floats
) -> Exposure:
    """A site's own failure has that site's place, so that it is drawn alike under every plan."""
    places = {name: site for site, name in enumerate(book.problem.site_ids)}
    sites, others = np.zeros((len(places), 2)), []
    for failure, effect in zip(book.failures, effects, strict=True):
        if failure.name in places:
            sites[places.pop(failure.name)] = failure.probability, effect
        else:
            others.append((failure.probability, effect))
    parts = [sites, np.reshape(others, (-1, 2)), np.column_stack([chance, on_lanes])]
    probability, every = np.concatenate(parts).T
    return Exposure(normal=normal, probability=probability, effect=every, exclusive=book.exclusive)
