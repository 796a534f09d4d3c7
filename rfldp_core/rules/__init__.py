"""The built-in rules, as an ordinary plugin."""

from rfldp_core.domain.rule import Rule
from rfldp_core.hooks import hookimpl
from rfldp_core.rules.hardening_budget import HardeningBudget
from rfldp_core.rules.min_throughput import MinThroughput
from rfldp_core.rules.service import Service
from rfldp_core.rules.site_count import SiteCount

RFLDP_API = 1


@hookimpl
def rfldp_rules() -> list[type[Rule]]:
    return [SiteCount, HardeningBudget, MinThroughput, Service]
