"""A plan's sites, and how they differ from another's, in a line."""

from collections import defaultdict

import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.domain.plan import CLOSED, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.summary import Wording


def describe_sites(problem: Problem, plan: Plan) -> str:
    """Such as "Reliable: Hub. Unreliable: North, South."."""
    words, groups = Wording(problem), defaultdict(list)
    for site in sorted(np.flatnonzero(plan.design).tolist(), key=lambda site: plan.design[site]):
        groups[words.option(site, int(plan.design[site])).capitalize()].append(words.site(site))
    return _line(groups) or "No site is open."


def describe_site_changes(problem: Problem, before: Plan, after: Plan) -> str:
    """Such as "Opens: Hub. Is hardened: North.", or nothing if the sites are the same."""
    words, changes = Wording(problem), changes_between(problem, before, after).sites

    def name(site: int) -> str:
        hard = before.design[site] == CLOSED and after.design[site] == RELIABLE
        return words.site(site) + " as reliable" * bool(hard and words.has_kinds)

    return _line({label: list(map(name, sites)) for label, sites in changes.items()})


def _line(groups: dict[str, list[str]]) -> str:
    return " ".join(f"{label}: {', '.join(names)}." for label, names in groups.items())
