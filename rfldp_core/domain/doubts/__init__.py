"""Data that is legal, but that a colleague would ask about."""

from rfldp_core.domain.doubts.economics import cheap_loss, needless_protection
from rfldp_core.domain.doubts.far_places import far_places
from rfldp_core.domain.doubts.stand_ins import stand_ins
from rfldp_core.domain.problem import Problem


def doubts(problem: Problem) -> list[str]:
    """One warning for each doubt, with the places and the remedy, whatever the input's format."""
    checks = (far_places, stand_ins, needless_protection, cheap_loss, problem.definition.remarks)
    return [doubt for check in checks for doubt in check(problem)]
