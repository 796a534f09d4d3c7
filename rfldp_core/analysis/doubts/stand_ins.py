"""Numbers such as 99999 that stand for something else."""

import re
from collections.abc import Iterator

import numpy as np

from rfldp_core.analysis.doubts.wording import named
from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.errors import quantity
from rfldp_core.domain.problem import Problem

_INTEGER_LIMITS = frozenset(float(2**bits - 1) for bits in (15, 16, 31, 32, 53, 63, 64))
# How many times the next number below it a number must be, to pass for a stand-in:
_MARKER_GAP = 5  # all nines, or the largest integer of a machine
_ROUND_GAP = 100  # a power of ten
_ANY_GAP = 1000


def stand_ins(problem: Problem) -> Iterator[str]:
    lanes = {"distances": problem.distances, "costs.primary": problem.primary}
    lanes |= {"costs.backup": problem.backup, "costs.transfer": problem.transfer}
    lanes |= {f"the cost of link {link.id!r}": link.cost for link in problem.links}
    for name, given in lanes.items():
        if isinstance(given, np.ndarray) and given.ndim == 2:
            between_sites = given is problem.transfer
            matrix = problem.transfer_cost if between_sites else given
            yield from _in_lanes(problem, name, matrix, between_sites)
    unoffered = "a site that cannot open so, leave the cost out"
    for name, values, kind, meaning in (
        (
            "demand",
            (problem.demand / problem.size)[:, None],
            "customer",
            "an unknown demand, give an estimate",
        ),
        ("fixed cost", problem.option_cost[:, 1:], "site", unoffered),
    ):
        if least := least_stand_in(values, markers_only=True):
            chosen = ((values >= least) & np.isfinite(values)).any(axis=1)
            yield (
                f"The {name} of {named(kind, getattr(problem, f'{kind}_ids'), chosen)} is "
                f"{_figure(values, least)}, and is taken as it stands. If it marks {meaning}."
            )


def _in_lanes(problem: Problem, name: str, matrix: Floats, between_sites: bool) -> Iterator[str]:
    if not (least := least_stand_in(matrix)):
        return
    ordinary = matrix < least
    marked = ~ordinary & np.isfinite(matrix)
    kind, ids = ("site", problem.site_ids) if between_sites else ("customer", problem.customer_ids)
    cut_off = named(kind, ids, marked.any(axis=1) & ~ordinary.any(axis=1))
    row, column = np.unravel_index(marked.argmax(), marked.shape)
    first = f"{kind} {ids[row]!r} and site {problem.site_ids[column]!r}"
    where = f"every lane of {cut_off}" if cut_off else f"the lane between {first}"
    others = np.argwhere(marked & ordinary.any(axis=1, keepdims=True)).tolist()
    more = len({(ids[i], j) for i, j in others}) - (not cut_off)
    yield (
        f"In {name}, {where}{f' and {more:,} more' if more else ''} "
        f"{'have' if more else 'has'} {_figure(matrix, least)}, where no other has more than "
        f"{matrix[ordinary].max():,.6g}. It is taken as it stands. If it means no road, "
        f"leave the cell empty (null in JSON)"
        f"{f', and give that {kind} a real lane or leave it out' if cut_off else ''}."
    )


def least_stand_in(values: Floats, markers_only: bool = False) -> float | None:
    """The number from which on all are far above the ordinary ones, if there is such a number."""
    distinct = np.unique(values[(values > 0) & np.isfinite(values)])
    for below in np.flatnonzero(distinct[1:] > _MARKER_GAP * distinct[:-1]).tolist():
        value, above = float(distinct[below + 1]), len(distinct) - below - 1
        gap, digits = value / float(distinct[below]), f"{value:.15g}"
        if value in _INTEGER_LIMITS or re.fullmatch(r"9{3,}(\.9+)?", digits):
            return value
        # Otherwise the odd ones out may as well be a few tiny numbers below the gap.
        if not markers_only and value >= 1e4 and (above == 1 or above <= below):
            is_round = re.fullmatch(r"10*(e\+\d+)?", digits)
            if gap >= (_ROUND_GAP if is_round else _ANY_GAP):
                return value
    return None


def _figure(values: Floats, least: float) -> str:
    return quantity(least) + (" or more" if (np.isfinite(values) & (values > least)).any() else "")
