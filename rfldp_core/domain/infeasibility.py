"""Quick proofs that a problem has no plan, each with its reason in numbers."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.domain.problem import Problem


def obvious_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, where that takes no search. None does not mean that one exists."""
    return (
        "\n".join(list(_site_reasons(problem)) or problem.definition.infeasibility(problem)) or None
    )


def _site_reasons(problem: Problem) -> Iterator[str]:
    for site in np.flatnonzero(np.isinf(problem.option_cost).all(axis=1)):
        yield f"Site {problem.site_ids[site]!r} must open, but has no reliable_cost and no levels."
    forced = int(problem.must_open.sum())
    if problem.max_sites is not None and forced > problem.max_sites:
        yield f"{forced} sites must open, but max_sites is {problem.max_sites}."
