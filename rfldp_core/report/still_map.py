"""The map at one size, for the figure and for a page whose scripts do not run."""

from collections.abc import Iterator

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import NONE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.formatting import shortened
from rfldp_core.report.layout import Layout, blank_plan, kind_of
from rfldp_core.report.projection import WIDTH
from rfldp_core.summary import Wording

LABEL_SIZE = 13.0

_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0]])


class StillMap:
    """A kind is `reliable`, `unreliable` or `closed`. What has no coordinates is left out."""

    def __init__(self, problem: Problem, plan: Plan | None) -> None:
        self.plan, self.words = plan or blank_plan(problem), Wording(problem)
        self.layout = layout = Layout(problem, self.plan)
        self.width, self.height = WIDTH, layout.projection.height
        self.sites = layout.sites + layout.site_nudge
        self.customers = layout.customers + layout.customer_nudge
        self._kinds = np.array([kind_of(option) for option in self.plan.design])
        wanting = problem.demand[self.plan.customer] > 0
        unserved = np.where(wanting & (plan is not None), "lost", "closed")
        self._served_by = np.where(self.plan.site == NONE, unserved, self._kinds[self.plan.site])

    def sites_of(self, *kinds: str) -> list[int]:
        """The largest first."""
        chosen = np.flatnonzero(np.isin(self._kinds, kinds) & ~np.isnan(self.sites[:, 0]))
        return sorted(chosen.tolist(), key=lambda site: -self.layout.site_radius[site])

    def customers_of(self, kind: str) -> Ints:
        """Those with a share from that kind of site, or with one that is `lost`."""
        chosen = np.unique(self.plan.customer[self._served_by == kind])
        return np.asarray(chosen[~np.isnan(self.customers[chosen, 0])])

    def usual_lanes(self, kind: str) -> Floats:
        """A (start, end) pair of points for each assignment to that kind of site."""
        return self._lanes(self.plan.site, self._served_by == kind)

    def backup_lanes(self) -> Floats:
        return self._lanes(self.plan.backup, self.plan.backup != NONE)

    def transfer_lanes(self) -> Iterator[Floats]:
        """Points along a bow from each source to its target."""
        along = np.linspace(0, 1, 21)[:, None]
        for source, target, amount in self.plan.transfers:
            start, step = self.sites[source], self.sites[target] - self.sites[source]
            bow = start + along * step + 0.5 * along * (1 - along) * step[::-1] * [1, -1]
            if amount and not np.isnan(bow).any():
                yield bow

    def labels(self) -> Iterator[tuple[str, list[float]]]:
        """Busiest site first, each name goes on the free side where it hides fewest customers."""
        opened = self.sites_of("reliable", "unreliable")
        centres = self.sites[opened]
        halves = np.repeat(self.layout.site_radius[opened][:, None], 2, axis=1)
        frame = np.array([self.width, self.height]) / 2
        for site in opened:
            text = shortened(self.words.short_site_names[site], 24)
            half = np.array([0.32 * len(text), 0.55]) * LABEL_SIZE
            free = [
                centre
                for centre in self.sites[site] + _SIDES * (half + self.layout.site_reach[site] + 3)
                if (abs(centre - frame) + half < frame).all()
                and (abs(centre - centres) >= half + halves).any(axis=1).all()
            ]
            if free:
                best = free[int(np.argmin([self._hidden(centre, half + 2) for centre in free]))]
                centres, halves = np.vstack([centres, best]), np.vstack([halves, half])
                yield text, best.round(1).tolist()

    def _lanes(self, sites: Ints, users: Bools) -> Floats:
        ends = [self.sites[sites[users]], self.customers[self.plan.customer[users]]]
        lanes = np.stack(ends, axis=1)
        return np.asarray(lanes[~np.isnan(lanes).any(axis=(1, 2))])

    def _hidden(self, centre: Floats, half: Floats) -> float:
        covered = (abs(self.customers - centre) < half).all(axis=1)
        return float(self.layout.customer_radius[covered].sum())
