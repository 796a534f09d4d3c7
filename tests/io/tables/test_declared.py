"""A field's declaration alone tells the reader how to read it, and no table of it is lost."""

from pathlib import Path

import pytest
from attrs import frozen
from tabular import save_csv

import rfldp_core as rfldp
from rfldp_core import Field, InputError, Problem, read, write
from rfldp_core.domain import lookup

CASES = Path(__file__).parents[2] / "data" / "cases"
FORMS = ["a.xlsx", "a"]

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


class Listed(rfldp.ModelTable):
    def read(self, problem, rows):
        return list(rows.values())

    def write(self, problem):
        return problem.extras[self.name]


class Zones(Listed):
    name = "zones"
    columns = (Field("zone", "text", "Its name."),)


class Storms(Listed):
    name = "storms"
    columns = (
        Field("storm", "text", "Its name."),
        Field("remark", "text", "Anything."),
        Field("force", "number", "How strong it is."),
    )


class Taxed(rfldp.Model):
    name = "taxed"
    tables = (Zones(), Storms())
    fields = (
        "zones",
        "storms",
        Field("permit_cost", "number", "A licence.", table="sites", unit="money a year"),
        Field("toll", "number", "A fee.", table="sites", unit="money a unit"),
        Field("spoilage", "share", "What rots.", table="sites"),
        Field("returns", "number", "What comes back.", table="customers", unit="units a year"),
    )

    def audit(self, problem, plan, audit): ...

    def formulate(self, problem, milp): ...


@frozen(kw_only=True)
class Bare(rfldp.Rule):
    type = "bare"

    def rows(self, problem):
        return ()


@frozen(kw_only=True)
class Unset(Bare):
    type = "unset"
    most: float | None = None


@pytest.fixture
def registry():
    registry = rfldp.Registry()
    for each in (Taxed(), Bare, Unset):
        registry.register(each)
    with lookup.using(registry):
        yield registry


@pytest.fixture
def read_with(tmp_path, registry):
    def read_with(header="note", cell="a", demand="demand", more=(), **keywords):
        tables = {
            "customers": [["id", demand], ["A", "1"]],
            "sites": [["id", "fixed_cost", header], ["N", "9", cell]],
            "settings": [["key", "value"], ["model", "taxed"], ["flat_cost", "1"]],
        }
        return read(save_csv(tmp_path / "a", tables | dict(more)), registry=registry, **keywords)

    return read_with


@pytest.mark.parametrize(
    ("header", "name", "value"),
    [
        ("Permit cost ($000)", "permit_cost", 5000),
        ("Annual permit fee, k€", "permit_cost", 5000),
        ("Toll (M)", "toll", 5e6),
        ("Toll per pallet", "toll", 5),
        ("Spoilage %", "spoilage", 0.05),
        ("Average spoilage (%)", "spoilage", 0.05),
        ("Risk of outage (%)", "failure_probability", 0.05),
    ],
)
def test_a_header_is_read_in_its_unit(read_with, header, name, value):
    problem = read_with(header, "5", settings={"lost_demand_cost": "unlimited"})
    assert list(problem.extras.get(name, problem.failure_probability)) == [value]
    assert not any(header in doubt for doubt in problem.warnings)


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("Permit cost (per pallet)", "says that it is per unit"),
        ("Toll (per km)", "says that it is per distance"),
        ("Permit cost (per week)", "different periods"),
        ("Permit cost (2019 plan) old", "--column 'sites.permit_cost="),
    ],
)
def test_a_header_is_checked_against_the_declaration(read_with, header, doubt):
    problem = read_with(header, "5", demand="demand (per year)")
    assert any(doubt in each for each in problem.warnings), problem.warnings


def test_a_share_can_be_read_as_percentages_and_nothing_else_can(read_with):
    with pytest.raises(InputError, match=r"--percent sites\.spoilage"):
        read_with("spoilage", "5")
    assert read_with("spoilage", "5", percent=["sites.spoilage"]).extras["spoilage"] == [0.05]
    with pytest.raises(InputError, match="--percent cannot take"):
        read_with("toll", "5", percent=["sites.toll"])


def small(**more):
    return Problem(demand=[1, 2], reliable_cost=[5, 6], primary=1, **more)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rule", [Bare(), Unset()])
def test_a_rule_that_is_only_its_type_is_kept(tmp_path, registry, form, rule):
    write(small(rules=[rule]), tmp_path / form)
    assert read(tmp_path / form, registry=registry, strict=True).rules == (rule,)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "extras",
    [
        {"zones": [{"zone": "North"}, {"zone": "Total"}]},
        {"zones": [{"zone": "a;b"}, {"zone": "c|d"}]},
        {"zones": [{"zone": "kg"}, {"zone": "5"}]},
        {"storms": [{"force": 3}]},
        {"storms": [{"storm": "Total", "force": 3}, {"storm": "b", "remark": "c", "force": 1}]},
    ],
)
def test_a_models_table_is_kept_however_narrow(tmp_path, registry, form, extras):
    problem = small(model="taxed", extras=extras)
    write(problem, tmp_path / form)
    assert read(tmp_path / form, registry=registry, strict=True).extras == problem.extras


def test_a_models_totals_row_is_skipped_if_it_sums_up(read_with):
    rows = [["storm", "remark", "force"], ["a", "", "1"], ["b", "", "2"], ["Total", "", "3"]]
    assert len(read_with(more={"storms": rows}).extras["storms"]) == 2
    rows[-1][-1] = "7"
    assert len(read_with(more={"storms": rows}).extras["storms"]) == 3


def test_a_sheet_that_is_named_as_rules_and_not_read_is_a_doubt(read_with):
    (doubt,) = read_with(more={"rules": [["What we want"], ["Few sites"]]}).warnings
    assert "--table rules=rules.csv" in doubt


@pytest.mark.parametrize("form", FORMS)
def test_a_name_that_looks_like_a_total_is_kept(tmp_path, form):
    problem = read(CASES / "name-total.json")
    write(problem, tmp_path / form)
    back = read(tmp_path / form, strict=True)
    assert (back.name, back.description, back == problem) == ("Total", "+1", True)


def test_an_unknown_setting_is_refused_even_if_its_value_looks_like_a_total(read_with):
    with pytest.raises(InputError, match="no such setting"):
        read_with(more={"settings": [["key", "value"], ["title", "Total"], ["flat_cost", "1"]]})
