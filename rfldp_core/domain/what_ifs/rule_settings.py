"""The common rules as settings, so that each takes one `--set`."""

import math
from collections.abc import Mapping
from typing import Any

from rfldp_core.domain.errors import InputError
from rfldp_core.domain.rule import Rule, rule_record

RULE_SETTINGS = {
    "min_sites": ("site_count", "min"),
    "hardening_budget": ("hardening_budget", "max"),
    "min_throughput": ("min_throughput", "min"),
    "service_distance": ("service", "within"),
    "service_share": ("service", "share"),
}
"""Each setting's type of rule, and its field there."""


def rules_after(
    rules: tuple[Rule, ...], settings: Mapping[str, Any]
) -> list[Rule | dict[str, Any]]:
    """A setting changes the first rule of its type that is about all sites, or else adds one.

    An unlimited value removes that limit.
    """
    changes: dict[str, dict[str, Any]] = {}
    for name, (kind, field) in RULE_SETTINGS.items():
        if name in settings:
            changes.setdefault(kind, {})[field] = settings[name]
    kept: list[Rule | dict[str, Any]] = []
    for rule in rules:
        if rule.type in changes and _is_general(rule):
            kept += _completed(rule_record(rule) | changes.pop(rule.type))
        else:
            kept.append(rule)
    return kept + [
        new for kind, fields in changes.items() for new in _completed({"type": kind, **fields})
    ]


def general_record(rules: tuple[Rule, ...], kind: str) -> dict[str, Any]:
    """The fields of the rule that a setting of this type would change; none without one."""
    general = (rule_record(rule) for rule in rules if rule.type == kind and _is_general(rule))
    return next(general, {})


def _is_general(rule: Rule) -> bool:
    return not rule_record(rule).keys() & {"sites", "kind"}


def _completed(record: dict[str, Any]) -> list[dict[str, Any]]:
    if record.get("min") == math.inf and "max" in record:
        return [record | {"min": None}]
    if math.inf in record.values():
        return []
    if record["type"] == "service" and not record.keys() >= {"within", "share"}:
        raise InputError(
            "service_distance and service_share go together; give both, as in "
            "--set service_distance=300 --set service_share=95%."
        )
    return [record]
