"""What failures do to a plan, and what protection from them is worth."""

from rfldp_core.domain.risk import Failure as Scenario
from rfldp_core.domain.risk import Move, Shipment
from rfldp_core.studies.risk.distribution import Distribution
from rfldp_core.studies.risk.frontier_study import Frontier, FrontierPoint, frontier
from rfldp_core.studies.risk.strategies_study import Strategies, Strategy, strategies
from rfldp_core.studies.risk.stress_study import SiteRisk, Stress, stress

__all__ = [
    "Distribution",
    "Frontier",
    "FrontierPoint",
    "Move",
    "Scenario",
    "Shipment",
    "SiteRisk",
    "Strategies",
    "Strategy",
    "Stress",
    "frontier",
    "strategies",
    "stress",
]
