"""Data that is legal, but that a colleague would ask about, or that plainly allows no plan."""

import re
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from rfldp_core.domain.arrays import Bools, Floats
from rfldp_core.domain.errors import Message, Remedy, quantity
from rfldp_core.domain.lanes import distances
from rfldp_core.domain.plan import RELIABLE
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import listed


def doubts(problem: Problem) -> list[str]:
    """One warning for each doubt, with the places and the remedy, whatever the input's format."""
    checks = (far_places, stand_ins, needless_protection, cheap_loss, problem.definition.remarks)
    return [doubt for check in checks for doubt in check(problem)]


def obvious_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, where that takes no search. None does not mean that one exists."""
    reasons = list(_site_reasons(problem)) or problem.definition.infeasibility(problem)
    return Message("\n").join(reasons) or None


def _site_reasons(problem: Problem) -> Iterator[str]:
    for site in np.flatnonzero(np.isinf(problem.option_cost).all(axis=1)):
        yield f"Site {problem.site_ids[site]!r} must open, but has no reliable_cost and no levels."
    forced = int(problem.must_open.sum())
    if problem.max_sites is not None and forced > problem.max_sites:
        yield f"{forced} sites must open, but max_sites is {problem.max_sites}."


_MOST_NAMED = 5


def named(kind: str, ids: Sequence[str], chosen: ArrayLike) -> str:
    """Such as "customers 'A', 'B' and 'C'", or nothing if none is chosen."""
    names = [repr(ids[at]) for at in np.flatnonzero(chosen).tolist()]
    return f"{kind}{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}" if names else ""


_FAR = 4  # times the spread of the rest, if a mend also brings a place this many times nearer
_GAP = 6  # times as far out as any of the rest, with no mend in sight
_CROWD = 5  # fewer places than this show no pattern to stand out from
_LEAST_KM = 500  # nearer than this, a place on the globe is never far


def far_places(problem: Problem) -> Iterator[str]:
    places = np.vstack([problem.customer_coordinates, problem.site_coordinates])
    known = ~np.isnan(places[:, 0])
    is_site = np.arange(len(places)) >= problem.n_customers
    if problem.geographic and (at_zero := _at_zero(places, known)).any():
        yield (
            f"The coordinates of {_named(problem, at_zero)} are 0, 0, which is in the Atlantic and "
            "often marks an address that was not found; give the real ones."
        )
        known &= ~at_zero
    if apart := _tables_apart(problem, places[known & ~is_site], places[known & is_site]):
        yield apart
    elif known.any():
        yield from _strays(problem, places, known)


def _at_zero(places: Floats, known: Bools) -> Bools:
    zero: Bools = (places == 0).all(axis=1)
    nearest = _away(places[known & ~zero], np.zeros(2), geographic=True).min(initial=np.inf)
    return zero & bool(nearest > _LEAST_KM)


def _tables_apart(problem: Problem, customers: Floats, sites: Floats) -> str | None:
    if not len(customers) or not len(sites):
        return None
    geographic = problem.geographic
    groups = [np.unique(group, axis=0) for group in (customers, sites)]
    centres = [np.median(group, axis=0) for group in groups]
    radii = [_away(group, at, geographic) for group, at in zip(groups, centres, strict=True)]
    apart = float(_away(centres[1][None], centres[0], geographic)[0])
    if apart <= max(_FAR * max(map(_majority, radii)), _LEAST_KM * geographic):
        return None
    nearest = min(_away(groups[k], centres[1 - k], geographic).min() for k in (0, 1))
    if nearest < apart / 2:
        return None
    crowded = sum(map(len, groups)) >= _CROWD
    start = f"The sites lie about {_spelt(apart, geographic)} from the customers"
    for fault, mended in _mends(centres[1][None], geographic).items():
        if (geographic or crowded) and _away(mended, centres[0], geographic)[0] < apart / _FAR:
            return f"{start}: one of the two tables seems to have {fault}; mend it."
    if crowded and apart > _GAP * max(each.max() for each in radii):
        return f"{start}; check that both have their coordinates in the same system and unit."
    return None


def _strays(problem: Problem, places: Floats, known: Bools) -> Iterator[str]:
    geographic, distinct = problem.geographic, np.unique(places[known], axis=0)
    centre = np.median(distinct, axis=0)
    radii = np.sort(_away(distinct, centre, geographic))
    away = np.where(known, _away(places, centre, geographic), 0.0)
    far = away > max(_FAR * _majority(radii), _LEAST_KM * geographic)
    inner = radii[max(len(radii) // 2, _CROWD - 1) :]
    edge = inner[:-1][inner[1:] > _GAP * inner[:-1]].min(initial=np.inf)
    isolated = far & (away > _GAP * edge)
    suspect = far if geographic else isolated
    for fault, mended in _mends(places, geographic).items():
        if (mendable := suspect & (_away(mended, centre, geographic) < away / _FAR)).any():
            yield (
                f"The coordinates of {_named(problem, mendable)} are "
                f"{_spelt(away[mendable].min(), geographic)} from the middle of the other places, "
                f"and seem to have {fault}; mend them."
            )
            suspect, isolated = suspect & ~mendable, isolated & ~mendable
    if isolated.any():
        yield (
            f"The coordinates of {_named(problem, isolated)} are "
            f"{_spelt(away[isolated].min(), geographic)} from the middle of the other places, "
            f"which all lie within {_spelt(edge, geographic)} of it; check them."
        )


def _mends(places: Floats, geographic: bool) -> dict[str, Floats]:
    """Where the places would be without each common slip."""
    if not geographic:
        return {"x and y swapped": places[:, ::-1]}
    return {
        "lat and lon swapped": places[:, ::-1],
        "the wrong sign of lon (west is negative)": places * [1, -1],
        "the wrong sign of lat (south is negative)": places * [-1, 1],
    }


def _away(places: Floats, centre: Floats, geographic: bool) -> Floats:
    with np.errstate(invalid="ignore"):  # a mend may put a latitude past a pole
        return distances(places, centre[None], geographic)[:, 0]


def _majority(radii: Floats) -> float:
    """The radius that holds more than half of the places."""
    return float(np.sort(radii)[len(radii) // 2])


def _named(problem: Problem, chosen: Bools) -> str:
    customers = named("customer", problem.customer_ids, chosen[: problem.n_customers])
    sites = named("site", problem.site_ids, chosen[problem.n_customers :])
    return " and of ".join(filter(None, (customers, sites)))


def _spelt(distance: float, geographic: bool) -> str:
    return f"{float(f'{distance:.3g}'):,.12g}{' km' if geographic else ''}"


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
        ("demand", problem.demand[:, None], "customer", "an unknown demand, give an estimate"),
        ("fixed cost", problem.option_cost[:, 1:], "site", unoffered),
    ):
        if least := _least_stand_in(values, markers_only=True):
            chosen = ((values >= least) & np.isfinite(values)).any(axis=1)
            yield (
                f"The {name} of {named(kind, getattr(problem, f'{kind}_ids'), chosen)} is "
                f"{_figure(values, least)}, and is taken as it stands. If it marks {meaning}."
            )


def _in_lanes(problem: Problem, name: str, matrix: Floats, between_sites: bool) -> Iterator[str]:
    if not (least := _least_stand_in(matrix)):
        return
    ordinary = matrix < least
    marked = ~ordinary & np.isfinite(matrix)
    kind, ids = ("site", problem.site_ids) if between_sites else ("customer", problem.customer_ids)
    cut_off = named(kind, ids, marked.any(axis=1) & ~ordinary.any(axis=1))
    row, column = np.unravel_index(marked.argmax(), marked.shape)
    first = f"{kind} {ids[row]!r} and site {problem.site_ids[column]!r}"
    where = f"every lane of {cut_off}" if cut_off else f"the lane between {first}"
    more = int(marked[ordinary.any(axis=1)].sum()) - (not cut_off)
    yield (
        f"In {name}, {where}{f' and {more:,} more' if more else ''} "
        f"{'have' if more else 'has'} {_figure(matrix, least)}, where no other has more than "
        f"{matrix[ordinary].max():,.6g}. It is taken as it stands. If it means no road, "
        f"leave the cell empty (null in JSON)"
        f"{f', and give that {kind} a real lane or leave it out' if cut_off else ''}."
    )


def _least_stand_in(values: Floats, markers_only: bool = False) -> float | None:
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


_MUCH = 0.05  # of all demand; giving up a few remote customers is what the price is for


def needless_protection(problem: Problem) -> Iterator[str]:
    if (
        any(problem.extras.get(table.name) for table in problem.definition.tables)
        or "failure_probability" in problem.definition.ignores
    ):
        return  # the model may have risks of its own
    has_level = np.isfinite(problem.level_cost).any(axis=1)
    chances = (problem.failure_probability, *problem.link_failure_probability)
    hardenable = has_level & np.isfinite(problem.reliable_cost)
    if hardenable.any() and not any(chance.any() for chance in chances):
        yield Message(
            "Sites have a cost of hardening, but nothing ever fails, so hardening buys nothing. "
            "Give the sites a failure_probability, or try ",
            Remedy("settings", "failure_probability", "0.05"),
            ".",
        )
    if problem.failure_probability.any() and not has_level.any():
        yield (
            "Sites have a failure_probability, but each can open only as reliable, so it plays no "
            "part. Give them a fixed_cost or levels, at which they open unhardened."
        )


def cheap_loss(problem: Problem) -> Iterator[str]:
    price, needy = problem.lost_demand_cost, problem.demand > 0
    offered = np.isfinite(problem.option_cost[:, RELIABLE:]).any(axis=1)
    if price is None or not needy.any() or not offered.any():
        return
    lanes = cheapest_lanes(problem)
    cheapest = lanes[:, offered].min(axis=1)
    start = f"lost_demand_cost is {quantity(price)} a unit, less than"
    remedy = "It should be the whole harm of a unit that is not delivered; raise it if it is not."
    dropped = needy & (price < cheapest) & np.isfinite(cheapest)
    if problem.demand[dropped].sum() >= _MUCH * problem.demand.sum():
        yield (
            f"{start} the cheapest service of {named('customer', problem.customer_ids, dropped)} "
            f"(from {cheapest[dropped].min():,.6g}), so losing that demand looks like a saving. "
            f"{remedy}"
        )
        return
    gain = problem.demand @ np.maximum(price - lanes, 0.0) + problem.closing_cost
    if not problem.must_open.any() and (gain[:, None] < problem.option_cost[:, RELIABLE:]).all():
        yield f"{start} it takes for any site to pay for itself, so none is worth opening. {remedy}"


def cheapest_lanes(problem: Problem) -> Floats:
    """By customer and site, with handling, over the kinds of lane that the model uses."""
    kinds = {"backup": (problem.backup_cost,), "links": problem.link_cost}
    used = (each for name in kinds.keys() - {*problem.definition.ignores} for each in kinds[name])
    return np.asarray(reduce(np.minimum, used, problem.primary_cost) + problem.handling_cost)
