"""Whom a what-if is about: the sites, the customers or the period that a user names."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rfldp_core.domain.arrays import Bools
from rfldp_core.domain.errors import Argument, InputError, Remedy, show, suggest
from rfldp_core.domain.problem import Problem

_LEVEL_PADDING = {"level_cost": np.inf, "level_capacity": 0.0, "capacity_loss": 1.0}


def chosen(problem: Problem, kind: str, who: str) -> Bools:
    """The sites or the customers with this id, or else this name, or else this `label:value`."""
    ids, labels = getattr(problem, f"{kind}_ids"), _labels(problem, kind)
    header, _, value = (part.strip() for part in who.partition(":"))
    for column, wanted, folded in (
        (ids, who, False),
        (ids, who, True),
        (labels.get("name", ()), who, True),
        (labels.get(header.casefold(), ()) if value else (), value, True),
    ):
        texts = [text.casefold() for text in column] if folded else column
        if (wanted := wanted.casefold() if folded else wanted) in texts:
            return np.array([text == wanted for text in texts])
    if value and header.casefold() in labels:
        values = dict.fromkeys(filter(None, labels[header.casefold()]))
        raise InputError(f"no {kind} has the {header} {show(value)}. {suggest(value, values)}")
    if value:
        raise InputError(f"the {kind}s have no label {show(header)}. {suggest(header, labels)}")
    known = dict.fromkeys(filter(None, [*ids, *labels.get("name", ())]))
    raise InputError(f"there is no {kind} {show(who)}. {suggest(who, known)}")


def _labels(problem: Problem, kind: str) -> dict[str, Sequence[str]]:
    own = getattr(problem, f"{kind}_labels")
    labels: dict[str, Sequence[str]] = {header.casefold(): own[header] for header in own}
    if kind == "site" and len(set(problem.role)) > 1:
        labels.setdefault("role", problem.role)
    if kind == "customer" and problem.products:
        labels.setdefault("product", [problem.products[at].id for at in problem.product])
    return labels


def confined(problem: Problem, changes: Mapping[str, Any], mask: Bools) -> dict[str, Any]:
    """Changes to arrays with a row a site or a row a customer, made only to the rows in `mask`."""
    kept: dict[str, Any] = {}
    levels = max([1, problem.level_cost.shape[1]])
    for name, value in changes.items():
        if name == "extras":
            kept[name] = {
                key: _in_list(problem.extras.get(key), new, mask) for key, new in value.items()
            }
            continue
        old, new = getattr(problem, name), np.asarray(value, float)
        if name in _LEVEL_PADDING:
            new = np.full((len(mask), levels), new) if new.ndim == 0 else new.reshape(len(mask), -1)
            old, new = (
                np.pad(
                    each,
                    [(0, 0), (0, levels - each.shape[1])],
                    constant_values=_LEVEL_PADDING[name],
                )
                for each in (old, new)
            )
        kept[name] = np.where(mask.reshape(-1, *[1] * (old.ndim - 1)), new, old)
    return kept


def _in_list(old: Any, new: Any, mask: Bools) -> Any:
    if new == old:
        return old
    values = new if isinstance(new, list) else [new] * len(mask)
    return [
        after if is_in else before for before, after, is_in in zip(old, values, mask, strict=True)
    ]


def named_sites(problem: Problem, verb: str, names: Iterable[str]) -> list[str]:
    """The ids of sites given by id or name, each with its `@PERIOD` if it has one.

    Commas and semicolons part them, unless in an id.
    """
    ids, found = problem.site_ids, []
    labels = problem.site_labels.get("name", ())
    known = {label: ids[site] for site, label in enumerate(labels) if labels.count(label) == 1}
    known |= {each: each for each in ids}
    for given in map(str, [names] if isinstance(names, str | int) else names):
        for name in _parted(given, known, (r"[;\n]", ",")):
            timed = re.fullmatch(r"(.+?)\s*(?:@| from )\s*([^@]+)", name)
            if name and name in known:
                found.append(known[name])
            elif timed and timed[1] in known:
                period = problem.periods[period_at(problem, timed[2], Argument(verb))]
                found.append(f"{known[timed[1]]}@{period.id}")
            else:
                remedy = suggest(name, dict.fromkeys([*ids, *filter(None, known)]))
                raise InputError(Argument(verb), f": there is no site {show(name)}. {remedy}")
    return list(dict.fromkeys(found))


def _parted(text: str, known: Collection[str], separators: Sequence[str]) -> list[str]:
    if text in known or text.rpartition("@")[0] in known or not separators:
        return [text]
    parts = [part.strip() for part in re.split(separators[0], text) if part.strip()] or [text]
    return [name for part in parts for name in _parted(part, known, separators[1:])]


def period_at(problem: Problem, name: str, place: Argument) -> int:
    """The position of the period with this id. "Year 3" may be called 3."""
    ids = [each.id for each in problem.periods]
    if not ids:
        remedy = Remedy("settings", "years", blank="N")
        raise InputError(
            place, f" names the period {show(name)}, but there are none; add ", remedy, "."
        )
    folded = [each.casefold() for each in ids]
    for known, wanted in ((ids, name), (folded, name.casefold()), (folded, f"year {name}")):
        if wanted in known:
            return known.index(wanted)
    raise InputError(place, f": there is no period {show(name)}. {suggest(name, ids)}")
