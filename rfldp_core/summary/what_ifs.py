"""What was asked, in a planner's words: "Serve 95% within 300 km; demand +20%; close Venlo"."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from rfldp_core.domain.errors import quantity
from rfldp_core.domain.fields import Field
from rfldp_core.domain.problem import Problem
from rfldp_core.domain.rule import counted_noun
from rfldp_core.domain.schema import KM
from rfldp_core.domain.table_schema import all_settings
from rfldp_core.formatting import count_of, listed
from rfldp_core.summary.wording import Wording
from rfldp_core.what_ifs.record import READ_WITH, VERBS, WhatIf
from rfldp_core.what_ifs.settings import general_record

_UNSAID = ("name", "description", "currency", "unit")
_SERVICE = ("service_distance", "service_share")
_NAMES = {
    "reliable_cost": "hardened fixed cost",
    "reliable_capacity": "hardened capacity",
    "primary_cost": "delivery freight",
    "backup_cost": "backup freight",
    "supply_cost": "inbound freight",
    "cost_per_distance": "freight rate",
    "base_cost": "base freight cost",
    "max_distance": "longest delivery",
    "failure_probability": "chance of failure",
    "link_failure_probability": "chance of a lane failing",
    "all_failures": "all failures",
    "lost_demand_cost": "cost of a lost unit",
    "circuity": "road factor",
}
_PHRASES = {
    "max_sites": "open at most {sites}",
    "site_count.max": "open at most {sites}",
    "min_sites": "open at least {sites}",
    "hardening_budget": "spend at most {} on hardening",
    "min_throughput": "serve at least {} from each open {site}",
    "model": "use the {} model",
    "years": "plan over {years}",
    "first_year": "start in {plain}",
    "growth": "demand grows by {} a year",
    "discount": "discount at {} a year",
    "period": "only the period {}",
    "candidates": "propose {new}",
    "candidates_at": "add candidate sites at {}",
    "pattern": "new sites are like {}",
    "risk_weight": "give the worst days a weight of {}",
    "risk_tail": "the worst days are {} of the time",
}
_SWITCHES = {"split_demand": ("serve each customer from one site", "let sites share a customer")}
_LIFTED = {
    "max_sites": "any number of sites",
    "site_count.max": "any number of sites",
    "hardening_budget": "no hardening budget",
    "lost_demand_cost": "no demand may be lost",
}


def describe_asked(problem: Problem, what_ifs: Iterable[WhatIf] | None = None) -> str:
    """The problem's own what-ifs, or these records. Titles and units are left out."""
    records = problem.what_ifs if what_ifs is None else what_ifs
    words = Wording(problem)
    text = "; ".join(dict.fromkeys(each for record in records for each in _phrases(words, record)))
    return text[:1].upper() + text[1:]


def _phrases(words: Wording, record: WhatIf) -> Iterator[str]:
    settings = {**record.get(READ_WITH, {}), **record.get("settings", {})}
    for key, value in settings.items():
        if key in _SERVICE:
            yield _service(words, settings)
        elif key not in _UNSAID:
            yield _setting(words, key, math.inf if value is None else value)
    for key, factor in record.get("scale", {}).items():
        change = f"{100 * (factor - 1):+.10g}%" if factor < 2 else f"times {quantity(factor)}"
        yield f"{_subject(words, key)} {change}"
    for verb in VERBS:
        if sites := [_decided(words, each) for each in record.get(verb, ())]:
            yield f"{verb} {listed(sites, len(sites))}"


def _service(words: Wording, settings: WhatIf) -> str:
    rule = general_record(words.problem.rules, "service")
    within = settings.get("service_distance", rule.get("within"))
    share = settings.get("service_share", rule.get("share"))
    if within in (None, math.inf) or share is None:
        return "no service rule"
    return f"serve {100 * share:g}% within {words.distance(within)}"


def _setting(words: Wording, key: str, value: Any) -> str:
    problem = words.problem
    figure = _figure(words, all_settings(problem).get(key.partition("@")[0]), value)
    if key in _SWITCHES:
        return _SWITCHES[key][bool(value)]
    if value == math.inf:
        return _LIFTED.get(key, f"no limit on {_subject(words, key)}")
    if key not in _PHRASES:
        return f"{_subject(words, key)} is {figure}"
    count, site = int(value) if isinstance(value, int | float) else 0, counted_noun(problem)
    counts = {"sites": site, "years": "year", "new": "new site"}
    counted = {name: count_of(count, noun) for name, noun in counts.items()}
    return _PHRASES[key].format(figure, site=site, plain=count, **counted)


def _subject(words: Wording, key: str) -> str:
    """Such as "capacity of Duisburg", or "demand in country Poland"."""
    name, _, who = key.partition("@")
    subject = _NAMES.get(name, name.replace("_", " ").replace(".", " "))
    label, _, value = who.partition(":")
    if value and who not in (*words.problem.site_ids, *words.problem.customer_ids):
        return f"{subject} for {label} {value}"
    return f"{subject} at {words.by_id(who)}" if who else subject


def _figure(words: Wording, declared: Field | None, value: Any) -> str:
    kind, unit = (declared.kind, declared.unit) if declared else ("", "")
    if isinstance(value, bool) or kind == "flag":
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if kind == "share":
        return f"{100 * value:.10g}%"
    if unit == KM:
        return words.distance(value)
    if unit.startswith("money"):
        return words.in_currency(quantity(value))
    return words.in_units(quantity(value)) if unit.startswith("units") else quantity(value)


def _decided(words: Wording, entry: str) -> str:
    site, _, period = entry.rpartition("@")
    if site and entry not in words.problem.site_ids:
        return f"{words.by_id(site)} from {period}"
    return words.by_id(entry)
