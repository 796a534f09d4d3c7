"""What `NetworkMap` draws, as JSON. Lists go column by column, which keeps a large page small."""

from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.model import TRANSFER_LABEL
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.risk import Failure
from rfldp_core.report.layout import WIDTH, Layout, blank_plan, has_map, kind_of
from rfldp_core.summary import Wording, service_figures
from rfldp_core.summary.model_parts import model_arcs
from rfldp_core.summary.plan_tables import exposed_assignments, site_rows

_BEYOND = 600.0  # a page's map may be wider or taller than the frame


def base_map(problem: Problem) -> dict[str, Any] | None:
    """What every plan for these places shares, or None if there are no coordinates."""
    if not has_map(problem):
        return None
    words, layout = Wording(problem), Layout(problem, blank_plan(problem))
    return {
        "width": WIDTH,
        "height": layout.projection.height,
        "globe": problem.geographic,
        "crowded": layout.crowded,
        "unplaced": layout.unplaced,
        "countries": [_steps(ring) for ring in layout.projection.countries(_BEYOND)],
        "customers": {
            "name": words.customer_names,
            "place": _places(layout.customers),
            "radius": layout.customer_radius.round(2).tolist(),
        },
        "sites": {
            "name": words.site_names,
            "label": words.short_site_names,
            "place": _places(layout.sites),
        },
        "blank": plan_map(problem, None),
    }


def plan_map(problem: Problem, plan: Plan | None) -> dict[str, Any]:
    """A plan, which need not be feasible, over the base map of the same places."""
    words, drawn = Wording(problem), plan or blank_plan(problem)
    details = [[("Candidate site", "not opened")] for _ in problem.site_ids]
    for row in () if plan is None else site_rows(problem, plan, check(problem, plan)):
        details[row.site] = row.details(words)
    data = {
        "kinds": words.has_kinds,
        "unit": problem.unit,
        "distanceUnit": words.distance_unit,
        "demand": figures(problem.demand),
        "sites": {"kind": [kind_of(option) for option in drawn.design], "details": details},
        "assignments": None if plan is None else _assignments(problem, plan),
        "arcs": [
            [source, target, words.quantity(amount), label]
            for source, target, amount, label in (model_arcs(problem, plan) if plan else ())
        ],
    }
    return data | (_markers(Layout(problem, drawn)) if has_map(problem) else {})


def failure_map(problem: Problem, failure: Failure) -> dict[str, Any]:
    """A failure, to draw over its plan. A move is a customer, where to, how much and from where."""
    words = Wording(problem)
    site: dict[str | None, int] = {name: index for index, name in enumerate(problem.site_ids)}
    site[None] = NONE
    customer = {name: index for index, name in enumerate(problem.customer_ids)}
    return {
        "failed": [site[name] for name in failure.failed],
        "full": [site[name] for name in failure.full_sites],
        "moves": [
            [
                customer[move.customer],
                site[move.backup],
                words.quantity(move.demand),
                site[move.site],
            ]
            for move in failure.moves
        ],
        "transfers": [
            [site[each.source], site[each.target], words.quantity(each.amount), TRANSFER_LABEL]
            for each in failure.shipments
        ],
    }


def figures(values: Floats) -> list[float | None]:
    """To two decimals, or to four digits where that is finer. None is not known, or infinite."""
    return [
        (round(each, 2) if abs(each) >= 1 else float(f"{each:.4g}")) if known else None
        for each, known in zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    ]


def _assignments(problem: Problem, plan: Plan) -> dict[str, Any]:
    columns: dict[str, Any] = {"customer": plan.customer.tolist(), "site": plan.site.tolist()}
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
