"""What people call tables and columns. In each list, an earlier name wins over a later one."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeAlias

from rfldp_core.io.tables.cells.grid import Cell, as_text

Vocabulary: TypeAlias = Mapping[str, tuple[str, ...]]


def key(cell: Cell) -> str:
    """A name without its case, spaces, punctuation and bracketed unit."""
    text = unicodedata.normalize("NFKC", as_text(cell)[:200]).casefold()
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", text)


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _names(**others: str) -> Vocabulary:
    return {name: (key(name), *more.split()) for name, more in others.items()}


def _identifying(nouns: str) -> str:
    ends = ("id", "", "code", "name")
    return " ".join(noun + end for end in ends for noun in nouns.split())


CUSTOMER_NOUNS = "customer client store shop retailer market"
SITE_NOUNS = "site warehouse plant facility depot dc factory hub candidate"
_CUSTOMER, _SITE = _identifying(CUSTOMER_NOUNS), _identifying(SITE_NOUNS)
_PLACE = _identifying("location city town node place") + " name code label zip postcode index no"
_COORDINATES = {"lat": "latitude", "lon": "longitude lng long", "x": "xcoord easting"} | {
    "y": "ycoord northing"
}
_FAILURE = "failureprob failprob probabilityoffailure disruptionprobability probability"
_DISTANCE = "dist roaddistance distancekm km kilometres kilometers miles"
_UNIT_COST = "cost unitcost costperunit transportcost shippingcost"

COLUMNS: Mapping[str, Vocabulary] = {
    "customers": _names(
        id=f"{_CUSTOMER} {_PLACE} {_SITE}",
        demand="annualdemand totaldemand quantity qty volume units",
        **_COORDINATES,
        split="splitdemand splittable maysplit cansplit",
        current_site=" ".join(
            f"{now}{site}"
            for now in ("current", "existing", "serving", "assigned", "todays")
            for site in ("site", "dc", "warehouse", "depot", "plant", "facility", "hub")
        )
        + " servedby servedfrom currentlyservedby",
    ),
    "sites": _names(
        id=f"{_SITE} {_PLACE} {_CUSTOMER}",
        **_COORDINATES,
        capacity="cap maxcapacity",
        fixed_cost="fixedcosts openingcost setupcost unreliablecost cost",
        capacity_loss="loss",
        reliable_cost="hardenedcost",
        reliable_capacity="hardenedcapacity",
        failure_probability=_FAILURE,
        holding_cost="holding",
        hardening_extra="",
        handling_cost="",
        closing_cost="",
        min_throughput="",
        must_open="mandatory required",
        current="existing opentoday currentlyopen today",
        times_a_year="timesperyear outagesayear outagesperyear failuresperyear",
        days="daysperoutage outagedays daysdown daysout",
    ),
    "levels": _names(
        site=f"{_SITE} id name", cost="fixedcost", capacity="cap", capacity_loss="loss", level=""
    ),
    "costs": _names(
        customer=_CUSTOMER,
        site=_SITE,
        primary=f"primarycost {_UNIT_COST}",
        backup="backupcost",
        lane_cost="",
        cost_per_distance="",
        distance=_DISTANCE,
    ),
    "links": _names(
        id="link name mode",
        cost_per_distance="",
        base_cost="",
        max_distance="",
        flat_cost="cost",
        cost_factor="",
        failure_probability=_FAILURE,
        failure_per_distance="",
        failure_base="",
        failure_max_distance="",
        failure_factor="",
    ),
    "link_lanes": _names(
        link="mode", customer=_CUSTOMER, site=_SITE, cost=_UNIT_COST, failure_probability=_FAILURE
    ),
    "transfers": _names(
        **{"from": "fromsite source origin sender"},
        to="tosite target destination receiver",
        cost=_UNIT_COST,
        distance=_DISTANCE,
    ),
    "settings": _names(key="setting parameter name option", value="", unit="units uom"),
}
COLUMNS = {**COLUMNS, "distances": COLUMNS["costs"]}

PLAN_COLUMNS: Mapping[str, Vocabulary] = {
    "summary": COLUMNS["settings"],
    "sites": _names(id=_SITE, type="openas", level=""),
    "assignments": _names(customer=_CUSTOMER, site=_SITE, backup="backupsite", link=""),
    "transfers": _names(**{"from": "source"}, to="target", amount="quantity"),
}

KNOWN_COLUMNS = frozenset(
    name
    for vocabulary in (*COLUMNS.values(), *PLAN_COLUMNS.values())
    for names in vocabulary.values()
    for name in names
)

TABLES = _names(
    settings="setting parameters params options config",
    link_lanes="linkcosts",
    links="link",
    transfers="transfer transfercosts",
    levels="level sitelevels",
    distances="distance dist distancematrix",
    costs="cost lanes costmatrix transportcosts shippingcosts rates",
    sites="site warehouses warehouse plants plant facilities facility depots depot dcs dc "
    "distributioncentres distributioncenters factories hubs candidates",
    customers="customer demand demands clients client stores store shops shop retailers markets",
)

AVERAGE = re.compile(r"(averages?|avg|mean)\W*", re.IGNORECASE)
TOTAL = re.compile(
    rf"{AVERAGE.pattern}|(grand |sub-? ?)?(totals?|sum|summe|gesamt|totaal|totale|somme)"
    r"( (demand|capacity|costs?|customers|sites|all\b.*|of .*|\(.*))?\W*",
    re.IGNORECASE,
)
