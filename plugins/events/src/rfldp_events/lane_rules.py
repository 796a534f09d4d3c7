"""The lane rules as rows of the form "at most", to be priced in the normal state."""

import numpy as np

from rfldp_core import Problem
from rfldp_core.toolkit import Bools, Floats, Ints


class LaneRules:
    """Each row is in units of demand, so that its price is about that of a unit on its lanes."""

    def __init__(self, problem: Problem, lines: Ints) -> None:
        self._rows = rows = problem.rule_rows
        self._shape, self._options = (len(lines), problem.n_sites + 1), problem.option_cost.shape
        customer, site = np.divmod(rows.lanes.cell, problem.n_sites)
        counts = problem.demand[customer] > 0
        customer, site, self._row = customer[counts], site[counts], rows.lanes.row[counts]
        demand, value = problem.demand[customer], rows.lanes.value[counts]
        self._value, self._line = value / demand, np.searchsorted(lines, customer)
        self._site, self._cell = site, self._line * self._shape[1] + site
        weight, amount = (np.bincount(self._row, each, len(rows)) for each in (abs(value), demand))
        unit = np.divide(amount, weight, where=weight > 0, out=np.ones(len(rows)))
        lower, upper = rows.tolerant
        limit = np.concatenate([upper * unit, -lower * unit])
        sides = np.flatnonzero((limit < np.inf) & np.tile(rows.on_lanes, 2))
        self.limit, self._rule = limit[sides], np.tile(np.arange(len(rows)), 2)[sides]
        self._factor = np.append(unit, -unit)[sides]
        self.size = np.clip(abs(self.limit), problem.demand.mean(), problem.demand.sum())
        """About how much demand each row counts."""

    def ruled_out(self, capacity: Floats) -> Bools:
        """The options that are too small for a row about their site alone, such as a throughput."""
        rows, ruled_out = self._rows, np.zeros(self._options, bool)
        cell, owner, value = rows.options
        for row in np.flatnonzero(rows.on_lanes & (rows.lower > 0)):
            if (site := rows.sources[row][1].site) is not None:
                most = self._value[self._row == row].max(initial=0.0) * capacity[site]
                most += np.bincount(cell[owner == row] % len(most), value[owner == row], len(most))
                ruled_out[site] |= most < rows.tolerant[0][row]
        return ruled_out

    def on_lanes(self, prices: Floats) -> Floats:
        """What they add to a unit, by line and site, and at last the least for each line."""
        tolls = self._by_rule(prices)[self._row] * self._value
        extra = np.bincount(self._cell, tolls, self._shape[0] * self._shape[1]).astype(float)
        extra = extra.reshape(self._shape)
        extra[:, -1] = extra.min(axis=1)
        return extra

    def on_options(self, prices: Floats) -> Floats:
        cell, row, value = self._rows.options
        tolls = self._by_rule(prices)[row] * value
        cells = self._options[0] * self._options[1]
        return np.bincount(cell, tolls, cells).astype(float).reshape(self._options)

    def excess(self, design: Ints, served: Floats, weight: float) -> Floats:
        """By how much each row is broken. `served` is by line and site, and times `weight`."""
        terms = served[self._line, self._site] * self._value / (weight or 1.0)
        values = self._rows.of_design(design) + np.bincount(self._row, terms, len(self._rows))
        return np.asarray(values[self._rule] * self._factor - self.limit)

    def _by_rule(self, prices: Floats) -> Floats:
        return np.bincount(self._rule, prices * self._factor, len(self._rows)).astype(float)
