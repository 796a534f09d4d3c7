"""The runs behind docs/thesis.md."""

import sys
from concurrent.futures import ThreadPoolExecutor

from rfldp_core.studies import compare, generate, suite, sweep
from rfldp_core.studies.measures import flag_contradictions
from rfldp_core.what_ifs.scaling import scaled

FAMILIES = ("thesis", "planar")
PLAIN = "subgradient"  # the label of the thesis's own Lagrangian method
SOLVERS = {PLAIN: "lagrangian:method=subgradient,branch=false"}
FACTORS = (0.25, 0.5, 1, 2, 4)
RANKED = (
    *("demand", "capacity", "failure_probability", "fixed_cost", "reliable_cost"),
    *("primary_cost", "backup_cost", "holding_cost"),
)
SWEEPS = (  # the model, customers, sites and parameter of the thesis's figures
    ("facility", 120, 20, "failure_probability"),  # 6.6
    ("link", 79, 15, "failure_probability"),  # 6.7
    ("link", 150, 22, "failure_probability"),  # 6.8 and 6.10
    ("link", 180, 27, "failure_probability"),  # 6.11
    ("link", 150, 22, "link_failure_probability"),  # 6.9
    ("link", 200, 30, "link_failure_probability"),  # 6.12
)


class Experiments:
    def __init__(self, folder, arguments):
        self.folder, self.jobs, self.seeds = folder, arguments.jobs, arguments.seeds
        self.smoke, self.stand_ins = arguments.smoke is not None, arguments.smoke
        self.limit = 0.5 if self.smoke else arguments.limit
        self.exact_limit = 0.5 if self.smoke else arguments.exact_limit
        self.suites = {
            name: suite(name)[: 2 if self.smoke else None] for name in ("table-6.3", "table-6.9")
        }
        self.rows = []

    def describe(self):
        return (
            f"Each run has one thread, with {self.jobs} at a time. Line k of a table is drawn with "
            "seed k, and other instances with seed 1. Solvers use "
            + (f"seeds 0 to {self.seeds - 1} (0 in sweeps). " if self.seeds > 1 else "seed 0. ")
            + "The proofs of 1% have 60 s. All other runs stop at a proved gap of 0.1%, or else "
            f"after {self.exact_limit:g} s (`exact_scip`, and every solver on the 20 sizes) or "
            f"{self.limit:g} s (the rest)."
        )

    def faults(self):
        return [
            f"{row['instance']}, {row['solver']}: {row.get('contradiction') or row['message']}"
            for row in self.rows
            if row["status"] in ("error", "declined") or row.get("contradiction")
        ]

    def convergence_instances(self):
        problems = self.suites["table-6.3"]
        return problems if self.smoke else [problems[line - 1] for line in (2, 5, 10, 14)]

    def twenty_sizes(self):
        solvers = ["exact_scip", PLAIN, "lagrangian"]
        return self._compare("twenty", self.suites["table-6.3"], solvers, self.exact_limit)

    def proofs(self):
        solvers = ["lagrangian", "crossdecomp"]
        return self._compare("proofs", self.suites["table-6.9"], solvers, 60, gap=0.01)

    def thirty_sizes(self):
        problems = self.suites["table-6.9"]
        rows = self._compare("thirty-exact", problems, ["exact_scip"], self.exact_limit)
        rows += self._compare("thirty", problems, ["crossdecomp", "firefly"], self.limit)
        names = {problem.name for problem in problems}
        flag_contradictions(row for row in self.rows if row["instance"] in names)
        return rows

    def rising_failure(self):
        """Rows of both solvers, each with the `base` instance and the `factor` on its failures."""
        sizes = [(50, 8)] if self.smoke else [(50, 8), (150, 22)]
        bases = [self._instance(family, "link", *size) for family in FAMILIES for size in sizes]
        steps = {f"{p.name} x{factor:g}": (p, factor) for p in bases for factor in FACTORS[1:]}
        problems = {name: scaled(p, "failure_probability", f) for name, (p, f) in steps.items()}
        rows = self._compare("rising", problems, ["crossdecomp", "firefly"], self.limit)
        for row in rows:
            base, row["factor"] = steps[row["instance"]]
            row["base"] = base.name
        return rows

    def rankings(self):
        """For each family, a sweep of the facility model's eight parameters."""
        return {
            family: self._sweep(self._instance(family, "facility", 73, 13), RANKED, (1, 0.5, 2))
            for family in FAMILIES
        }

    def sweeps(self):
        """For each family, a list of sweeps of one probability."""
        chosen = SWEEPS[::5] if self.smoke else SWEEPS

        def run(family, model, customers, sites, parameter):
            problem = self._instance(family, model, customers, sites)
            return self._sweep(problem, [parameter], FACTORS)

        with ThreadPoolExecutor(self.jobs) as pool:  # one sweep is a chain, and takes one worker
            started = {f: [pool.submit(run, f, *each) for each in chosen] for f in FAMILIES}
        return {family: [each.result() for each in own] for family, own in started.items()}

    def _instance(self, family, model, customers, sites):
        customers, sites = (12, 4) if self.smoke else (customers, sites)
        return generate(family, model=model, customers=customers, sites=sites, seed=1)

    def _solver(self, label):
        choice = SOLVERS.get(label, label)
        absent = self.stand_ins and choice.partition(":")[0] not in self.stand_ins
        return self.stand_ins[0] if absent else choice

    def _compare(self, name, problems, solvers, limit, gap=0.001):
        choices = {label: self._solver(label) for label in solvers}
        rows = compare(problems, choices, seeds=self.seeds, gap=gap, **self._settings(name, limit))
        self.rows += rows
        return rows

    def _sweep(self, problem, vary, factors):
        name = f"{problem.name}-{vary[0] if len(vary) == 1 else 'all'}"
        settings = self._settings(name, self.limit)
        rows = sweep(problem, vary, factors, solver=self._solver("lagrangian"), **settings)
        self.rows += rows
        return rows

    def _settings(self, name, limit):
        def report(done, total, row):
            if row is not None and not self.smoke:
                print(f"{name} {done}/{total} {row['solver']}: {row['status']}", file=sys.stderr)

        return {
            "time_limit": limit,
            "threads": 1,
            "jobs": self.jobs,
            "output": self.folder / f"{name}.csv",
            "progress": report,
        }
