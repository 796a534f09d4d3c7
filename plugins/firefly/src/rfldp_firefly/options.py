"""The solver's options. The defaults of the swarm are the thesis's."""

from attrs import field, frozen
from attrs.validators import ge, le


@frozen(kw_only=True)
class Options:
    fireflies: int = field(
        default=25, validator=[ge(1), le(10_000)], metadata={"help": "The size of the swarm."}
    )
    generations: int = field(
        default=300,
        validator=[ge(0), le(10**9)],
        metadata={"help": "How many times the swarm moves."},
    )
    attraction: float = field(
        default=1.0,
        validator=[ge(0), le(2)],
        metadata={"help": "The share of the way that a firefly goes to a brighter one beside it."},
    )
    absorption: float = field(
        default=1.0,
        validator=[ge(0), le(10**9)],
        metadata={"help": "How fast attraction fades with distance."},
    )
    step: float = field(
        default=0.5,
        validator=[ge(0), le(1)],
        metadata={"help": "The width of the first random step; it shrinks to 0.0001 by the end."},
    )
    local_search: bool = field(
        default=True,
        metadata={"help": "In each generation, improve the brightest firefly with a new design."},
    )
