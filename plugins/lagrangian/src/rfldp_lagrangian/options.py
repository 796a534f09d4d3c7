"""The solver's options."""

from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, gt, le, optional


@frozen(kw_only=True)
class Options:
    method: Literal["volume", "subgradient"] = field(
        default="volume",
        metadata={"help": "How multipliers are updated; subgradient is the thesis's plain method."},
    )
    branch: bool = field(default=True, metadata={"help": "Go on past the root by branching."})
    iterations: int | None = field(
        default=None,
        validator=optional([ge(1), le(10**9)]),
        metadata={"help": "The most updates at the root: 2000 for volume, 300 for subgradient."},
    )
    step_factor: float = field(
        default=2.0,
        validator=[gt(0), le(100)],
        metadata={"help": "subgradient: the first factor of the Held-Karp step."},
    )
    patience: int = field(
        default=12,
        validator=[ge(1), le(10**9)],
        metadata={"help": "subgradient: updates without a gain before the factor is halved."},
    )
    knapsacks: Literal["auto", "whole", "continuous"] = field(
        default="auto",
        metadata={"help": "Site knapsacks; auto takes whole (0-1) ones where they help."},
    )
