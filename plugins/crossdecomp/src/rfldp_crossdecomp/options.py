"""The solver's options."""

from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, le


@frozen(kw_only=True)
class CrossOptions:
    method: Literal["cross", "benders"] = field(
        default="cross",
        metadata={"help": "Cross decomposition, or plain Benders, which has no dual side."},
    )
    split: Literal["design", "thesis"] = field(
        default="design",
        metadata={"help": "What the primal master fixes; thesis adds the assignments (link only)."},
    )
    warm_up: int = field(
        default=1000,
        validator=[ge(0), le(10**9)],
        metadata={"help": "The most volume-algorithm iterations that start the dual side off."},
    )
