import csv
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import attrs
import pytest
from support import OPTIMA, RFLDP, SMALL, cli, heed_ctrl_c

import rfldp_core as rfldp
from rfldp_core.run.limits import available_cores
from rfldp_core.studies import compare, generate, workers
from rfldp_core.studies.workers import pack, unpack


def saved(path="rows.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_rows_are_what_solve_gives_in_order_and_on_a_share_of_the_cores(lab):
    rows = compare(lab.problems, ["toy", ("toy", {"random": True})], seeds=2, jobs=2, threads=64)
    assert {threads for *_, threads in lab.runs()} == {max(available_cores() // 2, 1)}
    assert len({pid for _, pid, *_ in lab.runs()}) == 2
    assert not any(lab.alive(pid) for _, pid, *_ in lab.runs())
    expected = [
        (p.name, label, seed, rfldp.solve(p, "toy", seed=seed, options={"random": flag}).objective)
        for p in lab.problems
        for label, flag in (("toy", False), ("toy:random=True", True))
        for seed in (0, 1)
    ]
    assert [(r["instance"], r["solver"], r["seed"], r["objective"]) for r in rows] == expected


@pytest.mark.parametrize(
    ("act", "message"),
    [
        ("raise", "RuntimeError: out of ideas"),
        ("exit", "died with exit code 7"),
        ("kill", "died of signal 9"),
        ("sleep", "did not return"),
        ("freeze", "its process was killed"),
    ],
)
def test_a_failed_run_is_a_row_and_the_next_gets_a_new_process(lab, act, message, monkeypatch):
    monkeypatch.setattr(workers, "_GRACE", 2.5)
    failed, sound = compare("a.json", f"toy:act={act},on_seed=0", seeds=2, time_limit=0.5)
    assert (failed["status"], failed["lower_bound"], sound["status"]) == ("error", None, "feasible")
    assert message in failed["message"]
    first, second = (pid for _, pid, *_ in lab.runs())
    assert first != second
    assert not lab.alive(first)


def test_compiling_counts_for_neither_the_clock_nor_the_watchdog(lab, monkeypatch):
    monkeypatch.setattr(workers, "_GRACE", 0.4)
    (row,) = compare("a.json", "slow_compiler", time_limit=0.5)
    assert (row["status"], row["stop_reason"]) == ("feasible", "finished")


def test_only_unchanged_rows_are_reused(lab):
    def fresh_runs(instance=lab.problems[0], solver="toy", **settings):
        before = len(lab.runs())
        rows = compare(instance, {"label": solver}, output="rows.csv", **settings)
        assert [row["key"] for row in saved()] == [row["key"] for row in rows]
        return len(lab.runs()) - before

    first = compare("a.json", {"label": "toy"}, output="rows.csv")
    assert compare("a.json", {"label": "toy:random=no"}, output="rows.csv", jobs=2) == first
    assert (len(lab.runs()), fresh_runs(seeds=2)) == (1, 1)
    original = Path("rows.csv").read_text()
    for change in (
        {"instance": lab.problems[1].replace(name="a")},
        {"solver": "toy:random=yes"},
        {"gap": 0.01},
        {"time_limit": 30},
        {},
    ):
        if not change:
            shutil.rmtree(lab.site)
            lab.install(lab.site, "1.1")
        Path("rows.csv").write_text(original)
        with pytest.warns(rfldp.InputWarning, match="rows.csv.bak"):
            assert fresh_runs(**change) == 1
        assert Path("rows.csv.bak").read_text() == original


def test_torn_rows_and_errors_are_run_again(lab):
    study = {"solvers": "toy:act=raise,on_seed=0", "seeds": 3, "output": "rows.csv"}
    first = compare("a.json", **study)
    for path in (Path("rows.csv"), Path("rows.details.jsonl")):
        path.write_text(path.read_text()[:-9])
    with pytest.warns(rfldp.InputWarning):
        assert lab.timeless(compare("a.json", **study)) == lab.timeless(first)
    assert [seed for seed, *_ in lab.runs()] == [0, 1, 2, 0, 2]


@pytest.mark.parametrize(("number", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_command_leaves_no_worker_and_resumes(lab, number, code):
    arguments = [
        "compare",
        "a.json",
        "--solver",
        "toy:act=freeze,on_seed=2",
        "--seeds",
        "4",
        "-o",
        "rows.csv",
    ]
    with subprocess.Popen([*RFLDP, *arguments], preexec_fn=heed_ctrl_c) as command:
        try:
            lab.wait_for(Path("frozen").exists)
        finally:
            command.send_signal(number)
    assert command.returncode == code
    lab.wait_for(lambda: not lab.alive(lab.runs()[-1][1]))
    before = saved()
    Path("thaw").touch()
    outcome = cli(*arguments, "--figures", "none")
    assert "Reusing 2 of 4 rows" in outcome.stderr
    assert (len(saved()), saved()[:2]) == (4, before)
    assert [seed for seed, *_ in lab.runs()] == [0, 1, 2, 2, 3]


SCRIPT = """
import rfldp_core as rfldp

class Mine(rfldp.Solver):
    name = "mine"
    def solve(self, problem, run):
        run.tracker.offer_plan(rfldp.Plan(design=[1, 1, 1], site=[{site}] * 6))

print(rfldp.studies.compare("a.json", Mine(), output="rows.csv")[0]["objective"])
"""


def test_a_script_with_its_own_solver_needs_no_guard_and_edits_are_noticed(lab):
    for site in (0, 1):
        Path("script.py").write_text(SCRIPT.format(site=site))
        printed = subprocess.run([sys.executable, "script.py"], capture_output=True, check=True)
        plan = rfldp.Plan(design=[1, 1, 1], site=[site] * 6)
        assert float(printed.stdout) == rfldp.check(lab.problems[0], plan).objective


RULE_SCRIPT = """
import attrs
import rfldp_core as rfldp

@attrs.frozen(kw_only=True)
class Busiest(rfldp.Rule):
    type = "busiest"
    share: float

    def rows(self, problem):
        for site in range(problem.n_sites):
            yield rfldp.Row(site=site, shares=problem.demand, upper=self.share * {total})

rules = [Busiest(share=0.5)]
problem = rfldp.Problem(demand=[10] * 3, reliable_cost=[5, 50], primary=[[1, 2]] * 3, rules=rules)
print(rfldp.studies.compare(problem, "exact_scip", output="rows.csv")[0]["objective"])
"""


def test_a_script_s_own_rule_reaches_the_workers_and_edits_are_noticed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for total, cost in ((60, 35), (40, 95)):
        Path("script.py").write_text(RULE_SCRIPT.format(total=total))
        printed = subprocess.run([sys.executable, "script.py"], capture_output=True, check=True)
        assert float(printed.stdout) == cost


def test_a_subclass_of_problem_keeps_its_fields_in_a_worker(lab):
    @attrs.frozen(kw_only=True, eq=False, slots=False)
    class Favouring(rfldp.Problem):
        favourite: int

    class Mine(rfldp.Solver):
        name = "mine"

        def solve(self, problem, run):
            return rfldp.Plan(design=[1, 1], site=[problem.favourite])

    problem = Favouring(demand=[10], reliable_cost=[5, 50], primary=[[1, 2]], favourite=1)
    assert [row["objective"] for row in compare(problem, Mine())] == [75]


def test_a_registered_solver_travels_with_its_code(lab):
    class Mine(rfldp.Solver):
        name = "mine"

        def solve(self, problem, run):
            run.tracker.offer_plan(rfldp.Plan(design=[1, 0, 0], site=[0] * 6))

    registry = rfldp.Registry()
    registry.register(Mine())
    twins = [problem.replace(name="twin") for problem in lab.problems]
    rows = compare(twins, "mine", registry=registry)
    assert [(r["instance"], r["reliable_sites"]) for r in rows] == [("twin", 1), ("twin (2)", 1)]


def test_a_problem_travels_small():
    problem = generate("planar", model="link", customers=1000, sites=100)
    assert unpack(pack(problem)) == problem
    assert len(pack(problem)) < problem.primary_cost.nbytes / 10


def test_the_command_reports_rows_figures_and_failures(lab):
    solvers = ["--solver", "toy", "toy:act=decline", "b.json", "--solver", "toy:act=raise"]
    outcome = cli("compare", "a.json", *solvers, "-O", "random=1", "-o", "rows.csv")
    assert outcome.exit_code == 1
    assert [row["status"] for row in saved()] == ["feasible", "declined", "error"] * 2
    assert saved()[0]["solver"] == "toy:random=1"
    assert "Time ratio" in outcome.stdout
    assert "chatter" not in outcome.stdout
    assert all(text in outcome.stderr for text in ("6/6", "not in the mood", "out of ideas"))
    for name in ("convergence", "profile"):
        assert Path(f"rows-{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_bound_that_another_solver_refutes_is_flagged(lab):
    outcome = cli("compare", "a.json", "--solver", "toy", "toy:act=overclaim,random=1")
    assert outcome.exit_code == 1
    assert "Contradiction: a, toy:act=overclaim,random=1, seed 0: its bound" in outcome.stdout


def test_published_optima_are_checked_afresh_for_reused_rows(tmp_path):
    name, rows, wrong = "planar-link-30x6-1", tmp_path / "rows.csv", tmp_path / "wrong.csv"
    wrong.write_text(f"instance,optimum\n{name},{OPTIMA[name] * 1.1}\n")
    study = ["compare", SMALL / f"{name}.json", "--solver", "exact_scip", "--figures", "none"]
    outcome = cli(*study, "-o", rows, "--optima", SMALL / "optima.csv")
    assert (outcome.exit_code, float(saved(rows)[0]["optimum"])) == (0, OPTIMA[name])
    outcome = cli(*study, "-o", rows, "--optima", wrong)
    assert outcome.exit_code == 1
    assert "below the published optimum" in saved(rows)[0]["contradiction"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--solver toy toi", "Did you mean 'toy'"),
        ("--solver toy c.json", "no such file"),
        ("--solver toy:random", "NAME:KEY=VALUE"),
        ("--solver toy:randm=1", "Did you mean 'random'"),
        ("-O speed=1", "none of the solvers has an option 'speed'"),
        ("--reference other", "not among the solvers"),
        ("--seeds 0", "seeds is 0"),
        ("--jobs 0", "jobs is 0"),
        ("--gap 7", "gap is '7'"),
        ("--jobs 2 --scheduler here", "not both"),
        ("--optima absent.csv", "cannot read it"),
        ("-o a.json", "ends in .csv"),
        ("-o absent/rows.csv", "cannot write it"),
    ],
)
def test_bad_usage_is_refused_before_any_run(lab, arguments, message):
    outcome = cli("compare", "a.json", *arguments.split())
    assert (outcome.exit_code, lab.runs()) == (2, [])
    assert message in outcome.stderr
