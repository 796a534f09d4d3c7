"""One line of a risk register, as JSON holds it."""

import math
from collections.abc import Mapping

import attrs
from attrs import field, frozen

from rfldp_core import InputError
from rfldp_core.toolkit import convert_fields, id_fault, quantity, required_fields, show, suggest

DAYS_A_YEAR = 365
WHAT_A_SHARE_IS = (
    "A share is the part of the period that an event lasts, in expectation: "
    f"times a year x days / {DAYS_A_YEAR}"
)
_ROUNDED = 0.01  # how far a share may be from the times and days that stand beside it


@frozen(kw_only=True)
class Event:
    """A disruption, which gives each of its `sites` a severity.

    `times_a_year` and `days` only record where the share came from.
    """

    id: str
    share: float = field(metadata={"most": 1.0})
    sites: Mapping[str, float] = field(metadata={"most": 1.0})
    reliable_loss: float = field(default=0.0, metadata={"most": 1.0})
    times_a_year: float | None = None
    days: float | None = None

    def __attrs_post_init__(self) -> None:
        convert_fields(self)
        if fault := id_fault(self.id):
            raise InputError(f"id is {show(self.id)}; {fault}.")
        if not self.sites:
            raise InputError("sites is empty; give the severity of each site that it hits.")
        if self.times_a_year is not None and self.days is not None:
            share = self.times_a_year * self.days / DAYS_A_YEAR
            if not math.isclose(share, self.share, rel_tol=_ROUNDED):
                raise InputError(
                    f"share is {quantity(self.share)}, but times_a_year and days make it "
                    f"{share:.6g}; keep one or the other."
                )


def as_event(record: object) -> Event:
    if not isinstance(record, Mapping):
        raise InputError(f"it is {show(record)}; give an object with an id, a share and sites.")
    known = attrs.fields_dict(Event)
    for name in record.keys() - known.keys():
        raise InputError(f"an event has no field {show(name)}. {suggest(str(name), known)}")
    given = {name: value for name, value in record.items() if value is not None}
    for name in sorted(required_fields(Event) - given.keys()):
        hint = f" {WHAT_A_SHARE_IS}." if name == "share" else ""
        raise InputError(f"{name} is missing; an event needs it.{hint}")
    return Event(**given)
