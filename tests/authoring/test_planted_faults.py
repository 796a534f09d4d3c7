"""The suites for models and rules fail where they should, and say why."""

import runpy
import threading

import attrs
import numpy as np
import pytest
from support import ROOT

from rfldp_core import RELIABLE, Plan, Registry, Row, Rule, toolkit
from rfldp_core.testing import ModelConformance, RuleConformance, suite

NEAREST = runpy.run_path(ROOT / "examples/nearest_working/src/rfldp_nearest_working/__init__.py")
Sound, Formula = NEAREST["NearestWorking"], NEAREST["Formula"]
Events = type(Registry().models["events"])


@pytest.fixture(autouse=True)
def _without_shrinking(monkeypatch):
    monkeypatch.setattr(suite, "PHASES", suite.PHASES[:1])


class ChargesMore(Sound):
    def audit(self, problem, plan, audit):
        super().audit(problem, plan, audit)
        audit.charge("holding", 0.01 * audit.served.sum())


class DecodesWrongly(Sound):
    def formulate(self, problem, milp):
        super().formulate(problem, milp)
        return lambda design, values: Plan(design=design, site=np.zeros(problem.n_customers, int))


class ForbidsTooMuch(Sound):
    def formulate(self, problem, milp):
        milp.add_row(milp.option_columns, upper=1)
        return super().formulate(problem, milp)


class GivesUp(Sound):
    def infeasibility(self, problem):
        return ["It looks hard."]


class CoversTooMuch(Sound):
    def covering(self, problem):
        return 1.0 * (np.indices(problem.option_cost.shape)[1] == RELIABLE), 1.0


class DropsLevels(Sound):
    def useful_options(self, problem):
        return np.indices(problem.option_cost.shape)[1] <= RELIABLE


class ClaimsWholeCosts(Sound):
    def cost_step(self, problem):
        return 1.0


class KeepsState(Sound):
    def settle(self, problem):
        self.lock = threading.Lock()
        return super().settle(problem)


class ForgetsItsTable(Events):
    class Forgetful(type(Events.tables[0])):
        def write(self, problem):
            return super().write(problem)[:1]

    tables = (Forgetful(),)


class OverpricesDesigns(Sound):
    class Hopeful(Formula):
        def price(self, design, near, cutoff):
            priced = super().price(design, near, cutoff)
            return attrs.evolve(priced, bound=priced.bound * 1.0001)

    def completer(self, problem, bench):
        return self.Hopeful(problem, bench)


class OvervaluesLevels(Events):
    """The optimum can hide this fault, since it shows only in designs with the third level."""

    def relaxation(self, problem):
        sound = super().relaxation(problem)
        values = sound.values

        def overvalued(multipliers, allowed, whole):
            constant, table, subgradient = values(multipliers, allowed, whole)
            return toolkit.Values(constant, table + (np.indices(table.shape)[1] == 4), subgradient)

        sound.values = overvalued
        return sound


PRICING = "test_the_milp_prices_plans_as_check_does"
ENUMERATION = "test_the_milp_agrees_with_enumeration"
SHORTCUTS = "test_shortcuts_lose_no_plan"
FILES = "test_files_round_trip"


@pytest.mark.parametrize(
    ("faulty", "test", "complaint"),
    [
        (ChargesMore, PRICING, "but check prices its plan at"),
        (DecodesWrongly, PRICING, "check accepts no plan"),
        (ForbidsTooMuch, ENUMERATION, "the MILP misses a plan"),
        (GivesUp, ENUMERATION, "is said to have none"),
        (CoversTooMuch, SHORTCUTS, "covering rules out"),
        (DropsLevels, SHORTCUTS, "useful_options loses"),
        (ClaimsWholeCosts, SHORTCUTS, "off cost_step"),
        (KeepsState, "test_problems_and_plans_can_be_pickled", "pickling .* fails"),
        (ForgetsItsTable, FILES, "comes back from .xlsx changed"),
        (OverpricesDesigns, "test_the_completer_s_bounds_hold_for_every_design", "completer's"),
        (OvervaluesLevels, "test_the_relaxation_s_bounds_hold_for_every_design", "is above the"),
    ],
)
def test_the_suite_fails_on_a_faulty_model(faulty, test, complaint):
    class Suite(ModelConformance):
        model = faulty()
        max_customers = 3

    with pytest.raises(AssertionError, match=complaint):
        getattr(Suite(), test)()


@attrs.frozen(kw_only=True)
class FirstSiteCap(Rule):
    type = "first_site_cap"

    max: float

    def rows(self, problem):
        yield Row(site=0, shares=problem.demand, upper=self.max)


class CountsCustomers(FirstSiteCap):
    def rows(self, problem):
        yield Row(site=0, shares=1, upper=self.max)


class IsSpeechless(FirstSiteCap):
    def broken(self, problem, row, value):
        pass


@attrs.frozen(kw_only=True)
class ConvertsTwice(FirstSiteCap):
    max: float = attrs.field(converter=lambda dozens: 12 * dozens)


@pytest.mark.parametrize(
    ("faulty", "share", "test", "complaint"),
    [
        (CountsCustomers, 0.5, "test_its_rows_say_what_it_means", "allow .* gives False"),
        (FirstSiteCap, 2, "test_its_rows_say_what_it_means", "draw tighter limits"),
        (IsSpeechless, 0.5, "test_it_has_words_for_every_row", "return some text"),
        (ConvertsTwice, 0.05, FILES, "comes back from .json changed"),
    ],
)
def test_the_suite_fails_on_a_faulty_rule(faulty, share, test, complaint):
    class Suite(RuleConformance):
        rule = faulty
        examples = 10

        def draw(self, problem, rng):
            return {"max": share * problem.demand.sum()}

        def holds(self, rule, problem, plan):
            served = (problem.demand[plan.customer] * plan.share)[plan.site == 0].sum()
            return served <= rule.max * (1 + 1e-9)

    with pytest.raises(AssertionError, match=complaint):
        getattr(Suite(), test)()
