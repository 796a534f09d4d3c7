"""A problem's digest. Result files hold it, so what it gives for a problem must never change."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Floats, bit_patterns
from rfldp_core.domain.rule import rule_fields
from rfldp_core.domain.schema import used_fields

_LANE_BITS = 24  # dropped, which leaves eight digits: a distance's last bits differ by machine


def fingerprint_of(problem: Any, lanes: Iterable[Floats], subclass: Mapping[str, Any]) -> str:
    """Version 1's recipe, and then each later field that the problem uses."""
    ids = (problem.customer_ids, problem.site_ids, [link.id for link in problem.links])
    settings = (problem.model, problem.geographic, problem.direct_uses_capacity, problem.max_sites)
    digest = hashlib.sha256(json.dumps((ids, settings)).encode())
    for array in (
        *(problem.demand, problem.customer_coordinates, problem.site_coordinates),
        *(problem.failure_probability, problem.holding_cost, problem.capacity_loss),
        *(problem.option_cost, problem.option_capacity),
    ):
        digest.update(bit_patterns(array))
    for matrix in lanes:
        digest.update(bit_patterns(matrix, dropped=_LANE_BITS))
    later = {
        "handling_cost": problem.handling_cost.any() and problem.handling_cost,
        "lost_demand_cost": problem.lost_demand_cost is not None and [problem.lost_demand_cost],
        "split": "split_demand" in problem.features and problem.splittable,
        "rules": bool(problem.rules)
        and [{"type": rule.type, **rule_fields(rule)} for rule in problem.rules],
        "extras": bool(problem.extras) and problem.extras,
        "subclass": bool(subclass) and subclass,
        **{
            each.name: [getattr(problem, each.name)]
            for each in used_fields(problem)
            if each.since > 2
        },
    }
    for name, value in later.items():
        if not isinstance(value, bool | np.bool_):
            digest.update(json.dumps([name, _canonical(value)], sort_keys=True).encode())
    if problem.distances is not None and (problem.rules or problem.extras):
        digest.update(bit_patterns(problem.distances, dropped=_LANE_BITS))
    return digest.hexdigest()


def _canonical(value: Any) -> Any:
    """The same for 1 and 1.0, and for a list and an array."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    if isinstance(value, int | float):
        return float(value) + 0.0
    return value if isinstance(value, str | None) else repr(value)
