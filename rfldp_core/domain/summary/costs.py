"""A plan's cost by component, in words."""

import attrs

from rfldp_core.domain.costs import Costs, cost_labels
from rfldp_core.domain.summary.figures import percent
from rfldp_core.domain.summary.table import Table, cells
from rfldp_core.domain.summary.wording import Wording

_DUST = 1e-10  # of the total
_OF_ONE_KIND = {"reliable_sites": "Opening sites", "direct_service": "Service"}


def component_labels(costs: Costs, words: Wording) -> dict[str, str]:
    return cost_labels(costs) | ({} if words.has_kinds else _OF_ONE_KIND)


def cost_parts(costs: Costs, words: Wording) -> dict[str, tuple[str, float]]:
    """The components that are not 0, by name, each with its label."""
    labels = component_labels(costs, words)
    parts, dust = attrs.asdict(costs).items(), _DUST * abs(costs.total)
    return {name: (labels[name], cost) for name, cost in parts if abs(cost) > dust}


def cost_table(costs: Costs, words: Wording) -> Table:
    labels, values = zip(*cost_parts(costs, words).values(), ("Total", costs.total), strict=True)
    shares = [percent(cost / costs.total) if costs.total else "" for cost in values]
    header = ["Component", words.money_header("Cost"), "Share"]
    return Table("Cost by component", header, list(zip(labels, cells(values), shares, strict=True)))
