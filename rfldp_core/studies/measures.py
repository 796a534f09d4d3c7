"""`summarise`: the rows of a comparison, as one line for each instance and solver."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rfldp_core.domain.errors import InputError, show, suggest
from rfldp_core.result import relative_gap
from rfldp_core.studies.ledger import Row


def summarise(rows: Iterable[Row], *, reference: str | None = None) -> list[Row]:
    """Means and sample standard deviations over the seeds, leaving failed runs out.

    Gaps are fractions of the mean objective. `performance_gap`, `time_ratio` and
    `objective_ratio` are measures (6.1) to (6.3) of Anand (2017), in percent, against the
    `reference` solver: by default exact_scip if it ran, else the first.
    """
    rows = list(rows)
    reference = choose_reference([row["solver"] for row in rows], reference)
    summary = []
    for instance, runs in grouped(rows, "instance").items():
        plan, bound = best_known(runs)
        lines = {solver: _line(own) for solver, own in grouped(runs, "solver").items()}
        theirs = lines.get(reference, {})
        for solver, line in lines.items():
            objective = line["objective"]
            measures = {
                "optimum": runs[0].get("optimum"),
                "gap_to_best_plan": relative_gap(objective, plan),
                "gap_to_best_bound": relative_gap(objective, bound),
                "reference": reference,
                "performance_gap": _percent(relative_gap(objective, theirs.get("objective")), 1),
                "time_ratio": _percent(line["seconds"], theirs.get("seconds")),
                "objective_ratio": _percent(objective, theirs.get("objective")),
            }
            summary.append({"instance": instance, "solver": solver, **line, **measures})
    return summary


def choose_reference(solvers: Sequence[str], wanted: str | None) -> str:
    if wanted is None:
        return "exact_scip" if "exact_scip" in solvers else next(iter(solvers), "")
    if wanted not in solvers:
        remedy = suggest(str(wanted), dict.fromkeys(solvers))
        raise InputError(f"the reference {show(wanted)} is not among the solvers. {remedy}")
    return wanted


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def best_known(runs: Sequence[Row]) -> tuple[float | None, float | None]:
    """An instance's cheapest plan and highest bound, with its published optimum if that stands."""
    plans = _known(runs, "objective")
    bounds = _known([row for row in runs if not row.get("contradiction")], "lower_bound")
    optimum = runs[0].get("optimum")
    if optimum is not None and math.isfinite(optimum):
        plans.append(optimum)
        bounds.append(optimum)
    plan = min(plans, default=None)
    return plan, min(max(bounds), math.inf if plan is None else plan) if bounds else None


def _line(runs: Sequence[Row]) -> Row:
    sound = [row for row in runs if row["status"] not in ("error", "declined")]
    line: Row = {"runs": len(runs), "plans": len(_known(sound, "objective"))}
    line["status"] = ", ".join(dict.fromkeys(row["status"] for row in runs))
    for column in ("objective", "lower_bound", "gap", "seconds"):
        values = _known(sound, column)
        line[column] = statistics.mean(values) if values else None
        if column in ("objective", "seconds"):
            line[f"{column}_spread"] = statistics.stdev(values) if len(values) > 1 else None
    counted = [row.get("statistics") or {} for row in sound]
    names = dict.fromkeys(name for counts in counted for name in counts)
    line["statistics"] = {k: statistics.fmean(c.get(k, 0) for c in counted) for k in names}
    return line


def _known(rows: Iterable[Row], column: str) -> list[float]:
    return [row[column] for row in rows if row[column] is not None]


def _percent(value: float | None, whole: float | None) -> float | None:
    if value is None or whole is None:
        return None
    return 100 * value / whole if whole else (100.0 if value == 0 else None)
