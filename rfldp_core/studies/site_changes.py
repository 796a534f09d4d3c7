"""A design, and what differs between two, in a line."""

from collections import defaultdict

import numpy as np

from rfldp_core.domain.arrays import Ints
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.summary import Wording


def describe_design(problem: Problem, design: Ints) -> str:
    """Such as "reliable: Hub; unreliable: North, South"."""
    words, groups = Wording(problem), defaultdict(list)
    for site in sorted(np.flatnonzero(design).tolist(), key=lambda site: design[site]):
        groups[words.option(site, int(design[site]))].append(words.site(site))
    return _line(groups) or "no site is open"


def describe_site_changes(problem: Problem, before: Ints, after: Ints) -> str:
    """Such as "opens: Hub; hardens: North". It is empty if the designs are the same."""
    words = Wording(problem)
    groups: dict[str, list[str]] = defaultdict(list)
    for site in np.flatnonzero(before != after).tolist():
        was, now = int(before[site]), int(after[site])
        if was == CLOSED:
            verb = "opens as reliable" if now == RELIABLE and words.has_kinds else "opens"
        elif now in (CLOSED, RELIABLE):
            verb = "closes" if now == CLOSED else "hardens"
        else:
            verb = "no longer hardens" if was == RELIABLE else f"moves to level {now - RELIABLE}"
        groups[verb].append(words.site(site))
    return _line(dict(sorted(groups.items(), key=lambda group: not group[0].startswith("opens"))))


def _line(groups: dict[str, list[str]]) -> str:
    return "; ".join(f"{label}: {', '.join(names)}" for label, names in groups.items())
