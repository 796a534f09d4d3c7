"""The suite draws a model's own fields, however they are declared, and sees that they are used."""

import numpy as np
import pytest

from rfldp_core import NONE, Field, InputError, Model, ModelTable, Plan
from rfldp_core.testing import ModelConformance, features, suite

FIELDS = "test_each_of_its_fields_bears_on_a_plan"
PRICING = "test_the_milp_prices_plans_as_check_does"
FILES = "test_files_round_trip"


@pytest.fixture(autouse=True)
def _without_shrinking(monkeypatch):
    monkeypatch.setattr(suite, "PHASES", suite.PHASES[:1])


class Tolls(ModelTable):
    name = "toll"
    columns = (Field("gate", "text", "A site."), Field("fee", "number", "On each unit."))

    def read(self, problem, rows):
        fees = {row["gate"]: row["fee"] for row in rows.values()}
        if not fees.keys() <= {*problem.site_ids}:
            raise InputError("there is no such site.")
        return fees

    def write(self, problem):
        return [{"gate": site, "fee": fee} for site, fee in problem.extras["toll"].items()]


def by_site(toll, problem):
    return np.array([toll[site] for site in range(problem.n_sites)])


def by_customer(toll, problem):
    return np.reshape(toll, (problem.n_customers, 1))


def by_id(toll, problem):
    return np.array([toll.get(site, 0) for site in problem.site_ids])


def single(toll, problem):
    return float(toll)


# Each is a declaration, and what its value adds to a unit on each lane.
STYLES = {
    "setting": (Field("toll", "number", "", least=2, most=9), single),
    "count": (Field("toll", "count", "", default=0), single),
    "choice": (Field("toll", "text", "", choices=("low", "high")), lambda toll, _: len(toll)),
    "sites": (Field("toll", "share", "", table="sites", default=0), by_site),
    "customers": (Field("toll", "flag", "", table="customers"), by_customer),
    "table": (Tolls(), by_id),
    "bare number": ("toll", single),
    "bare list by site": ("toll", by_site),
    "bare list by customer": ("toll", by_customer),
    "bare object": ("toll", by_id),
}


def suite_of(declared, added, *, uses=("audit", "formulate"), required=False, **members):
    def lanes(problem, user):
        if user not in uses or "toll" not in problem.extras:
            return problem.primary_cost
        return problem.primary_cost + added(problem.extras["toll"], problem)

    class Tolled(Model):
        name = "tolled"
        tables = (declared,) if isinstance(declared, ModelTable) else ()
        fields = ("toll",) if tables else (declared,)

        def settle(self, problem):
            if required and "toll" not in problem.extras:
                raise InputError("toll is missing.")

        def audit(self, problem, plan, audit):
            cost = audit.lane(plan.site != NONE, lanes(problem, "audit"), "primary")
            audit.charge_units("direct_service", audit.direct | audit.exposed, cost)

        def formulate(self, problem, milp):
            customer, site = np.nonzero(np.isfinite(problem.primary_cost))
            cost = problem.demand[customer] * lanes(problem, "formulate")[customer, site]
            serve = milp.add_columns(cost, integer=True)
            milp.add_entries(milp.add_rows(problem.n_customers, lower=1, upper=1)[customer], serve)
            opened = milp.add_rows(len(serve), upper=0)
            milp.add_entries(opened, serve)
            milp.add_entries(opened[:, None], milp.option_columns[site], -1)
            return lambda design, values: Plan(design=design, site=site[values[serve] > 0.5])

    class Suite(ModelConformance):
        model = type("Tolled", (Tolled,), members)()
        examples, max_customers, max_sites = 9, 3, 2

    return Suite()


@pytest.mark.parametrize("style", STYLES)
def test_a_sound_model_passes_without_a_draw(style):
    sound = suite_of(*STYLES[style], required=style in ("setting", "bare list by site"))
    for test in (FIELDS, PRICING, FILES):
        getattr(sound, test)()


@pytest.mark.parametrize("style", STYLES)
def test_a_field_that_only_the_milp_uses_fails(style):
    with pytest.raises(AssertionError, match="but check prices its plan at"):
        getattr(suite_of(*STYLES[style], uses=["formulate"]), PRICING)()


@pytest.mark.parametrize("style", ["sites", "table", "bare number"])
def test_a_field_that_nothing_uses_fails_unless_the_model_says_so(style):
    with pytest.raises(AssertionError, match="its audit ignores toll"):
        getattr(suite_of(*STYLES[style], uses=[]), FIELDS)()
    getattr(suite_of(*STYLES[style], uses=[], ignores=("toll",)), FIELDS)()


def nested(toll, problem):
    return toll["peak"]["fee"]


@pytest.mark.parametrize(("required", "error"), [(False, AssertionError), (True, InputError)])
def test_a_field_that_cannot_be_drawn_fails_and_says_what_to_declare(required, error, monkeypatch):
    monkeypatch.setattr(features, "_MOST_TRIES", 30)
    with pytest.raises(error, match=r"no random value of toll\. Declare each field as a `Field`"):
        getattr(suite_of("toll", nested, required=required), FIELDS)()


def test_a_model_s_own_draw_gives_what_the_schema_cannot():
    def draw(self, fields, rng):
        return fields | {"extras": {"toll": {"peak": {"fee": int(rng.integers(9))}}}}

    sound = suite_of("toll", nested, required=True, draw=draw)
    for test in (FIELDS, PRICING, FILES):
        getattr(sound, test)()
