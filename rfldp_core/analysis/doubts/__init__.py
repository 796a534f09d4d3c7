"""Data that is legal, but that a colleague would ask about, or that plainly allows no plan."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.analysis.doubts.costs import (
    cheap_loss,
    cheapest_lanes,
    idle_holding,
    needless_protection,
    one_off_costs,
)
from rfldp_core.analysis.doubts.places import far_places
from rfldp_core.analysis.doubts.roads import Roads, coordinates_against_rate
from rfldp_core.analysis.doubts.stand_ins import stand_ins
from rfldp_core.analysis.doubts.wording import Headers, named
from rfldp_core.domain.errors import Argument, Message
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.supply_chain import PLANT

__all__ = ["Headers", "cheapest_lanes", "doubts", "examined", "named", "obvious_infeasibility"]


def examined(problem: Problem, headers: Headers | None = None) -> Problem:
    """The problem with a warning for each doubt, and with a note of what its data implies."""
    found, notes = _findings(problem, headers or Headers())
    if not (found or notes):
        return problem
    return problem.replace(warnings=[*problem.warnings, *found], notes=[*problem.notes, *notes])


def doubts(problem: Problem) -> list[str]:
    """One warning for each doubt, with the places and the remedy, whatever the input's format."""
    return _findings(problem, Headers())[0]


def _findings(problem: Problem, headers: Headers) -> tuple[list[str], list[str]]:
    found, notes = list(far_places(problem)), list[str]()
    if problem.distances is not None and not found:  # a stray place would be told of twice
        roads = Roads(problem, problem.distances, headers)
        found, notes = list(roads.doubts()), list(roads.notes())
    found = found or list(coordinates_against_rate(problem, headers))
    for check in (stand_ins, needless_protection, cheap_loss, problem.definition.remarks):
        found += check(problem)
    return [*found, *idle_holding(problem, headers), *one_off_costs(problem, headers)], notes


def obvious_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, where that takes no search. None does not mean that one exists."""
    reasons = list(_site_reasons(problem)) or problem.definition.infeasibility(problem)
    return Message("\n").join(reasons) or None


def _site_reasons(problem: Problem) -> Iterator[str]:
    for site in np.flatnonzero(np.isinf(problem.option_cost).all(axis=1)):
        yield f"Site {problem.site_ids[site]!r} must open, but has no reliable_cost and no levels."
    forced = int((problem.must_open & (np.array(problem.role) != PLANT)).sum())
    if problem.max_sites is not None and forced > problem.max_sites:
        limit = Argument("settings", "max_sites")
        yield Message(f"{forced} sites must open, but ", limit, f" is {problem.max_sites}.")
