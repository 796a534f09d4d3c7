"""What the template says of each column and setting: its unit, and its meaning."""

from collections.abc import Mapping
from typing import NamedTuple


class Help(NamedTuple):
    unit: str
    meaning: str
    needs: str = ""
    """What a model must take for it to apply, as `Model.takes` names it."""


_MONEY, _EACH, _UNITS = "money a year", "money a unit", "units a year"
_RATE, _SHARE, _FLAG, _KM = "money a unit and km", "0 to 1, or %", "yes or no", "km"
_PLACE = {
    "id": Help("text", "Its own in this table. Other tables refer to it."),
    "name": Help("text", "Shown beside the id. Any other column of text is kept too."),
    "lat": Help("degrees", "Latitude; south is negative. Use x and y for a plane."),
    "lon": Help("degrees", "Longitude; west is negative."),
}

INTRODUCTION = (
    "Every figure here is made up: put yours in its place. Use one currency, one unit of demand "
    "and one period (a year, below) throughout. An empty cell means absent."
)

HELP: Mapping[str, Mapping[str, Help]] = {
    "customers": {
        **_PLACE,
        "demand": Help(_UNITS, "What the customer takes."),
        "split": Help(
            _FLAG, "May several sites share it? Empty follows split_demand.", "split_demand"
        ),
        "current_site": Help("a site's id", "Who serves it today, to compare the plan with."),
    },
    "sites": {
        **_PLACE,
        "capacity": Help(_UNITS, "The most that it ships when not hardened, or unlimited."),
        "fixed_cost": Help(_MONEY, "The cost of having it open and not hardened."),
        "capacity_loss": Help(_SHARE, "The share of its capacity that a failure takes."),
        "reliable_cost": Help(
            _MONEY,
            "The whole cost of having it open and hardened, in place of fixed_cost. "
            "Empty if it cannot be hardened.",
        ),
        "reliable_capacity": Help(_UNITS, "Its capacity when hardened. Empty is its capacity."),
        "failure_probability": Help(
            _SHARE,
            "The share of the year that it is down if not hardened, on average. Two weeks, once "
            "in ten years, is 0.1 x 14 / 365 = 0.4%, and not 10%.",
        ),
        "holding_cost": Help(_EACH, "The cost of standing by, hardened, as a customer's backup."),
        "must_open": Help(_FLAG, "Yes forbids closing it. For an existing site, use current."),
        "handling_cost": Help(_EACH, "Paid on what it ships to customers.", "handling_cost"),
        "closing_cost": Help(_MONEY, "Paid if it is not open, as for a lease that must end."),
        "current": Help(
            "yes, reliable or level 2", "How it stands today. That constrains no plan."
        ),
    },
    "links": {
        "id": Help("text", "A way of transport from unhardened sites, which may fail."),
        "cost_per_distance": Help(_RATE, "Its rate."),
        "base_cost": Help(_EACH, "Added on each of its lanes."),
        "failure_probability": Help(_SHARE, "The chance that the safe link has to stand in."),
    },
    "settings": {
        "name": Help("text", "The title of results and reports."),
        "model": Help("text", "What fails, and how it is made up for. `rfldp plugins` lists them."),
        "cost_per_distance": Help(_RATE, "Transport from a site to a customer."),
        "backup_factor": Help("a multiple", "What a backup or safe lane costs, against the usual."),
        "transfer_cost_per_distance": Help(
            _RATE, "Transport from a hardened site to one that has failed.", "links"
        ),
        "direct_uses_capacity": Help(
            _FLAG, "Whether a hardened site's own customers count against its capacity."
        ),
        "currency": Help("text", "For the outputs, such as EUR or $."),
        "unit": Help("text", "Of demand, for the outputs, such as pallets."),
        "base_cost": Help(_EACH, "Added on each lane, whatever its length."),
        "max_distance": Help(_KM, "No customer is served from further away."),
        "lost_demand_cost": Help(
            _EACH, "The harm of not delivering. Empty: nothing may be lost.", "lost_demand_cost"
        ),
        "split_demand": Help(_FLAG, "Whether several sites may share a customer.", "split_demand"),
        "min_sites": Help("sites", "The fewest that open."),
        "max_sites": Help("sites", "The most that open."),
        "hardening_budget": Help(
            _MONEY, "The most that reliable_cost may add to fixed_cost in all."
        ),
        "min_throughput": Help(_UNITS, "The least that an open site serves.", "lane_rules"),
        "service_distance": Help(_KM, "The distance that service_share is about.", "lane_rules"),
        "service_share": Help(_SHARE, "The least share of demand served that near.", "lane_rules"),
    },
    "rules": {
        "type": Help("text", "One rule a row. The types follow; leave other columns empty."),
        "min": Help("sites, or units", "The lower limit."),
        "max": Help("sites, or money", "The upper limit."),
        "sites": Help("ids", "Those that it is about, as in Chicago; Memphis. Empty is all."),
        "kind": Help("open or reliable", "Which sites count. Empty is open."),
        "spend": Help("money", "What hardening counts as, as in Chicago=5000; Memphis=4000."),
        "within": Help(_KM, "A distance.", "lane_rules"),
        "share": Help(_SHARE, "Of all demand.", "lane_rules"),
    },
}

FURTHER_TABLES = {
    "levels": (
        "site, cost, capacity",
        Help(f"{_MONEY}; {_UNITS}", "Add it for sites with several sizes, in place of fixed_cost."),
    ),
    "distances": (
        "customer, site, distance",
        Help(_KM, "Add it for road distances, as a list or a matrix. A pair left out has no road."),
    ),
    "costs": (
        "customer, site, primary",
        Help(_EACH, "Add it for each lane's own cost, in place of cost_per_distance."),
    ),
}
