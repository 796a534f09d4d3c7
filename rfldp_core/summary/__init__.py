"""Results and plans in words, for a reader who never saw the tool."""

from rfldp_core.formatting import amount, brief, count_of, listed, percent
from rfldp_core.summary.plan_tables import ServiceFigures, service_figures
from rfldp_core.summary.story import describe_plan, describe_quality, describe_result
from rfldp_core.summary.wording import Wording

__all__ = [
    "ServiceFigures",
    "Wording",
    "amount",
    "brief",
    "count_of",
    "describe_plan",
    "describe_quality",
    "describe_result",
    "listed",
    "percent",
    "service_figures",
]
