"""Turning a problem's arguments into checked, read-only arrays of full size."""

from collections.abc import Mapping
from typing import Any

from rfldp_core.domain.problem_arguments.by_label import matched_by_label
from rfldp_core.domain.problem_arguments.coordinates import located
from rfldp_core.domain.problem_arguments.lane_matrices import lane_fields
from rfldp_core.domain.problem_arguments.places import baseline_fields, place_fields
from rfldp_core.domain.problem_arguments.types import model_fields, typed_arrays, typed_settings


def settled(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a problem, or an error that names the bad argument."""
    fields = dict(arguments)
    for step in (
        *(typed_settings, matched_by_label, located, typed_arrays),
        *(place_fields, lane_fields, baseline_fields, model_fields),
    ):
        fields |= step(fields)
    return fields
