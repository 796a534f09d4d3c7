"""The experiments' tables: a header, then the lines."""

from rfldp_core.studies import summarise
from rfldp_core.studies.measures import cell, grouped
from rfldp_core.toolkit import formulate

from .experiments import FACTORS, PLAIN

COLUMNS = {  # a summary's column: its heading and its format
    "objective": ("cost", ",.0f"),
    "gap": ("gap", "z.2%"),
    "seconds": ("s", ".2f"),
    "performance_gap": ("(6.1)", "z.2f"),
    "time_ratio": ("(6.2)", ",.0f"),
    "objective_ratio": ("(6.3)", ".2f"),
}
SHORT = {
    "exact_scip": "Exact",
    PLAIN: "SG",
    "lagrangian": "LR",
    "crossdecomp": "CD",
    "firefly": "FA",
}


def by_instance(rows, reference=None):
    """For each instance in order, each solver's summary."""
    lines = grouped(summarise(rows, reference=reference), "instance")
    return [{line["solver"]: line for line in own} for own in lines.values()]


def model_sizes(problems):
    """Each problem with the rows, columns and non-zeros of its MILP in the thesis's form."""
    models = [formulate(problem, tight=False).model for problem in problems]
    return [
        (problem, (len(model.row_lower), len(model.cost), len(model.values)))
        for problem, model in zip(problems, models, strict=True)
    ]


def twenty_sizes(rows, sizes):
    measures = ("performance_gap", "gap", "seconds")
    wanted = {
        "exact_scip": ("objective", "gap", "seconds"),
        PLAIN: measures,
        "lagrangian": measures,
    }
    return _joined(_sizes(sizes), _results(rows, wanted))


def proofs(rows, sizes):
    wanted = dict.fromkeys(("lagrangian", "crossdecomp"), ("objective", "gap", "seconds"))
    return _joined(_sizes(sizes), _results(rows, wanted))


def thirty_sizes(rows):
    ratios = ("seconds", "time_ratio", "objective_ratio")
    wanted = {"exact_scip": ("objective", "gap", "seconds"), "crossdecomp": ("gap", *ratios)}
    results = _results(rows, wanted | {"firefly": ratios})
    return _joined([["Line"], *([n] for n in range(1, len(results)))], results, _rivalry(rows))


def rising_failure(rows):
    steps = [
        [own[0]["base"], f"{own[0]['factor']:g}"] for own in grouped(rows, "instance").values()
    ]
    wanted = {"crossdecomp": ("objective", "gap", "seconds"), "firefly": ("objective", "seconds")}
    return _joined([["Instance", "Factor"], *steps], _results(rows, wanted), _rivalry(rows))


def sweeps(by_family):
    def counts(row):
        names = ("reliable_sites", "unreliable_sites", "unsafe_links")
        return " / ".join(cell(row[name]) for name in names)

    table = [["Instance", "Parameter", *(f"x {factor:g}" for factor in FACTORS), "Widest gap"]]
    for rows in (rows for own in by_family.values() for rows in own):
        widest = max((row["gap"] for row in rows if row["gap"] is not None), default=None)
        names = [rows[0]["instance"], f"`{rows[0]['parameter']}`"]
        table.append([*names, *map(counts, rows), cell(widest, "z.2%")])
    return table


def _sizes(sizes):
    return [["Line", "Size", "Levels", "Rows", "Columns", "Non-zeros"]] + [
        [line, f"{p.n_customers} x {p.n_sites}", p.level_cost.shape[1], *map(cell, counts)]
        for line, (p, counts) in enumerate(sizes, 1)
    ]


def _results(rows, wanted):
    pairs = [(solver, column) for solver, columns in wanted.items() for column in columns]
    return [[f"{SHORT[solver]} {COLUMNS[column][0]}" for solver, column in pairs]] + [
        [cell(lines[solver][column], COLUMNS[column][1]) for solver, column in pairs]
        for lines in by_instance(rows)
    ]


def _rivalry(rows):
    return [["FA cost, % of CD's"]] + [
        [cell(lines["firefly"]["objective_ratio"], ".2f")]
        for lines in by_instance(rows, "crossdecomp")
    ]


def _joined(*tables):
    return [[text for part in parts for text in part] for parts in zip(*tables, strict=True)]
