"""One rule for state: what new data carries over, what is left alone, and what Undo brings back."""

import pytest
from puppet import one_site_plan

SOUTH, NORTH, EAST = range(3)
ODD = [
    ("a.csv", b"id,demand,Tonnes,x,y\nAvon,9,1,0,4\nBath,9,2,1,0\nCork,9,1,6,0\n"),
    ("b.csv", b"id,fixed_cost,x,y\nSouth,10,0,0\nNorth,20,0,4\nEast,30,6,0\n"),
]
PICTURE = ("map.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")


@pytest.fixture
def corrected(launch):
    app = launch(gap=0)
    app.load(*ODD)
    app.do("set_table", sheet="a.csv", role="customers")
    app.do("set_table", sheet="b.csv", role="sites")
    app.do("set_column", role="customers", ref="Tonnes", meaning="demand")
    app.set("cost_per_distance", "1")
    assert app.cost() == 22
    return app


def stop_at(app, solver, site):
    problem, run, _ = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, site))
    app.do("stop")
    return app.answer()


def test_new_data_is_a_new_project_and_undo_returns_to_the_old(solved, tables):
    solved.do("decide", site=SOUTH, verb="close")
    solved.do("keep", name="No South")
    solved.set("cost_per_distance", "2")
    solved.load(*tables)
    assert (solved.cost(), solved.state["kept"]["names"]) == (22, [])
    assert len(solved.state["recent"]["projects"]) == 2
    solved.do("undo")
    assert solved.do("solve")["kept"]["names"] == ["No South"]


def test_a_row_is_not_left_out_of_the_next_edition_by_its_number(solved, tables):
    solved.do("correct", keyword="skip_rows", key="customers", value="2")
    solved.load(("sites.csv", tables[1][1].replace(b"South,10", b"South,11")), choice="replace")
    assert solved.cost() == 11 + 2 + 6
    edition = tables[0][1].replace(b"Avon", b"Alton,1,0,1\nAvon")
    solved.load(("customers.csv", edition), choice="replace")
    assert solved.listed("Not carried over") == ["Leave out row 2 of the customers"]
    assert solved.listed("Carried over") == ["The file sites.csv", "The file settings.csv"]
    assert solved.cost() == 11 + 1 + 4 + 2 + 6


def test_what_new_data_states_wins_over_what_was_typed_for_the_old(corrected):
    corrected.do("set_settings", texts={"currency": "USD", "max_sites": "2"})
    own = ("settings.csv", b"key,value\ncost_per_distance,2\ncurrency,EUR\n")
    corrected.load(*ODD, own, choice="replace")
    assert corrected.listed("Not carried over") == [
        "Set freight rate to 1",
        "Set currency to USD",
    ]
    assert "Set most sites to 2" in corrected.listed("Carried over")
    corrected.cost()
    assert corrected.answer()["cards"][0]["value"] == "EUR 34"


def test_a_setting_that_overrode_the_data_stays_while_the_data_says_the_same(solved, tables):
    solved.set("cost_per_distance", "2")
    solved.load(("sites.csv", tables[1][1].replace(b"South,10", b"South,11")), choice="replace")
    assert solved.cost() == 35


@pytest.mark.parametrize(
    "files",
    [ODD, ODD[:1], [("new.csv", ODD[0][1])], [(f"2031 {name}", each) for name, each in ODD]],
)
def test_the_same_mended_or_renamed_files_keep_their_corrections(corrected, files):
    corrected.load(*((n, x.replace(b"Avon,9,1", b"Avon,9,2")) for n, x in files), choice="replace")
    assert corrected.listed("Not carried over") == []
    assert corrected.cost() == 26


def test_renamed_files_with_their_mapping_keep_its_columns(corrected, launch, tmp_path):
    app = launch(gap=0)
    renamed = [(f"new {name}", content) for name, content in ODD]
    assert not app.load(*renamed, corrected.download("mapping.toml", tmp_path))["ready"]
    app.do("set_table", sheet="new a.csv", role="customers")
    app.do("set_table", sheet="new b.csv", role="sites")
    assert (app.cost(), app.state["data"]["name"]) == (22, "new")


def test_a_correction_for_a_column_that_is_gone_is_listed(corrected):
    corrected.load(("a.csv", b"id,demand,x,y\nAvon,9,0,4\n"), choice="replace")
    assert corrected.listed("Not carried over") == ["Read Tonnes as demand"]


def test_a_scenario_that_the_new_data_cannot_take_is_named_before_it_goes(solved, tables):
    solved.do("decide", site=EAST, verb="open")
    solved.do("keep", name="east")
    solved.do("reset")
    data = solved.load(("sites.csv", tables[1][1].replace(b"East", b"West")), choice="replace")
    assert data["lost"] == ["The scenario “east”, because there is no site 'East'."]
    assert solved.do("solve")["kept"]["names"] == []
    solved.do("undo")
    assert solved.do("undo")["kept"]["names"] == ["east"]


@pytest.mark.parametrize("file", [PICTURE, ("a.csv", b""), ("a.xlsx", b"PK"), ("m.toml", b"=")])
def test_a_file_that_cannot_be_used_changes_nothing(corrected, file):
    before = dict(corrected.wait(lambda state: state["outlook"] and state["comparison"] and state))
    response = corrected.upload(file)
    assert (response.status_code, file[0] in response.text) == (400, True)
    assert corrected.look() == before


def test_an_example_leaves_the_corrections_in_their_project(corrected):
    assert "under Projects" in corrected.do("example", name="us-cities")["notice"]["text"]
    corrected.do("undo")
    assert corrected.answer()["cost"] == 22


def test_undo_takes_back_the_last_action_of_any_kind(solved):
    solved.do("adjust", texts={"model": "events"})
    solved.do("decide", site=EAST, verb="open")
    solved.answer()
    solved.do("keep", name="east")
    solved.do("fail", site=EAST, failed=True)
    solved.do("rename", name="east", to="East")
    solved.do("forget", name="East")
    assert solved.do("undo")["kept"]["names"] == ["East"]
    assert solved.do("undo")["kept"]["names"] == ["east"]
    assert solved.state["undo"] == "Fail East"
    solved.do("undo")
    solved.wait(lambda state: state["failure"] is None)
    assert solved.answer()["cost"] == 46
    for _ in range(3):
        solved.do("undo")
    assert (solved.answer()["cost"], solved.session.study().problem.model) == (22, "facility")


def test_a_scenario_is_updated_under_its_name(solved):
    solved.do("keep", name="next")
    solved.do("decide", site=EAST, verb="open")
    solved.do("keep", name="next")
    assert solved.compared() == {"base": 22, "next": 46}
    solved.do("undo")
    assert solved.compared() == {"base": 22, "next": 22}


def test_what_is_kept_during_a_solve_is_kept(puppet):
    app, solver = puppet
    stop_at(app, solver, SOUTH)
    app.do("decide", site=SOUTH, verb="close")
    solver.next_run()
    app.do("keep", name="early")
    assert app.do("reset")["kept"] == {"names": ["early"], "waiting": 1}
    problem, run, ending = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, NORTH))
    ending.put(None)
    assert app.compared()["early"] == pytest.approx(35.46, abs=0.01)


@pytest.mark.slow
def test_undo_brings_back_a_plan_that_was_stopped_however_long_ago(puppet):
    app, solver = puppet
    kept = stop_at(app, solver, NORTH)
    for most in range(1, 10):
        app.do("fill", texts={"max_sites": str(most)})
        stop_at(app, solver, SOUTH)
    while app.state["question"]["changes"]:
        app.do("undo")
    assert (app.answer()["cost"], app.answer()["unfinished"]) == (kept["cost"], True)


def test_a_base_that_was_stopped_is_labelled_and_finished_on_request(puppet):
    app, solver = puppet
    early = stop_at(app, solver, NORTH)["cost"]
    app.compared()
    (base,) = app.state["comparison"]["scenarios"]
    assert (base["about"], base["unfinished"][:10]) == ("The data as it is", "Unfinished")
    app.do("finish", name="base")
    problem, run, ending = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, SOUTH))
    ending.put(None)
    assert app.compared() == {"base": 22}
    assert app.state["comparison"]["scenarios"][0]["about"] == "The best plan for the data"
    app.do("undo")
    assert app.answer()["cost"] == early


@pytest.mark.parametrize("line", ["name = 2031-01-01", "max_sites = nan", "max_sites = inf"])
def test_a_mapping_that_json_cannot_hold_is_saved_with_its_meaning(solved, launch, line):
    data = solved.do("set_mapping", text=f"[settings]\n{line}")["data"]
    again = launch(solved.session.work().path).look()["data"]
    assert (again["ready"], again["name"]) == (data["ready"], data["name"])
