"""A field is declared once, and then works in every format, flag and form."""

import json

import numpy as np
import pytest
from attrs import frozen
from tabular import load_csv

import rfldp_core as rfldp
from rfldp_core import Field, InputError, Problem, read, what_if, write
from rfldp_core.domain import lookup
from rfldp_core.domain.schema import FIELDS
from rfldp_core.io.template import template, write_template
from rfldp_core.studies.scenario_study.table import find_table, read_table

FORMS = ["a.json", "a.xlsx", "a"]
NUMBERS = [name for name, each in FIELDS.items() if each.kind in ("number", "share")]
UNSCALED = ("outage_days", "risk_weight", "risk_tail")


class Tolled(rfldp.Model):
    name = "tolled"
    takes = ("lane_rules",)
    fields = (
        Field("toll", "number", "A fee on each unit.", ("gate fee",), table="sites", default=0),
        Field("urgent", "flag", "Whether it pays double.", table="customers", default=False),
        Field("surcharge", "share", "What fuel adds.", default=0.25),
        "colour",
    )

    def audit(self, problem, plan, audit): ...

    def formulate(self, problem, milp): ...


@frozen(kw_only=True)
class Cap(rfldp.Rule):
    type = "cap"
    most: float = 500.0
    rate: float | None = 1.0

    def rows(self, problem):
        yield rfldp.Row(shares=problem.demand[:, None], upper=self.most)


@pytest.fixture
def registry():
    registry = rfldp.Registry()
    registry.register(Tolled())
    registry.register(Cap)
    with lookup.using(registry):
        yield registry


def tolled(**extras):
    return Problem(model=Tolled(), demand=[1, 2], reliable_cost=[5, 6], primary=1, extras=extras)


def having(name):
    """A problem that may have the field."""
    if FIELDS[name].needs == "supply_chain":
        return template("network").replace(risk_weight=0.1, risk_tail=0.1)
    years = {"years": 2} if FIELDS[name].needs == "periods" else {}
    return what_if(template("facility"), settings=years)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", NUMBERS)
def test_each_plain_number_is_set_scaled_and_kept(tmp_path, name, form):
    scale = {} if name in UNSCALED else {name: 2}
    problem = what_if(having(name), settings={name: 0.25 if scale else 0.5}, scale=scale)
    write(problem, tmp_path / form)
    assert set(np.ravel(getattr(read(tmp_path / form), name))) == {0.5}


@pytest.mark.parametrize("name", [name for name in NUMBERS if name != "outage_days"])
def test_each_plain_number_bears_on_the_fingerprint(name):
    """A new field that is declared without its `since` would not."""
    one, other = (having(name).replace(**{name: value}) for value in (0.25, 0.5))
    assert one.fingerprint != other.fingerprint


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("colour", ["red", "007", "true", 3, 1.234, [1, "a"], {"a": None}, True])
def test_a_models_fields_are_kept_in_every_form(tmp_path, registry, form, colour):
    problem = tolled(toll={"S2": 3}, urgent=[True, None], colour=colour)
    write(problem, tmp_path / form)
    expected = {"toll": [0, 3], "urgent": [True, False], "surcharge": 0.25, "colour": colour}
    assert read(tmp_path / form, registry=registry).extras == expected


def test_a_file_states_what_a_plugin_leaves_at_its_default(tmp_path):
    write(tolled().replace(rules=[Cap()]), tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["surcharge"], document["sites"][0]["toll"]) == (0.25, 0)
    assert document["rules"] == [{"type": "cap", "most": 500, "rate": 1}]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rule", [Cap(), Cap(rate=None)])
def test_a_rule_is_kept_whatever_its_defaults(tmp_path, registry, form, rule):
    write(template("facility").replace(rules=[rule]), tmp_path / form)
    assert read(tmp_path / form, registry=registry).rules == (rule,)


def test_a_models_field_is_checked_by_its_declaration():
    with pytest.raises(InputError, match="toll of site 'S2' is -1; give a finite number"):
        tolled(toll=[0, -1])
    with pytest.raises(InputError, match="surcharge is 2; give a number from 0 to 1"):
        tolled(surcharge=2)


def test_a_plugins_field_and_rule_can_be_set_and_scaled():
    before = tolled(toll=[1, 2]).replace(rules=[Cap()])
    settings = {"surcharge": "10%", "colour": "blue", "cap.most": "7"}
    after = what_if(before, settings=settings, scale={"toll": "+50%"})
    assert [after.extras[name] for name in ("surcharge", "colour")] == [0.1, "blue"]
    assert (after.extras["toll"], after.rules) == ([1.5, 3], (Cap(most=7),))
    assert what_if(after, settings={"cap_most": "unlimited"}).rules == ()


def test_a_setting_fills_a_models_empty_cells_and_a_synonym_heads_them(tmp_path, registry):
    write(tolled(toll=[1, 2]), tmp_path)
    sites = tmp_path / "sites.csv"
    sites.write_text(sites.read_text().replace("toll", "Gate fee").replace(",no,2", ",no,"))
    assert read(tmp_path, registry=registry, settings={"toll": 9}).extras["toll"] == [1, 9]


def test_a_scenario_may_change_a_plugins_field_or_rule(tmp_path, registry):
    (tmp_path / "s.csv").write_text("name,surcharge,cap.most,scale_toll\na,5%,9,2\n")
    asked = read_table(find_table(tmp_path / "s.csv", None, None), None, tolled())["a"]
    assert asked == {"settings": {"surcharge": 0.05, "cap.most": 9}, "scale": {"toll": 2}}


def test_a_models_template_explains_its_fields(tmp_path, registry):
    write_template("tolled", tmp_path)
    explained = {(row[0], row[1]): row[3] for row in load_csv(tmp_path)["help"]}
    assert explained["sites", "toll"] == "A fee on each unit."
    assert np.array_equal(read(tmp_path, registry=registry).extras["toll"], [0] * 4)
