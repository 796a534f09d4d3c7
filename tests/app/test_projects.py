"""Projects: saved after every change, taken up again, passed on, and read by the commands."""

import json
import shlex
import zipfile

import pytest
from puppet import Puppet, one_site_plan
from support import ROOT, cli

import rfldp_core as rfldp
from rfldp_core.io.project_file import read_project

SOUTH, NORTH, EAST = range(3)


def repeated(app):
    done = cli(*shlex.split(app.state["project"]["command"])[1:], "--json")
    assert done.exit_code == 0, done.stderr
    return {row["scenario"]: row["objective"] for row in json.loads(done.stdout)}


def test_each_change_is_on_the_disk_when_it_is_answered(solved, data_folder):
    path = solved.session.work().path
    assert path.parent == data_folder
    solved.do("decide", site=SOUTH, verb="close")
    assert read_project(path).question == {"close": ["South"]}
    solved.do("keep", name="No South")
    solved.set("currency", "EUR")
    project = read_project(path)
    assert (list(project.scenarios), project.mapping["settings"]) == (
        ["No South"],
        {"currency": "EUR"},
    )
    solved.do("undo")
    assert "settings" not in read_project(path).mapping


def test_a_project_goes_on_without_solving_or_writing_again(solved, launch):
    solved.do("fill", texts={"min_sites": "2", "lost_demand_cost": "unlimited"})
    solved.do("keep", name="two")
    solved.do("decide", site=EAST, verb="open")
    cost, costs, path = solved.answer()["cost"], solved.compared(), solved.session.work().path
    written, solver = path.stat().st_mtime_ns, Puppet()
    again = launch(path, solver=solver)
    assert (again.answer()["cost"], again.compared()) == (cost, costs)
    assert again.state["question"]["texts"] == solved.state["question"]["texts"]
    assert solver.runs.empty()
    assert path.stat().st_mtime_ns == written


def test_a_downloaded_project_is_dropped_on_another_page(solved, launch, tmp_path):
    solved.do("decide", site=EAST, verb="open")
    solved.answer()
    other = launch(solver=Puppet())
    other.load(solved.download("project", tmp_path))
    assert other.answer()["cost"] == 46
    assert other.session.work().path != solved.session.work().path


def test_the_flag_names_the_file_and_never_writes_over_one(launch, tmp_path, monkeypatch, tables):
    monkeypatch.chdir(tmp_path)
    app = launch(project=tmp_path / "work.rfldp")
    app.load(*tables)
    assert [each["path"] for each in launch().look()["recent"]["projects"]] == [
        str(tmp_path / "work.rfldp")
    ]
    done = cli("app", "us-cities", "--project", "work.rfldp", "--no-browser")
    assert (done.exit_code, "work.rfldp exists" in done.stderr) == (2, True)
    assert rfldp.read("work.rfldp").n_sites == 3


def test_a_recent_project_is_opened_deleted_and_brought_back(solved, launch):
    path = solved.session.work().path
    app = launch()
    app.do("open", path=str(path))
    assert app.answer()["cost"] == 22
    state = app.do("delete", path=str(path))
    assert (state["data"], state["recent"]["projects"], path.exists()) == (None, [], False)
    app.do("undo")
    assert (app.answer()["cost"], path.exists()) == (22, True)


def test_the_second_of_two_apps_on_a_project_goes_on_in_a_copy(solved, launch):
    path = solved.session.work().path
    other = launch(path, gap=0)
    solved.do("keep", name="mine")
    assert "Another app has changed" in other.do("keep", name="yours")["notice"]["text"]
    assert list(read_project(other.session.work().path).scenarios) == ["yours"]
    other.do("undo")
    assert list(read_project(path).scenarios) == ["mine"]


def test_work_that_cannot_be_saved_says_so_and_goes_on(launch, tables, tmp_path):
    (tmp_path / "stick").mkdir()
    app = launch(project=tmp_path / "stick" / "work.rfldp", gap=0)
    app.load(*tables)
    (tmp_path / "stick").rename(tmp_path / "pulled")
    assert app.cost() == 22
    assert "not saved" in app.state["project"]["unsaved"]
    (tmp_path / "pulled").rename(tmp_path / "stick")
    assert app.do("keep", name="back")["project"]["unsaved"] is None


def test_the_command_repeats_the_very_plans_whatever_their_gap(puppet):
    app, solver = puppet
    problem, run, _ = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, NORTH))
    app.wait(lambda state: state["answer"])
    app.do("stop")
    app.do("keep", name="Total")
    done = cli(*shlex.split(app.state["project"]["command"])[1:], "--json")
    assert [row["open_sites"] for row in json.loads(done.stdout)] == ["North", "North"]


@pytest.mark.slow
def test_the_command_repeats_scenarios_with_odd_ids_and_settings(launch):
    app = launch(ROOT / "tests" / "data" / "cases" / "app-odd-ids.json", gap=0)
    for site in (1, 6):
        app.do("decide", site=site, verb="close")
    app.do("keep", name='=Süd, "closed"')
    app.do("fill", texts={"scale:demand": "12.5", "max_sites": "3"})
    app.do("keep", name="2030")
    costs = app.compared()
    assert costs['=Süd, "closed"'] == pytest.approx(181.5, abs=0.01)
    assert repeated(app) == costs


def test_a_setting_means_on_a_project_what_it_does_on_its_tables(solved):
    path = solved.session.work().path
    assert rfldp.read(path, settings={"cost_per_distance": 2}).primary_cost[0, 0] == 8
    assert rfldp.read(path, skip_rows={"customers": "2"}).customer_ids == ("Bath", "Cork")
    assert rfldp.Registry().readers["project"].read(path, rfldp.ReadOptions()) == rfldp.read(path)


def test_a_project_of_version_1_opens_whole(launch):
    path = ROOT / "tests" / "data" / "project_v1" / "work.rfldp"
    app = launch(solver=Puppet())
    app.load(path)
    assert app.answer()["cost"] == 46
    assert app.compared() == pytest.approx({"base": 22, "East": 46, "Busy": 34})
    assert app.state["question"]["changes"][0]["text"] == "Open East"
    assert repeated(app) == app.compared()


@pytest.mark.parametrize(
    ("change", "extra", "message"),
    [
        ({"version": 2}, None, "from a newer rfldp"),
        ({"data": "../up"}, None, "short name"),
        ({}, "data/../up.csv", "short name"),
        ({"data": "other"}, None, "short name"),
        ({"mapping": "PRIVATE"}, None, "give an object"),
        ({"mapping": {"tables": {"sites": "PRIVATE"}}}, None, "has no"),
        ({"flags": {"mapping": "PRIVATE"}}, None, "unknown key"),
        ({"scenarios": [{"name": "x", "close": "South"}]}, None, "give a list"),
    ],
)
def test_a_project_names_no_file_outside_itself(tables, tmp_path, change, extra, message):
    (private := tmp_path / "private.csv").write_bytes(tables[1][1])
    document = json.dumps({"format": "rfldp-project", "version": 1, "data": "net"} | change)
    with zipfile.ZipFile(tmp_path / "odd.rfldp", "w") as archive:
        archive.writestr("project.json", document.replace('"PRIVATE"', json.dumps(str(private))))
        for name in filter(None, [extra]):
            archive.writestr(name, "")
        for name, content in tables:
            archive.writestr(f"data/net/{name}", content)
    with pytest.raises(rfldp.InputError, match=message):
        rfldp.read(tmp_path / "odd.rfldp")


def test_a_project_that_is_cut_short_is_refused(solved):
    content = solved.session.work().path.read_bytes()
    assert "damaged" in solved.upload(("half.rfldp", content[: len(content) // 2])).text
    assert solved.answer()["cost"] == 22
