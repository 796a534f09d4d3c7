"""The map as plain shapes, for the figure and for a page without scripts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import shortened
from rfldp_core.report.layout import (
    OUTLINES,
    WIDTH,
    Layout,
    blank_plan,
    kind_of,
    product_sizes,
    supply_widths,
)
from rfldp_core.summary import Wording
from rfldp_core.summary.model_parts import model_arcs

LABEL_SIZE = 13.0
_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0]])
_ARC_BEND, _SUPPLY_BEND = 0.5, 0.24


class StillMap:
    """One period's plan, for one product or for all. What has no coordinates is left out.

    A kind is `reliable`, `unreliable` or `closed`.
    """

    def __init__(self, problem: Problem, plan: Plan | None, product: int | None = None) -> None:
        self.problem, self.product = problem, product
        self.plan, self.words = plan or blank_plan(problem), Wording(problem)
        self.arcs = model_arcs(problem, plan) if plan else []
        self.layout = layout = Layout(problem, self.plan)
        self.width, self.height = WIDTH, layout.projection.height
        self.sites = layout.sites + layout.site_nudge
        self.customers = layout.customers + layout.customer_nudge
        self._kinds = np.array([kind_of(option) for option in self.plan.design])
        self._customer = layout.owner[self.plan.customer]
        wanting = problem.demand[self.plan.customer] > 0
        unserved = np.where(wanting & (plan is not None), "lost", "closed")
        self._served_by = np.where(self.plan.site == NONE, unserved, self._kinds[self.plan.site])
        if product is not None:
            self._served_by[problem.product[self.plan.customer] != product] = ""

    def sites_of(self, *kinds: str, role: str | None = None) -> list[int]:
        """The largest first."""
        chosen = np.flatnonzero(np.isin(self._kinds, kinds) & ~np.isnan(self.sites[:, 0]))
        own = [site for site in chosen.tolist() if role in (None, self.problem.role[site])]
        return sorted(own, key=lambda site: -self.layout.site_radius[site])

    def outline(self, site: int) -> Floats:
        """The corners of a plant or a hub."""
        corners = np.array(OUTLINES[self.problem.role[site]])
        return np.asarray(self.sites[site] + corners * self.layout.site_radius[site])

    def customers_of(self, kind: str) -> Ints:
        """Those with a share from that kind of site, or with one that is `lost`."""
        chosen = np.unique(self._customer[self._served_by == kind])
        return np.asarray(chosen[~np.isnan(self.customers[chosen, 0])])

    def usual_lanes(self, kind: str) -> Floats:
        """A (start, end) pair of points for each lane from that kind of site."""
        return self._lanes(self.plan.site, self._served_by == kind)

    def backup_lanes(self) -> Floats:
        return self._lanes(self.plan.backup, self.plan.backup != NONE)

    def arc_lanes(self) -> Iterator[Floats]:
        """Points along a bow from each source to its target."""
        bows = (self._bow(arc.source, arc.target, _ARC_BEND) for arc in self.arcs)
        return (bow for bow in bows if not np.isnan(bow).any())

    def supply_lanes(self) -> Iterator[tuple[Floats, float]]:
        """A bow for each lane between sites, and its width, on one scale for every product."""
        sizes = product_sizes(self.problem)
        volumes: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(len(sizes)))
        for source, target, product, units in self.plan.shipments:
            volumes[source, target][product] += units * sizes[product]
        most = max((each.sum() for each in volumes.values()), default=0.0)
        for (source, target), each in volumes.items():
            bow = self._bow(source, target, _SUPPLY_BEND)
            volume = each.sum() if self.product is None else each[self.product]
            if volume > 0 and not np.isnan(bow).any():
                yield bow, float(supply_widths(volume, most))

    def labels(
        self, marks: Mapping[int, str], size: float = LABEL_SIZE
    ) -> Iterator[tuple[int, str, list[float]]]:
        """Each name goes on the free side where it hides fewest customers, or is left out.

        Sites with `marks` go first, and then the busiest.
        """
        every = self.sites_of("reliable", "unreliable", "closed")
        opened = [site for site in every if site in marks or self._kinds[site] != "closed"]
        opened.sort(key=lambda site: site not in marks)
        centres = self.sites[opened]
        halves = np.repeat(self.layout.site_radius[opened][:, None], 2, axis=1)
        frame = np.array([self.width, self.height]) / 2
        for site in opened:
            text = shortened(self.words.short_site_names[site], 24)
            text += f" {marks[site]}" if site in marks else ""
            half = np.array([0.32 * len(text), 0.55]) * size
            free = [
                centre
                for centre in self.sites[site] + _SIDES * (half + self.layout.site_reach[site] + 3)
                if (abs(centre - frame) + half < frame).all()
                and (abs(centre - centres) >= half + halves).any(axis=1).all()
            ]
            if free:
                best = free[int(np.argmin([self._hidden(centre, half + 2) for centre in free]))]
                centres, halves = np.vstack([centres, best]), np.vstack([halves, half])
                yield site, text, best.round(1).tolist()

    def _bow(self, source: int, target: int, bend: float) -> Floats:
        along = np.linspace(0, 1, 21)[:, None]
        start, step = self.sites[source], self.sites[target] - self.sites[source]
        return np.asarray(start + along * step + bend * along * (1 - along) * step[::-1] * [1, -1])

    def _lanes(self, sites: Ints, users: Bools) -> Floats:
        pairs = np.unique([sites[users], self._customer[users]], axis=1)
        lanes = np.stack([self.sites[pairs[0]], self.customers[pairs[1]]], axis=1)
        return np.asarray(lanes[~np.isnan(lanes).any(axis=(1, 2))])

    def _hidden(self, centre: Floats, half: Floats) -> float:
        covered = (abs(self.customers - centre) < half).all(axis=1)
        return float(self.layout.customer_radius[covered].sum())
