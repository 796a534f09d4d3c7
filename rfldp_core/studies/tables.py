"""The results of studies as tables of text: a header, then the lines."""

import math
import textwrap
from collections.abc import Sequence
from typing import TypeAlias

from rfldp_core.domain.problem import Problem
from rfldp_core.studies.ledger import Row
from rfldp_core.studies.measures import grouped
from rfldp_core.studies.sweeping import ASPECTS
from rfldp_core.summary import Wording, amount, in_column, text_table

Table: TypeAlias = list[list[str]]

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
        tables = [_outcomes(names, lines), _distances(names, lines)]
        parts = [text_table(tables[0], left=2), text_table(tables[1]), "\n".join(notes)]
        blocks.append(f"{heading}\n" + "\n\n".join(filter(None, parts)))
    return "\n\n".join([*blocks, _LEGEND.format(summary[0]["reference"])])


def _outcomes(names: Sequence[str], lines: Sequence[Row]) -> Table:
    return [["Solver", "Status", "Plans", "Objective", "Seconds"]] + [
        [
            name,
            "mixed" if "," in line["status"] else line["status"],
            f"{line['plans']}/{line['runs']}",
            _with_spread(line, "objective", None),
            _with_spread(line, "seconds", ".2f"),
        ]
        for name, line in zip(names, lines, strict=True)
    ]


def _distances(names: Sequence[str], lines: Sequence[Row]) -> Table:
    return [["Solver", "Proved", "To plan", "To bound", "Cost gap", "Cost ratio", "Time ratio"]] + [
        [
            name,
            *(cell(line[k], "z.3%") for k in ("gap", "gap_to_best_plan", "gap_to_best_bound")),
            _percent(line["performance_gap"], "z.3f"),
            _percent(line["objective_ratio"], ".2f"),
            _percent(line["time_ratio"], ".1f"),
        ]
        for name, line in zip(names, lines, strict=True)
    ]


def _percent(value: float | None, style: str) -> str:
    return "-" if value is None else f"{value:{style}}%"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 80, initial_indent="  ", subsequent_indent="    ")


def sweep_table(rows: Sequence[Row], problem: Problem) -> Table:
    header = ["Parameter", "Status", "Factor", Wording(problem).money_header("Cost"), "Proved"]
    counts = {"reliable_sites": "Reliable", "unreliable_sites": "Unreliable"}
    counts |= {"unsafe_links": "Unsafe links"} if any(row["unsafe_links"] for row in rows) else {}
    largest = max((row["objective"] or 0.0 for row in rows), default=0.0)
    return [[*header, *counts.values()]] + [
        [
            *(row["parameter"], row["status"], f"{row['factor']:g}"),
            "-" if row["objective"] is None else in_column(row["objective"], largest),
            cell(row["gap"], "z.3%"),
            *(cell(row[name]) for name in counts),
        ]
        for row in rows
    ]


def ranking_table(ranking: Sequence[Row]) -> Table:
    aspects = [aspect.replace("_", " ").capitalize() for aspect in ASPECTS]
    return [["Parameter", "Rank", "Impact", "Cost range", *aspects, "No plan at"]] + [
        [
            *(line["parameter"], str(line["rank"]), f"{line['impact']:.2f}"),
            cell(line["cost_range"], ".1%"),
            *("yes" if aspect in line["changes"] else "-" for aspect in ASPECTS),
            ", ".join(f"{factor:g}" for factor in line["infeasible"]) or "-",
        ]
        for line in ranking
    ]


def _with_spread(line: Row, column: str, style: str | None) -> str:
    mean, spread = cell(line[column], style), line[f"{column}_spread"]
    return mean if spread is None else f"{mean} ± {cell(spread, style)}"
