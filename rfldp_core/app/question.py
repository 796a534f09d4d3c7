"""What the planner has changed: the sites that are decided, and the fields that are filled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from attrs import evolve, field, frozen

from rfldp_core.app.typed import SCALE
from rfldp_core.domain.errors import InputError, show
from rfldp_core.domain.problem import Problem
from rfldp_core.io.tables.instance.settings import parse_settings
from rfldp_core.what_ifs.record import VERBS
from rfldp_core.what_ifs.scaling import parse_factor


@frozen
class Question:
    decisions: Mapping[str, str] = field(factory=dict, hash=False)
    """A verb of `VERBS` by site id, or by SITE@PERIOD."""
    values: Mapping[str, Any] = field(factory=dict, hash=False)
    """Settings and factors, by the names of their fields, or by NAME@WHO."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Question:
        """From the arguments of `what_if`."""
        factors = keywords.get("scale", {})
        return cls(
            {site: verb for verb in VERBS for site in keywords.get(verb, ())},
            parse_settings(keywords.get("settings", {}))
            | {SCALE + name: parse_factor(name, factors[name]) for name in factors},
        )

    def keywords(self) -> dict[str, Any]:
        """The arguments of `what_if`."""
        parts: dict[str, Any] = {}
        for name, value in self.values.items():
            part = "scale" if name.startswith(SCALE) else "settings"
            parts.setdefault(part, {})[name.removeprefix(SCALE)] = value
        for site, verb in self.decisions.items():
            parts.setdefault(verb, []).append(site)
        return parts

    def deciding(self, problem: Problem, site: int, verb: str, period: int = 0) -> Question:
        """A site has one decision, which holds from `period` on."""
        if verb not in (*VERBS, "free"):
            raise InputError(f"cannot {show(verb)} a site; open, close, harden or free it.")
        others = {
            name: said for name, said in self.decisions.items() if decided(problem, name)[0] != site
        }
        name = problem.site_ids[site] + (f"@{problem.periods[period].id}" if period else "")
        return evolve(self, decisions=others if verb == "free" else others | {name: verb})


def decided(problem: Problem, name: str) -> tuple[int, str]:
    """The site that a decision is about, and the id of its first period if it names one."""
    ids, periods = problem.site_ids, [each.id for each in problem.periods]
    site, _, period = (name, "", "") if name in ids else name.rpartition("@")
    if site not in ids or period not in ("", *periods):
        raise InputError(f"there is no site {show(name)}.")
    return ids.index(site), period
