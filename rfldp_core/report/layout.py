"""Where everything stands on the map, for the page and the figure alike. Sizes are in pixels."""

from typing import NamedTuple

import numpy as np

from rfldp_core.domain.arrays import Bools, Floats, Ints
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.result import Result
from rfldp_core.report.projection import WIDTH, Projection
from rfldp_core.report.style import shortened

CROWD = 600  # with more customers than this, backup lanes hide everything else
LABEL_SIZE = 13.0

_SIDES = np.array([[0, -1], [0, 1], [1, 0], [-1, 0]])


class Label(NamedTuple):
    """A site's name, centred at an offset from the site. `fits` says that it covers no other."""

    text: str
    offset: tuple[float, float]
    fits: bool


def has_map(problem: Problem) -> bool:
    places = (problem.customer_coordinates, problem.site_coordinates)
    return not all(np.isnan(each).all() for each in places)


class Layout:
    """A result on the plane. A place without coordinates is NaN, and has no lanes."""

    def __init__(self, result: Result) -> None:
        problem = result.problem
        self.plan = plan = result.plan or Plan(
            design=np.full(problem.n_sites, CLOSED), site=np.full(problem.n_customers, NONE)
        )
        places = np.concatenate([problem.customer_coordinates, problem.site_coordinates])
        project = Projection(places, problem.geographic)
        self.width, self.height, self.countries = WIDTH, project.height, project.countries()
        self.customers = project(problem.customer_coordinates)
        self.sites = project(problem.site_coordinates)
        self.unplaced = int(np.isnan(places[:, 0]).sum())
        self.crowded = problem.n_customers > CROWD

        used = result.evaluation
        load = np.zeros(problem.n_sites) if used is None else used.served + used.reserved
        radii = (5.0, 16.0) if np.count_nonzero(plan.design) <= 30 else (3.0, 10.0)
        self.site_radius = np.where(plan.design == CLOSED, 4.0, _radii(load, *radii))
        dot = float(np.clip(70 / np.sqrt(problem.n_customers), 1.4, 5.0))
        self.customer_radius = np.round(_radii(problem.demand, min(dot, 3.4) / 2, dot) * 4) / 4
        placed = np.flatnonzero(~np.isnan(self.sites[:, 0]))
        self.site_order: list[int] = sorted(placed.tolist(), key=lambda site: -load[site])
        self.labels = self._labels(problem)

    def customers_of(self, kind: str) -> Bools:
        """The customers that `reliable` or `unreliable` sites serve, or that are `unserved`."""
        option = np.where(self.plan.site == NONE, CLOSED, self.plan.design[self.plan.site])
        kinds = {"unserved": option == CLOSED, "reliable": option == RELIABLE}
        return np.asarray(kinds.get(kind, option > RELIABLE) & ~np.isnan(self.customers[:, 0]))

    def primary_lanes(self, kind: str) -> Floats:
        """A (start, end) pair of points for each customer of that kind of site."""
        return self._lanes(self.plan.site, self.customers_of(kind))

    def backup_lanes(self) -> Floats:
        return self._lanes(self.plan.backup, self.plan.backup != NONE)

    def transfer_lanes(self) -> list[tuple[int, Floats]]:
        """Each transfer's place in the plan, and points along a bow from source to target."""
        along = np.linspace(0, 1, 21)[:, None]
        lanes = []
        for index, (source, target, amount) in enumerate(self.plan.transfers):
            start, step = self.sites[source], self.sites[target] - self.sites[source]
            bow = start + along * step + 0.5 * along * (1 - along) * step[::-1] * [1, -1]
            if amount and not np.isnan(bow).any():
                lanes.append((index, bow))
        return lanes

    def _lanes(self, sites: Ints, users: Bools) -> Floats:
        lanes = np.stack([self.sites[sites[users]], self.customers[users]], axis=1)
        return np.asarray(lanes[~np.isnan(lanes).any(axis=(1, 2))])

    def _labels(self, problem: Problem) -> dict[int, Label]:
        """Busiest site first, each name goes on the free side where it hides fewest customers."""
        opened = [site for site in self.site_order if self.plan.design[site] != CLOSED]
        centres = self.sites[opened]
        halves = np.repeat(self.site_radius[opened][:, None], 2, axis=1)
        frame = np.array([self.width, self.height]) / 2
        labels = {}
        for site in opened:
            text = shortened(problem.site_ids[site], 24)
            half = np.array([0.32 * len(text), 0.55]) * LABEL_SIZE
            offsets = _SIDES * (half + self.site_radius[site] + 3)
            free = [
                offset
                for offset in offsets
                if (abs(self.sites[site] + offset - frame) + half < frame).all()
                and (abs(self.sites[site] + offset - centres) >= half + halves).any(axis=1).all()
            ]
            free.sort(key=lambda offset: self._hidden(self.sites[site] + offset, half + 2))
            across, down = (free or offsets)[0].round(1).tolist()
            labels[site] = Label(text, (across, down), bool(free))
            if free:
                centres = np.vstack([centres, self.sites[site] + free[0]])
                halves = np.vstack([halves, half])
        return labels

    def _hidden(self, centre: Floats, half: Floats) -> float:
        return float(self.customer_radius[(abs(self.customers - centre) < half).all(axis=1)].sum())


def _radii(sizes: Floats, least: float, most: float) -> Floats:
    return np.asarray(least + (most - least) * np.sqrt(sizes / (sizes.max() or 1.0)))
