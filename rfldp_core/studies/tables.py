"""The results of `compare` and `sweep`, as tables."""

import math
import textwrap
from collections.abc import Sequence

from rfldp_core.domain.problem import Problem
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import grouped
from rfldp_core.studies.sweeping import ASPECTS
from rfldp_core.summary import Wording, amount
from rfldp_core.table import Heading, Table, Value, table_of

_LABEL = 16
_LEGEND = """\
Figures are means, ± the standard deviation over seeds. Proved is the solver's
own gap. To plan and To bound are gaps to the best known. Cost gap and the two
ratios are against {}."""


def cell(value: float | None, style: str | None = None) -> str:
    if value is None:
        return "-"
    return amount(value) if style is None else format(value, style)


def comparison_text(summary: Sequence[Row]) -> str:
    """For each instance, two tables that fit 80 columns, and what the solvers counted."""
    blocks = []
    for instance, lines in grouped(summary, "instance").items():
        optimum = lines[0]["optimum"]
        published = "infeasible" if optimum == math.inf else cell(optimum)
        heading = instance if optimum is None else f"{instance} (published: {published})"
        # A label with many options gets a number in the tables, and a line of its own.
        labels = [line["solver"] for line in lines]
        names = [
            label if len(label) <= _LABEL else f"{label[: _LABEL - 4].partition(':')[0]} [{number}]"
            for number, label in enumerate(labels, 1)
        ]
        notes = []
        for name, line in zip(names, lines, strict=True):
            facts = [line["solver"]] if name != line["solver"] else []
            counts = [f"{k}={amount(v)}" for k, v in line["statistics"].items()]
            facts += [", ".join(counts)] if counts else []
            notes += [_wrapped(f"{name}: {'; '.join(facts)}")] if facts else []
        parts = [str(_outcomes(names, lines)), str(_distances(names, lines)), "\n".join(notes)]
        blocks.append(f"{heading}\n" + "\n\n".join(filter(None, parts)))
    return "\n\n".join([*blocks, _LEGEND.format(summary[0]["reference"])])


def _outcomes(names: Sequence[str], lines: Sequence[Row]) -> Table:
    columns = [
        "Solver",
        "Status",
        ("Plans", "count"),
        ("Objective", "amount"),
        ("Seconds", "amount"),
    ]
    rows = [
        [
            name,
            "mixed" if "," in line["status"] else line["status"],
            f"{line['plans']}/{line['runs']}",
            _with_spread(line, "objective", None),
            _with_spread(line, "seconds", ".2f"),
        ]
        for name, line in zip(names, lines, strict=True)
    ]
    return Table("", columns, rows)


def _distances(names: Sequence[str], lines: Sequence[Row]) -> Table:
    def shares(title: str, key: str, decimals: int, whole: int = 1) -> tuple[Heading, list[Value]]:
        values = [line[key] and line[key] / whole for line in lines]
        return Heading(title, "percent", decimals=decimals), values

    return table_of(
        "",
        [
            ("Solver", names),
            shares("Proved", "gap", 3),
            shares("To plan", "gap_to_best_plan", 3),
            shares("To bound", "gap_to_best_bound", 3),
            shares("Cost gap", "performance_gap", 3, 100),
            shares("Cost ratio", "objective_ratio", 2, 100),
            shares("Time ratio", "time_ratio", 1, 100),
        ],
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 80, initial_indent="  ", subsequent_indent="    ")


def sweep_table(rows: Sequence[Row], problem: Problem) -> Table:
    headings = {
        "parameter": Heading("Parameter"),
        "status": Heading("Status"),
        "factor": Heading("Factor", "number"),
        "objective": Heading(Wording(problem).money_header("Cost"), "amount"),
        "gap": Heading("Proved", "percent", decimals=3),
        "reliable_sites": Heading("Reliable", "count"),
        "unreliable_sites": Heading("Unreliable", "count"),
    }
    if any(row["unsafe_links"] for row in rows):
        headings["unsafe_links"] = Heading("Unsafe links", "count")
    return Table("", headings.values(), [[row[name] for name in headings] for row in rows])


def ranking_table(ranking: Sequence[Row]) -> Table:
    columns = [
        *("Parameter", ("Rank", "count"), Heading("Impact", "number", decimals=2)),
        Heading("Cost range", "percent", decimals=1),
        *(aspect.replace("_", " ").capitalize() for aspect in ASPECTS),
        "No plan at",
    ]
    rows = [
        [
            *(line[name] for name in ("parameter", "rank", "impact", "cost_range")),
            *("yes" if aspect in line["changes"] else None for aspect in ASPECTS),
            ", ".join(f"{factor:g}" for factor in line["infeasible"]) or None,
        ]
        for line in ranking
    ]
    return Table("Ranking by what each parameter changes", columns, rows)


def _with_spread(line: Row, column: str, style: str | None) -> str:
    mean, spread = cell(line[column], style), line[f"{column}_spread"]
    return mean if spread is None else f"{mean} ± {cell(spread, style)}"
