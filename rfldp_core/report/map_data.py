"""What `NetworkMap` draws, as JSON. Lists go column by column, which keeps a large page small."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from rfldp_core.analysis.baseline import changes_between
from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.model import TRANSFER_LABEL
from rfldp_core.domain.plan import NONE, Plan, Supply
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure
from rfldp_core.domain.supply_chain import PLANT
from rfldp_core.report.layout import (
    OUTLINES,
    WIDTH,
    Layout,
    blank_plan,
    customer_lines,
    has_map,
    kind_of,
    product_sizes,
)
from rfldp_core.summary import Wording, brief, service_figures
from rfldp_core.summary.model_parts import model_arcs
from rfldp_core.summary.plan_tables import exposed_assignments, site_rows

_BEYOND = 600.0  # a page's map may be wider or taller than the frame
_MARKS = {
    "shrunk": "shrinks",
    "grown": "grows",
    "hardened": "hardened",
    "opened": "new",
    "closed": "closes",
}


def names_of(problem: Problem) -> dict[str, Any]:
    """The part of the base map that needs no coordinates."""
    words = Wording(problem)
    return {
        "customers": {"name": [words.customer(line) for line in customer_lines(problem)[0]]},
        "sites": {"name": words.site_names, "label": words.short_site_names, "role": problem.role},
        "products": [each.id for each in problem.products],
    }


def base_map(problem: Problem) -> dict[str, Any] | None:
    """What every plan for these places shares, or None if there are no coordinates."""
    if not has_map(problem):
        return None
    layout, named = Layout(problem, blank_plan(problem)), names_of(problem)
    named["customers"]["place"] = _places(layout.customers)
    named["customers"]["radius"] = layout.customer_radius.round(2).tolist()
    named["sites"]["place"] = _places(layout.sites)
    named["sites"]["handles"] = problem.handles.T.astype(int).tolist() if problem.products else []
    return named | {
        "width": WIDTH,
        "height": layout.projection.height,
        "globe": problem.geographic,
        "crowded": layout.crowded,
        "unplaced": layout.unplaced,
        "countries": [_steps(ring) for ring in layout.projection.countries(_BEYOND)],
        "outlines": OUTLINES,
        "blank": plan_map(problem, None),
    }


def plan_map(problem: Problem, plan: Plan | None) -> dict[str, Any]:
    """A plan, which need not be feasible, over the base map of the same places.

    That of a horizon is `periods`, each of which is such a plan with its `id` and its `marks`.
    """
    if plan is None or not problem.periods:
        return _period_map(problem, plan)
    periods = zip(problem.periods, plan.periods, period_marks(problem, plan), strict=True)
    return {
        "periods": [
            _period_map(problem.in_period(at), own) | {"id": period.id, "marks": marks}
            for at, (period, own, marks) in enumerate(periods)
        ]
    }


def period_marks(problem: Problem, plan: Plan) -> list[dict[int, str]]:
    """For each period, its `site_marks` against the one before, or against today."""
    designs = [problem.current, *(each.design for each in plan.periods)]
    return [site_marks(problem, before, after) for before, after in pairwise(designs)]


def site_marks(problem: Problem, before: Ints, after: Ints) -> dict[int, str]:
    """A word for each site that changes between two designs."""
    changes = changes_between(problem, Plan(design=before, site=[]), Plan(design=after, site=[]))
    return {site: word for name, word in _MARKS.items() for site in getattr(changes, name)}


def _period_map(problem: Problem, plan: Plan | None) -> dict[str, Any]:
    words, drawn = Wording(problem), plan or blank_plan(problem)
    details = [[(f"Candidate {_role(problem, role)}", "not opened")] for role in problem.role]
    for row in () if plan is None else site_rows(problem, plan, check(problem, plan)):
        details[row.site] = row.details(words)
    first, owner = customer_lines(problem)
    demand = np.zeros((len(problem.products) or 1, len(first)))
    demand[problem.product, owner] = problem.demand / problem.size
    data = {
        "kinds": words.has_kinds,
        "units": _units(problem),
        "sizes": product_sizes(problem),
        "distanceUnit": words.distance_unit,
        "demand": [figures(each) for each in demand],
        "sites": {"kind": [kind_of(option) for option in drawn.design], "details": details},
        "assignments": None if plan is None else _assignments(problem, plan, owner),
        "supply": _supply(drawn.shipments),
        "arcs": [
            [source, target, words.quantity(amount), label]
            for source, target, amount, label in (model_arcs(problem, plan) if plan else ())
        ],
    }
    return data | (_markers(Layout(problem, drawn)) if has_map(problem) else {})


def failure_map(problem: Problem, failure: Failure) -> dict[str, Any]:
    """A failure, to draw over its plan.

    A move is a customer, where to, how much, from where and of which product, the largest first.
    """
    site: dict[str | None, int] = {name: index for index, name in enumerate(problem.site_ids)}
    site[None] = NONE
    customer = {name: index for index, name in enumerate(dict.fromkeys(problem.customer_ids))}
    product: dict[str | None, int] = {each.id: at for at, each in enumerate(problem.products)}
    units, sizes = _units(problem), product_sizes(problem)

    def load(amount: float, name: str | None) -> str:
        which = product.get(name, 0)
        return f"{brief(amount / sizes[which])} {units[which]}".rstrip()

    label = "Extra supply" if PLANT in problem.role else TRANSFER_LABEL
    return {
        "failed": [site[name] for name in failure.failed],
        "full": [site[name] for name in failure.full_sites],
        "moves": [
            [
                *(customer[each.customer], site[each.backup], load(each.demand, each.product)),
                *(site[each.site], product.get(each.product, 0)),
            ]
            for each in sorted(failure.moves, key=lambda move: -move.demand)
        ],
        "transfers": [
            [
                *(site[each.source], site[each.target], load(each.amount, each.product)),
                *(label, product.get(each.product, 0)),
            ]
            for each in failure.shipments
        ],
    }


def figures(values: Floats) -> list[float | None]:
    """To two decimals, or to four digits where that is finer. None is not known, or infinite."""
    return [
        (round(each, 2) if abs(each) >= 1 else float(f"{each:.4g}")) if known else None
        for each, known in zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    ]


def _role(problem: Problem, role: str) -> str:
    return role if len(set(problem.role)) > 1 else "site"


def _units(problem: Problem) -> list[str]:
    """The problem's unit is one of size, so it does not count a product of another size."""
    return [problem.unit if size == 1 else "units" for size in product_sizes(problem)]


def _supply(shipments: Iterable[Supply]) -> list[list[Any]]:
    return [[*each[:3], *figures(np.array([each.amount]))] for each in shipments if each.amount > 0]


def _assignments(problem: Problem, plan: Plan, owner: Ints) -> dict[str, Any]:
    columns = {"customer": owner[plan.customer].tolist(), "site": plan.site.tolist()}
    if problem.products:
        columns["product"] = problem.product[plan.customer].tolist()
    if (plan.share != 1).any():
        columns["share"] = plan.share.round(6).tolist()
    if (service := service_figures(problem, plan)) is not None:
        columns["distance"] = figures(service.distance)
    exposed, fields = exposed_assignments(plan), problem.definition.plan_fields
    if "backup" in fields and exposed.any():
        columns["backup"] = plan.backup.tolist()
    if "link" in fields and exposed.any():
        names = {NONE: "safe link"} | {index: link.id for index, link in enumerate(problem.links)}
        links = zip(plan.link.tolist(), exposed.tolist(), strict=True)
        columns["link"] = [names[link] if used else "" for link, used in links]
    return columns


def _markers(layout: Layout) -> dict[str, Any]:
    def moved(nudges: Floats) -> dict[str, list[float]]:
        return {str(at): nudges[at].round(1).tolist() for at in np.flatnonzero(nudges.any(axis=1))}

    return {
        "radius": layout.site_radius.round(1).tolist(),
        "reach": layout.site_reach.round(1).tolist(),
        "nudges": {"customers": moved(layout.customer_nudge), "sites": moved(layout.site_nudge)},
    }


def _steps(ring: Floats) -> list[int]:
    """An outline as steps across and down, in tenths of a pixel, which is half as long in JSON."""
    tenths = (10 * ring).round().astype(int)
    return list(np.diff(tenths, axis=0, prepend=0).ravel().tolist())


def _places(points: Floats) -> list[list[float] | None]:
    known = (~np.isnan(points[:, 0])).tolist()
    return [at if fine else None for at, fine in zip(points.round(2).tolist(), known, strict=True)]
