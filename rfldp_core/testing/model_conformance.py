"""What every model and every rule must do."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from rfldp_core.domain import lookup
from rfldp_core.domain.errors import InputError
from rfldp_core.domain.fields import Field
from rfldp_core.domain.model import Model
from rfldp_core.domain.plan import Plan
from rfldp_core.domain.pricing import check
from rfldp_core.domain.problem import FEATURES, Problem
from rfldp_core.domain.rule import Rule, as_rule
from rfldp_core.domain.schema import own_fields
from rfldp_core.registry import Registry
from rfldp_core.testing.design_optima import design_optima, horizon_claims
from rfldp_core.testing.features import how_to_draw, variations, with_distances, with_periods
from rfldp_core.testing.reference import cost_of
from rfldp_core.testing.strategies import problems, random_problem
from rfldp_core.testing.suite import MeaningSuite

_REDRAWS = 3


class ModelConformance(MeaningSuite):
    """The tests of a model. Subclass it under a name that starts with `Test`, and run pytest.

    The problems have every feature that the model takes. Its own fields are drawn from their
    declarations, unless `Model.draw` gives them.

    Example:
        >>> class TestLink(ModelConformance):
        ...     model = "link"
    """

    _subject = "model"

    model: ClassVar[Model | str]
    """A model, or the name of an installed one."""

    def test_each_of_its_fields_bears_on_a_plan(self) -> None:
        """Another value must change what `audit` says of some plan."""
        named = self.model
        model = self._registry.find("models", named) if isinstance(named, str) else named
        idle = {name: each for name, each in own_fields(model).items() if name not in model.ignores}
        drawn, rng = set[str](), np.random.default_rng(0)

        def examine(problem: Problem) -> None:
            drawn.update(problem.extras)
            for declared in list(idle.values()):
                optima = [each for each in design_optima(problem) if each.plan is not None]
                for other in chain(_redrawn(problem, declared), variations(problem, declared, rng)):
                    if any(cost_of(other, each.plan) != each.cost for each in optima):
                        del idle[declared.name]
                        break

        if idle:
            self._for_draws(examine, max(self.examples, ModelConformance.examples))
        undrawn = [each for each in idle.values() if each.name not in drawn]
        self._require(not undrawn, how_to_draw(model, undrawn).removesuffix("."))
        self._require(
            not idle,
            f"its audit ignores {' and '.join(idle)}: no other value changed the cost of a plan or "
            "ruled one out. Use it in `audit` and `formulate`, give values that matter in `draw`, "
            "or list it in `ignores`",
        )

    def test_its_bounds_hold_over_periods(self) -> None:
        """A horizon is built from the model's own parts, which must suit each period's demand."""
        drawn = problems(model=self.model, takes="everything", max_customers=3, max_sites=2)
        horizons = st.builds(with_periods, drawn, st.integers(0, 99).map(np.random.default_rng))
        with lookup.using(self._registry):
            self._for_problems(horizons, self.examples // 4, partial(self._examine, horizon_claims))

    def _problems(self) -> st.SearchStrategy[Problem]:
        return problems(
            model=self.model,
            takes="everything",
            max_customers=self.max_customers,
            max_sites=self.max_sites,
        )

    def _add_to(self, registry: Registry) -> None:
        if not isinstance(self.model, str) and self.model.name not in registry.models:
            registry.register(self.model)


def _redrawn(problem: Problem, declared: Field) -> Iterator[Problem]:
    """The problem with the value that one field has in other draws of its size."""
    size = (problem.n_customers, problem.n_sites)
    for seed in range(_REDRAWS):
        extras = random_problem([problem.definition], set(), *size, 0, 0, seed).extras
        with suppress(InputError, KeyError):
            yield problem.replace(extras={**problem.extras, declared.name: extras[declared.name]})


class RuleConformance(MeaningSuite):
    """The tests of a rule. Subclass it under a name that starts with `Test`, and run pytest.

    The problems have distances, and are of every installed model that takes the rule.

    Example:
        >>> class TestSiteCount(RuleConformance):
        ...     rule = "site_count"
        ...
        ...     def draw(self, problem, rng):
        ...         return {"max": int(rng.integers(1, 3))}
        ...
        ...     def holds(self, rule, problem, plan):
        ...         return sum(plan.design != rfldp.CLOSED) <= rule.max
    """

    _subject = "rule"

    rule: ClassVar[type[Rule] | str]
    """A class of rule, or the `type` of an installed one."""

    @abstractmethod
    def draw(self, problem: Problem, rng: np.random.Generator) -> Mapping[str, Any]:
        """The fields of a rule for this problem, with limits that often bind."""

    @abstractmethod
    def holds(self, rule: Any, problem: Problem, plan: Plan) -> bool:
        """Whether the plan keeps to the rule, worked out without its rows."""

    def test_its_rows_say_what_it_means(self) -> None:
        verdicts = set()

        def examine(problem: Problem) -> None:
            (rule,) = problem.rules
            optima = design_optima(problem.replace(rules=())) + design_optima(problem)
            for plan in (each.plan for each in optima if each.plan is not None):
                met, means = check(problem, plan).feasible, self.holds(rule, problem, plan)
                self._require(
                    met == means,
                    f"on {problem.name} the rows of {rule} {'allow' if met else 'forbid'} "
                    f"{plan}, but `holds` gives {means}",
                )
                verdicts.add(met)

        self._for_draws(examine)
        self._require(False in verdicts, "no plan ever broke it; draw tighter limits")
        self._require(True in verdicts, "no plan ever met it; draw looser limits")

    def test_it_has_words_for_every_row(self) -> None:
        def examine(problem: Problem) -> None:
            (rule,) = problem.rules
            rows, said = problem.rule_rows, [rule.asks(problem)]
            plans = [each.plan for each in design_optima(problem.replace(rules=())) if each.plan]
            for values in map(rows.of_plan, plans):
                for (source, row), value, broken in zip(
                    rows.sources, values.tolist(), rows.broken(values), strict=True
                ):
                    phrases = (rule.reached, rule.broken, rule.nearest)[: 3 if broken else 1]
                    said += [phrase(problem, row, value) for phrase in phrases if source is rule]
            for words in said:
                self._require(
                    isinstance(words, str) and words.strip(),
                    f"on {problem.name} {rule} is put as {words!r}; return some text",
                )

        self._for_draws(examine)

    def _problems(self) -> st.SearchStrategy[Problem]:
        def ruled(problem: Problem, seed: int) -> Problem:
            rng = np.random.default_rng([seed, *problem.name.encode()])
            problem = with_distances(problem, rng).replace(rules=())
            fields = self.draw(problem, rng)
            named = self.rule
            rule = as_rule({"type": named, **fields}) if isinstance(named, str) else named(**fields)
            on_lanes = any(row.shares is not None for row in rule.rows(problem))
            assume(not on_lanes or "lane_rules" in problem.definition.takes)
            return problem.replace(rules=[rule])

        drawn = problems(
            takes={*self._registry.models, *FEATURES} - {"site_rules", "lane_rules", "periods"},
            max_customers=self.max_customers,
            max_sites=self.max_sites,
        )
        return st.builds(ruled, drawn, st.integers(0, 9))

    def _add_to(self, registry: Registry) -> None:
        if not isinstance(self.rule, str) and self.rule.type not in registry.rules:
            registry.register(self.rule)
