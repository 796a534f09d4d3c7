"""A comparison's rows, summed up and set against published optima and each other."""

import csv
import math
import os
import re
import statistics
import textwrap
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from attrs import frozen

from rfldp_core.domain.errors import InputError, InputWarning, naming, quantity, show, suggest
from rfldp_core.domain.limits import OPTIMAL_GAP
from rfldp_core.domain.problem import Problem
from rfldp_core.io.files import read_bytes
from rfldp_core.io.tables.sources.csv_files import Decoder
from rfldp_core.result import relative_gap
from rfldp_core.studies.ledger import Row
from rfldp_core.summary import amount
from rfldp_core.table import Heading, Table, Value, table_of

_LABEL = 16
_LEGEND = """\
Figures are means, ± the standard deviation over seeds. Proved is the solver's
own gap. To plan and To bound are gaps to the best known. Cost gap and the two
ratios are against {}."""
_NAME_COLUMNS = ("instance", "file", "name")


def summarise(rows: Iterable[Row], *, reference: str | None = None) -> list[Row]:
    """Means and sample standard deviations over the seeds, leaving failed runs out.

    Args:
        rows: What `compare` returned.
        reference: The solver to measure against: by default exact_scip if it ran, else the first.

    Returns:
        A dict for each instance and solver. Gaps are fractions of the mean objective.
        `performance_gap`, `time_ratio` and `objective_ratio` are measures (6.1) to (6.3) of
        Anand (2017), in percent.

    Example:
        >>> run = dict(instance="a", solver="s", status="feasible", lower_bound=0, gap=1, seconds=1)
        >>> rows = [run | {"objective": 10.0}, run | {"objective": 12.0}]
        >>> rfldp.studies.summarise(rows)[0]["objective"]
        11.0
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


@frozen
class Published:
    """An optimum, which is infinite where no plan exists."""

    name: str
    optimum: float
    rounding: float = 0.0
    """Half of the last decimal place that was printed."""
    capacity: float | None = None
    """For a file that is published with several capacities."""


def find_published(
    source: str | os.PathLike[str] | Mapping[str, float], problems: Mapping[str, Problem]
) -> dict[str, Published]:
    """The published value of each problem that has one, by the problem's label."""
    if isinstance(source, Mapping):
        entries = [
            Published(k, _number(str(v), f"the optimum of {k!r}")) for k, v in source.items()
        ]
    else:
        with naming(source):
            text, _ = Decoder(None).decode(read_bytes(Path(source)))
            entries = list(_entries(unicodedata.normalize("NFC", text)))
    found, bearers = {}, Counter(problem.name for problem in problems.values())
    for label, problem in problems.items():
        fitting = [
            entry
            for entry in entries
            if entry.capacity is None or (problem.reliable_capacity == entry.capacity).all()
        ]
        if bearers[problem.name] == 1:
            alike = [entry for entry in fitting if _names(entry) & {label, problem.name}]
        else:
            alike = [e for e in fitting if [x for x in problems if _same_file(e, x)] == [label]]
        matches = [entry for entry in fitting if entry.name == label] or alike
        if len({entry.optimum for entry in matches}) > 1:
            listed = ", ".join(f"{entry.name} = {quantity(entry.optimum)}" for entry in matches)
            raise InputError(f"the optima list {label!r} more than once ({listed}); keep one.")
        if matches:
            found[label] = matches[0]
    if missing := [label for label in problems if label not in found]:
        more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
        message = f"the optima have no value for {', '.join(missing[:3])}{more}"
        if any(bearers[problems[label].name] > 1 for label in missing):
            message += "; list instances that share a name by their paths"
        warnings.warn(message, InputWarning, stacklevel=3)
    return found


def contradiction(published: Published, row: Row) -> str | None:
    optimum, objective, bound = published.optimum, row["objective"], row["lower_bound"]
    if optimum == math.inf:
        return None if objective is None else "it has a plan, but is published as infeasible"
    margin, value = max(OPTIMAL_GAP * optimum, published.rounding), quantity(optimum)
    if row["status"] == "infeasible":
        return f"it claims that no plan exists, but the published optimum is {value}"
    if objective is not None and objective < optimum - margin:
        return f"its plan costs {quantity(objective)}, below the published optimum {value}"
    if bound is not None and bound > optimum + margin:
        return f"its bound {quantity(bound)} is above the published optimum {value}"
    return None


def flag_contradictions(rows: Iterable[Row]) -> None:
    """Flag each bound, or claim that no plan exists, that another run's plan refutes."""
    for runs in grouped(rows, "instance").values():
        planned = [row for row in runs if row["objective"] is not None]
        if best := min(planned, key=lambda row: row["objective"], default=None):
            proof = f"{best['solver']} found a plan that costs {quantity(best['objective'])}"
            for row in runs:
                bound = math.inf if row["status"] == "infeasible" else row["lower_bound"] or 0
                if bound > best["objective"] * (1 + OPTIMAL_GAP) and not row["contradiction"]:
                    claim = f"its bound is {quantity(bound)}"
                    claim = "it claims that no plan exists" if bound == math.inf else claim
                    row["contradiction"] = f"{claim}, but {proof}"


def _names(entry: Published) -> set[str]:
    path = PurePosixPath(entry.name.replace("\\", "/"))
    return {entry.name, path.name, path.stem}


def _same_file(entry: Published, label: str) -> bool:
    """Whether one path ends with the other, extensions apart."""
    listed, given = (PurePosixPath(text.replace("\\", "/")) for text in (entry.name, label))
    folders = zip(reversed(listed.parent.parts), reversed(given.parent.parts), strict=False)
    same_name = listed.name in (given.name, given.stem) or listed.stem == given.name
    return same_name and all(ours == theirs for ours, theirs in folders)


def _entries(text: str) -> Iterator[Published]:
    lines = text.replace("\0", "").rstrip("\x1a").splitlines()
    for above, line in enumerate(lines):
        delimiter = max(",;\t|", key=line.count)
        header = [cell.strip().strip('"').lower() for cell in line.split(delimiter)]
        name = next((column for column in _NAME_COLUMNS if column in header), None)
        if name is None or "optimum" not in header:
            continue
        for number, record in enumerate(lines[above + 1 :], above + 2):
            cells = _cells(record, delimiter, header, f"line {number}")
            optimum, capacity = cells.get("optimum"), cells.get("capacity")
            if optimum and optimum.lower() != "optimum":
                decimals = re.search(r"[.,](\d+)$", optimum)
                yield Published(
                    cells[name],
                    _number(optimum, f"line {number}: optimum"),
                    0.5 * 10 ** -len(decimals[1]) if decimals else 0.0,
                    _number(capacity, f"line {number}: capacity") if capacity else None,
                )
        return
    raise InputError("it has no header; give a CSV file with the columns instance and optimum.")


def _cells(record: str, delimiter: str, header: list[str], place: str) -> dict[str, str]:
    try:
        cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"{place} is not CSV ({error}); mend or remove it.") from None
    if any(cell.strip() for cell in cells[len(header) :]):
        raise InputError(f"{place} has more cells than the header; write 1234.5, with no commas.")
    padded = [cell.strip() for cell in cells] + [""] * len(header)
    return dict(zip(header, padded, strict=False))


def _number(text: str, place: str) -> float:
    if text.lower() == "infeasible":
        return math.inf
    decimal_comma = re.fullmatch(r"\d+,\d+", text) and not re.fullmatch(r"\d{1,3},\d{3}", text)
    try:
        value = float(text.replace(",", ".") if decimal_comma else text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise InputError(f"{place} is {show(text)}; give a number such as 1234.5, or infeasible.")
    return value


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


def _with_spread(line: Row, column: str, style: str | None) -> str:
    mean, spread = cell(line[column], style), line[f"{column}_spread"]
    return mean if spread is None else f"{mean} ± {cell(spread, style)}"
