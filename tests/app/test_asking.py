"""Solving, changing and keeping, through the requests that the page makes."""

import numpy as np
import pytest
from attrs import field, frozen
from puppet import Puppet, one_site_plan

import rfldp_core as rfldp
from rfldp_core.app.advice import worded
from rfldp_core.app.question import Question
from rfldp_core.domain import lookup
from rfldp_core.domain.errors import Message, Remedy
from rfldp_core.domain.schema import fields_in
from rfldp_core.models.facility import FacilityModel

SOUTH, NORTH, EAST = range(3)


class Tolled(FacilityModel):
    name, takes = "tolled", ("lane_rules",)
    fields = (
        rfldp.Field("toll", "number", "A fee on each unit.", table="sites", default=0),
        rfldp.Field("fuel", "share", "What fuel adds.", default=0.25, label="Fuel"),
    )

    def result_tables(self, problem, plan):
        fee = problem.extras["toll"][SOUTH] * (1 + problem.extras["fuel"])
        return [rfldp.Table("Tolls", ["Site", ("Fee", "amount")], [["South", fee]])]

    def arcs(self, problem, plan):
        return [rfldp.Arc(SOUTH, EAST, 2, "Toll road")]


@frozen(kw_only=True)
class Cap(rfldp.Rule):
    type = "cap"
    most: float = field(metadata={"label": "Cap"})

    def rows(self, problem):
        yield rfldp.Row(options=np.isfinite(problem.option_cost) * 1.0, upper=self.most)


@pytest.fixture
def plugin(monkeypatch):
    """As if `Tolled` and `Cap` were installed."""
    build = rfldp.Registry.__init__

    def with_plugin(registry, **keywords):
        build(registry, **keywords)
        registry.register(Tolled())
        registry.register(Cap)

    monkeypatch.setattr(rfldp.Registry, "__init__", with_plugin)
    registry = rfldp.Registry()
    monkeypatch.setattr(lookup, "installed", [lambda kind, name: registry])


def test_the_one_off_work_starts_at_launch_and_is_shown(launch):
    solver = Puppet()
    solver.ready.clear()
    app = launch(solver=solver)
    assert app.look()["preparing"]
    solver.ready.set()
    app.wait(lambda state: state["preparing"] is None)


def test_plans_and_the_gap_stream_and_stop_keeps_the_best(puppet, tmp_path):
    app, solver = puppet
    problem, run, _ = solver.next_run()
    for site in (EAST, SOUTH):
        run.tracker.offer_plan(one_site_plan(problem, site))
        cost = run.tracker.objective
        app.wait(lambda state, cost=cost: (state["answer"] or {}).get("cost") == cost)
    run.tracker.offer_bound(11)
    app.wait(lambda state: state["progress"]["text"].startswith("Within 50%"))
    assert not app.state["answer"]["final"]
    app.do("stop")
    answer = app.answer()
    assert (answer["cost"], answer["gap"], answer["unfinished"]) == (22, 0.5, True)
    result = app.session.study().result()
    assert (result.stop_reason, result.explanation) == ("interrupted", None)


def test_a_change_cancels_the_solve_before_it_whose_answer_is_never_shown(puppet):
    app, solver = puppet
    problem, old, end_old = solver.next_run()
    old.tracker.offer_plan(one_site_plan(problem, SOUTH))
    app.wait(lambda state: state["answer"])
    earlier = app.session.study()._solve
    app.do("decide", site=SOUTH, verb="close")
    problem, new, end_new = solver.next_run()
    assert new.near.tolist() == [1, 0, 0]
    new.tracker.offer_plan(one_site_plan(problem, NORTH))
    end_new.put(None)
    newer = app.answer()
    assert earlier.done.wait(60)  # though nobody has let its solver end
    assert earlier.result.objective == 22 < newer["cost"]
    end_old.put(None)
    app.session.study()._hear(Question(), earlier, True)  # its last news, however late
    assert app.look()["answer"] == newer


def test_a_failing_solver_gives_a_message_and_the_app_goes_on(puppet):
    app, solver = puppet
    solver.next_run()[2].put(ZeroDivisionError("oops"))
    assert "solver 'puppet' failed with ZeroDivisionError: oops" in app.answer()["obstacle"]["text"]
    app.do("solve_again")
    problem, run, ending = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, SOUTH))
    ending.put(None)
    assert (app.answer()["cost"], app.answer()["error"]) == (22, None)


def test_each_change_is_the_what_if_of_that_name(solved):
    base = solved.session.study().problem
    for texts, keywords in (
        ({"scale:demand": "+400%"}, {"scale": {"demand": 5}}),
        ({"min_sites": "2"}, {"settings": {"min_sites": 2}}),
        ({"lost_demand_cost": "2.5"}, {"settings": {"lost_demand_cost": 2.5}}),
        (
            {"service_share": "75", "service_distance": "1"},
            {"settings": {"service_share": 0.75, "service_distance": 1}},
        ),
    ):
        solved.do("fill", texts=texts)
        expected = rfldp.solve(rfldp.what_if(base, **keywords), gap=0).objective
        assert solved.answer()["cost"] == pytest.approx(expected) != 22
        (change,) = solved.state["question"]["changes"]
        solved.do(change["action"], **change["fields"])
        assert (solved.answer()["cost"], solved.state["question"]["texts"]) == (22, {})


def test_a_change_shows_its_difference(solved):
    solved.do("decide", site=EAST, verb="open")
    answer = solved.answer()
    assert (answer["cost"], answer["cards"][1]["value"]) == (46, "+24")
    assert answer["difference"]["lines"][0] == ["Opens", "East"]
    assert answer["costs"]["rows"][-1] == ["Total", "46", "+24"]


def test_an_infeasible_change_says_why_and_can_be_undone(solved):
    solved.do("decide", site=EAST, verb="open")
    solved.do("decide", site=NORTH, verb="open")
    cost = solved.answer()["cost"]
    solved.do("fill", texts={"max_sites": "1"})
    answer = solved.answer()
    assert (answer["lead"], answer["plan"]) == ("No plan exists.", None)
    assert answer["obstacle"]["text"].startswith("2 sites must open, but ")
    solved.do("undo")
    assert solved.answer()["cost"] == cost


def test_a_value_that_makes_no_sense_changes_nothing(solved):
    before = solved.look()["question"]
    assert (
        "“Most sites” is 'few'"
        in solved.attempt("fill", texts={"max_sites": "few"}).json()["error"]
    )
    assert solved.attempt("fill", texts={"service_share": "95"}).status_code == 400
    assert solved.look()["question"] == before


def test_advice_names_the_fields():
    lost, most = Remedy("settings", "lost_demand_cost"), Remedy("settings", "max_sites", "3")
    advice = Message("Use ", lost, " for 'max_sites', or ", most, ".")
    assert worded(advice) == "Use “Cost of lost demand” for 'max_sites', or “Most sites” at 3."


def test_a_remedy_for_no_plan_is_a_button_that_gives_one(launch, tables):
    app = launch(gap=0)
    sites = b"id,fixed_cost,capacity,x,y\nSouth,10,1.5,0,0\nNorth,20,1.5,0,4\nEast,30,1.5,6,0\n"
    app.load(tables[0], ("sites.csv", sites), tables[2])
    app.do("solve")
    (button,) = app.answer()["obstacle"]["remedies"]
    assert button["label"] == "Set split demand to yes"
    app.do("fill", **button["fields"])
    assert app.answer()["plan"]


def test_every_plain_number_of_the_sites_can_be_set_and_scaled(solved):
    offered = {each["name"] for each in solved.state["network"]["fields"]}
    numbers = {each.name for each in fields_in("sites") if each.kind in ("number", "share")}
    assert not offered & {"opening_cost", "scale:opening_cost"}
    offered = {x["name"] for x in solved.do("adjust", texts={"years": "1"})["network"]["fields"]}
    assert numbers | {f"scale:{name}" for name in numbers - {"outage_days"}} <= offered
    solved.do("undo")
    solved.do("fill", texts={"closing_cost": "3", "scale:closing_cost": "100"})
    assert solved.answer()["cost"] == 22 + 2 * 6


def test_a_plugins_fields_rules_tables_and_arcs_need_no_code_in_the_app(plugin, launch, tables):
    app = launch(gap=0, solver="exact_scip")
    assert "toll" in {each["name"] for each in app.load(*tables)["settings"]}
    assert "toll" not in {each["name"] for each in app.do("solve")["network"]["fields"]}
    app.set("model", "tolled")
    app.set("toll", "1")
    fields = {each["name"]: each for each in app.do("solve")["network"]["fields"]}
    fuel = fields["fuel"]
    assert (fuel["label"], fuel["unit"], fuel["usual"], fuel["shown"]) == ("Fuel", "%", "25", True)
    assert (fields["cap"]["shown"], fields["toll"]["shown"]) == (True, False)
    assert "lost_demand_cost" not in fields
    app.do("fill", texts={"fuel": "50", "scale:toll": "100", "cap": "30"})
    assert app.answer()["plan"]["arcs"] == [[SOUTH, EAST, "2", "Toll road"]]
    changes = [each["text"] for each in app.state["question"]["changes"]]
    assert changes == ["Fuel: 50%", "Change in toll: +100%", "Cap: 30"]
    assert app.session.study().result().problem.rules == (Cap(most=30),)
    table = app.wait(lambda state: state["outlook"])["tables"][-1]
    assert (table["title"], table["rows"]) == ("Tolls", [["South", "3"]])


@pytest.mark.parametrize("example", ["us-cities", "us-cities-link", "us-cities-events"])
def test_failures_can_be_played_in_every_model(launch, example):
    app = launch(example, gap="5%")
    app.answer()
    outlook = app.wait(lambda state: state["outlook"])
    sites = [each["site"] for each in outlook["sites"] if "%" in each["chance"]][:2]
    for site in sites:
        failure = app.do("fail", site=site, failed=True)["failure"]
    assert failure["sites"] == failure["map"]["failed"] == sites
    assert failure["tables"][-1]["rows"]
    assert bool(outlook["events"]) == (example == "us-cities-events")
    for event in outlook["events"][:1]:
        assert app.do("pick_event", name=event["name"])["failure"]["title"] == event["name"]
    assert app.do("decide", site=sites[0], verb="harden")["failure"] is None
    assert app.answer()["plan"]["sites"]["kind"][sites[0]] == "reliable"


def test_a_failure_that_loses_demand_without_a_price_does_not_pass_for_a_saving(launch, tables):
    app = launch()
    app.load(*tables)
    app.set("model", "events")
    app.do("solve")
    assert [row[0] for row in app.answer()["costs"]["rows"]] == [
        "Fixed costs of sites",
        "Service",
        "Total",
    ]
    assert app.do("fail", site=0, failed=True)["failure"]["summary"] == (
        "A whole year like this costs 12 less than a normal one. Lost demand has no price, "
        "so that cost leaves it out. 100.0% of demand is lost, at Bath, Avon and Cork."
    )


def test_a_scenario_without_a_plan_is_kept_compared_and_removed(solved, tmp_path):
    solved.do("fill", texts={"max_sites": "0"})
    solved.answer()
    solved.do("keep", name="none")
    shown = solved.wait(lambda state: (state["comparison"] or {}).get("scenarios", [])[1:])
    assert (shown[0]["about"], shown[0]["lines"][0]) == ("Most sites: 0", "No plan exists.")
    for file in ("plan.xlsx", "report.html", "comparison.xlsx", "comparison.html"):
        assert solved.download(file, tmp_path).stat().st_size
    solved.do("reopen", name="base")
    assert solved.answer()["cost"] == 22
    assert solved.do("forget", name="none")["kept"]["names"] == []


def test_corrected_data_solves_the_kept_scenarios_again(solved):
    solved.do("decide", site=EAST, verb="open")
    solved.do("keep", name="east")
    assert solved.compared() == {"base": 22, "east": 46}
    assert solved.set("cost_per_distance", "2")["network"] is None
    assert solved.cost() == 52
    assert solved.compared() == {"base": 34, "east": 52}


@pytest.mark.parametrize(
    ("decimal", "name", "text", "value", "shown"),
    [
        ("comma", "hardening_budget", "45.000", 45_000, "45 000"),
        ("", "hardening_budget", "45,000", 45_000, "45 000"),
        ("", "lost_demand_cost", "1,5", 1.5, "1.5"),
        ("comma", "lost_demand_cost", "1,125", 1.125, "1,125"),
        ("", "failure_probability", "0.9", 0.009, "0.9"),
        ("", "failure_probability", "1,5 %", 0.015, "1.5"),
    ],
)
def test_a_number_is_read_alike_on_every_screen(solved, decimal, name, text, value, shown):
    solved.set("reliable_cost", "50")
    solved.do("correct", keyword="decimal", key="", value=decimal)
    solved.do("solve")
    assert solved.do("fill", texts={name: text})["question"]["texts"] == {name: shown}
    fields = {each["name"]: each["text"] for each in solved.set(name, text)["data"]["settings"]}
    work = solved.session.work()
    assert work.question.values[name] == work.source.settings[name] == value
    assert fields[name] == shown


def test_a_percentage_is_typed_and_refused_as_one(solved):
    refusal = solved.attempt("fill", texts={"service_share": "120", "service_distance": "1"})
    assert refusal.json()["error"] == "“Serve at least” is '120'; give a percentage from 0 to 100."
    solved.do("fill", texts={"scale:demand": "1,5"})
    assert solved.answer()["cost"] == pytest.approx(10 + 12 * 1.015)


def test_a_factor_from_the_command_line_is_the_fields_own(launch):
    app = launch("us-cities", {"scale": {"demand": "1.2"}}, gap="5%")
    assert app.look()["question"]["texts"] == {"scale:demand": "+20"}
    app.do("fill", texts={"scale:demand": "20%"})
    app.answer()
    demand = app.session.study().result().problem.demand
    assert demand == pytest.approx(1.2 * rfldp.read("us-cities").demand)


def test_a_what_if_can_be_for_one_site_or_region(launch, tables):
    app = launch(gap=0)
    towns = b"id,demand,x,y,country\nAvon,1,0,4,UK\nBath,2,1,0,UK\nCork,1,6,0,Ireland\n"
    app.load(("customers.csv", towns), *tables[1:])
    assert "country:UK" in app.do("solve")["network"]["places"]["customers"]
    app.do("fill", texts={"fixed_cost@South": "11", "scale:demand@country:UK": "100"})
    assert app.answer()["cost"] == 11 + 2 * (4 + 2) + 6
    assert [each["text"] for each in app.state["question"]["changes"]] == [
        "Fixed cost for South: 11",
        "Change in demand for country UK: +100%",
    ]
    assert "Did you mean 'South'?" in app.attempt("fill", texts={"capacity@Sout": "1"}).text


def test_a_site_is_added_where_the_map_is_clicked(solved):
    cork = solved.state["network"]["map"]["customers"]["place"][2]
    solved.do("add_site", x=cork[0], y=cork[1])
    problem = solved.session.study().problem
    assert problem.site_coordinates[3] == pytest.approx([6, 0], abs=0.01)
    assert {x["name"]: x["text"] for x in solved.state["network"]["common"]}["pattern"] == "North"
    solved.do("decide", site=3, verb="open")
    assert solved.answer()["cost"] == pytest.approx(10 + 20 + 4 + 2, abs=0.02)


def test_each_decision_is_tested_on_request(solved):
    solved.do("test_decisions")
    table = solved.wait(lambda state: state["alternatives"].get("table"))
    assert {row[0] for row in table["rows"]} == {"South", "North", "East"}
    assert solved.do("decide", site=EAST, verb="open")["alternatives"] is None


def test_a_horizon_has_a_roll_out_and_decisions_from_a_period(solved):
    solved.do("adjust", texts={"years": "3", "growth": "100"})
    assert solved.answer()["cards"][0]["title"] == "Net present cost"
    assert solved.answer()["cost"] == 3 * 10 + 12 * (1 + 2 + 4)
    solved.do("show_period", period=2)
    (change,) = solved.do("decide", site=EAST, verb="open")["question"]["changes"]
    assert change["text"] == "Open East from Year 3"
    assert solved.answer()["cost"] == 114 + 30 - 4 * 6
    assert solved.answer()["difference"]["lines"][-1] == ["Year 3", "Open East"]
    solved.do("keep", name="late")
    assert solved.compared() == {"base": 114, "late": 120}
    assert "error" not in solved.state["comparison"]


@pytest.mark.slow
def test_a_plant_goes_down_in_one_click_and_a_chain_is_saved_whole(launch):
    app = launch("eu-grocer", gap="20%")
    cost, outlook = app.answer()["cost"], app.wait(lambda state: state["outlook"])
    plant = next(each["site"] for each in outlook["sites"] if each["plant"])
    failure = app.do("fail", site=plant, failed=True)["failure"]
    assert failure["title"].endswith("goes down")
    assert failure["tables"]
    assert any("tier" in each["title"] for each in outlook["tables"])
    assert launch(app.session.work().path, solver=Puppet()).answer()["cost"] == cost
    app.do("fill", texts={"risk_weight": "50", "risk_tail": "5"})
    assert app.answer()["cards"][0]["title"] == "Risk-adjusted cost"


@pytest.mark.slow
def test_the_assumption_behind_hardening_is_tested_with_a_button(launch):
    app = launch("eu-retailer", gap="5%")
    app.do("decide", site=0, verb="harden")
    for change in ("How failures behave: Sites cover for each other", "every failure: -50%"):
        assert app.answer()["error"] is None
        remarks = app.wait(lambda state: state["outlook"])["remarks"]
        assert [each["text"] for each in remarks if " --" in each["text"]] == []
        button = next(button for each in remarks for button in each["remedies"])
        question = app.do(button["action"], **button["fields"])["question"]
        assert any(change in each["text"] for each in question["changes"])
