"""The results of studies as tables of text: a header, then the lines."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from rfldp_core.domain.problem import Problem
from rfldp_core.domain.summary import Wording, amount, in_column
from rfldp_core.studies.influence import ASPECTS
from rfldp_core.studies.ledger import Row

Table: TypeAlias = list[list[str]]


def cell(value: float | None, style: str | None = None) -> str:
    if value is None:
        return "-"
    return amount(value) if style is None else format(value, style)


def comparison_table(summary: Sequence[Row]) -> Table:
    published = any(line["optimum"] is not None for line in summary)
    header = ["Instance", "Solver", "Status", "Plans", "Objective", "Seconds", "Proved"]
    header += ["To plan", "To bound", "(6.1)", "(6.2)", "(6.3)"]
    table = [header + ["Published"] * published]
    for line in summary:
        optimum = "infeasible" if line["optimum"] == math.inf else cell(line["optimum"])
        table.append(
            [
                *(line["instance"], line["solver"], line["status"]),
                f"{line['plans']}/{line['runs']}",
                _with_spread(line, "objective", None),
                _with_spread(line, "seconds", ".2f"),
                *(cell(line[k], "z.3%") for k in ("gap", "gap_to_best_plan", "gap_to_best_bound")),
                cell(line["performance_gap"], "z.3f"),
                cell(line["time_ratio"], ".1f"),
                cell(line["objective_ratio"], ".2f"),
                *[optimum] * published,
            ]
        )
    return table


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
