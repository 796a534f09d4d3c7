"""What failures do to a plan, and what protection from them is worth."""

from rfldp_core.domain.risk import Failure as Scenario
from rfldp_core.domain.risk import Move, Shipment
from rfldp_core.studies.risk.simulation import Distribution
from rfldp_core.studies.risk.strategy_comparison import Strategies, Strategy, strategies
from rfldp_core.studies.risk.stressing import SiteRisk, Stress, stress
from rfldp_core.studies.risk.tradeoff import Frontier, FrontierPoint, frontier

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
