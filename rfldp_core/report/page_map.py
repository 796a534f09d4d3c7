"""The map as the page draws it: SVG paths, each of which holds a whole layer or a part of one."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats
from rfldp_core.domain.plan import CLOSED, RELIABLE
from rfldp_core.report.layout import Layout

_KINDS = {CLOSED: "closed", RELIABLE: "reliable"}


def map_drawing(layout: Layout) -> dict[str, Any]:
    """What the template needs to draw the map."""
    served = ("reliable", "unreliable")
    sites = [
        {
            "index": site,
            "kind": _KINDS.get(int(layout.plan.design[site]), "unreliable"),
            "place": layout.sites[site].round(2).tolist(),
            "radius": round(float(layout.site_radius[site]), 1),
            "label": layout.labels.get(site),
        }
        for site in layout.site_order
    ]
    return {
        "layout": layout,
        "countries": [_path([ring]) + "Z" for ring in layout.countries],
        "primary": {kind: _path(layout.primary_lanes(kind)) for kind in served},
        "backup": _path(layout.backup_lanes()),
        "transfers": [_transfer(index, bow) for index, bow in layout.transfer_lanes()],
        "dots": [dots for kind in (*served, "unserved") for dots in _dots(layout, kind)],
        "closed": [site for site in sites if site["kind"] == "closed"],
        "opened": [site for site in sites if site["kind"] != "closed"],
    }


def _path(lines: Iterable[Floats]) -> str:
    return "".join(
        "M" + " ".join(f"{value:g}" for value in line.round(2).ravel().tolist()) for line in lines
    )


def _dots(layout: Layout, kind: str) -> Iterable[dict[str, Any]]:
    """A dot is a stroke of no length, so that it keeps its size when the map is zoomed."""
    chosen = layout.customers_of(kind)
    for radius in np.unique(layout.customer_radius[chosen]):
        places = layout.customers[chosen & (layout.customer_radius == radius)].round(2).tolist()
        path = "".join(f"M{x:g} {y:g}h.001" for x, y in places)
        yield {"kind": kind, "width": 2 * radius, "path": path}


def _transfer(index: int, bow: Floats) -> dict[str, Any]:
    across, down = bow[-1] - bow[0]
    return {
        "index": index,
        "path": _path([bow]),
        "middle": bow[len(bow) // 2].round(2).tolist(),
        "heading": round(float(np.degrees(np.arctan2(down, across)))),
    }
