"""The peer benchmark's tables and plot."""

import math

from peers_cases import MODELS, NAMES, OURS, OURS_ALONE, PEERS, RIVALS, US
from peers_targets import excess, figure, percent, seconds, targets, total
from recording import DOCS, record, table

PAGE, PLOT = "benchmarks.md", DOCS / "images" / "peers.png"
EVERYONE = (OURS, *RIVALS)
HEADINGS = [
    "rfldp",
    *(NAMES[each.solver] + " + cover" * (each.variant == "cover") for each in RIVALS),
]


def publish(cases, rows, to_docs):
    planar = [case for case in cases if case.customers]
    holmberg = [case for case in cases if case.suite == "holmberg"]
    sections = {
        "targets": table(["Work", "Target", "Measured", "Verdict"], targets(cases, rows)),
        "loose": _times([(case, case.goals[0]) for case in planar], rows),
        "tight": _times([(case, 0.001) for case in planar if 0.001 in case.goals], rows),
        "ends": _grid(planar, lambda case, entrant: _ending(rows.of(case, entrant))),
        "threads": _threads(planar, rows),
        "holmberg": _holmberg(holmberg, rows),
        "plans": _grid(
            [case for case in cases if case.suite in ("yang", "capa")],
            lambda *run: _plan(*run, rows),
        ),
        "wins": _wins(cases, rows),
        "setting": _setting(cases, rows),
    }
    for name, text in sections.items():
        if to_docs:
            record(PAGE, f"peers-{name}", text)
        else:
            print(text, end="\n\n")
    _plot(planar, rows, PLOT if to_docs else rows.path.with_suffix(".png"))


def _grid(cases, cell):
    lines = [[case.name, *(cell(case, entrant) for entrant in EVERYONE)] for case in cases]
    return table(["Instance", *HEADINGS], lines) if lines else "Not run."


def _time(case, entrant, goal, rows):
    runs = len(rows.towards(case, entrant, goal))
    if not runs and any(row["error"] for row in rows.of(case, entrant)):
        return "failed"
    return seconds(rows.timing(case, entrant, goal)) + (f" ({runs})" if runs > 1 else "")


def _times(tasks, rows):
    lines = []
    for case, goal in tasks:
        ours, theirs = rows.timing(case, OURS, goal), rows.fastest(case, goal)
        ratio = "-"
        if ours and theirs and not (ours.at_least and theirs.at_least):
            ratio = (
                "≥ " * theirs.at_least
                + "≤ " * ours.at_least
                + figure(theirs.seconds / ours.seconds)
            )
        lines.append(
            [case.name, *(_time(case, entrant, goal, rows) for entrant in EVERYONE), ratio]
        )
    return table(["Instance", *HEADINGS, "Speed-up"], lines)


def _ending(runs):
    """The gap and the peak memory at the end of the longest run."""
    run = max(
        (run for run in runs if not run["error"]), key=lambda run: run["seconds"], default=None
    )
    if run is None:
        return "-"
    gap = 1 - max(run["bound"] or 0, 0) / run["objective"] if run["objective"] else math.inf
    return f"{percent(gap)} at {figure(run['seconds'])} s, {run['megabytes']:,.0f} MB"


def _plan(case, entrant, rows):
    spent = rows.median(case, entrant, case.goals[0], lambda row: row["seconds"])
    return "-" if spent is None else f"{percent(excess(case, rows, entrant))} at {figure(spent)} s"


def _threads(cases, rows):
    lines = [
        [case.name, f"{goal:.1%}", *(_time(case, each, goal, rows) for each in (OURS_ALONE, OURS))]
        for case in cases
        for goal in case.goals
        if rows.timing(case, OURS_ALONE, goal)
    ]
    return table(["Instance", "Gap", "One thread", "All cores"], lines) if lines else "Not run."


def _holmberg(cases, rows):
    if not cases:
        return "Not run."
    totals = [[NAMES[solver], seconds(total(cases, rows, solver))] for solver in (US, *PEERS)]
    each = _times([(case, 0.0) for case in cases], rows)
    return f"{table(['Solver', f'Total for all {len(cases)} files'], totals)}\n\n{each}"


def _wins(cases, rows):
    lines = []
    for case in cases:
        for goal in case.goals:
            ours, theirs = rows.timing(case, OURS, goal), rows.fastest(case, goal)
            if ours and theirs and not theirs.at_least and theirs.seconds < ours.seconds:
                winner = next(each for each in RIVALS if rows.timing(case, each, goal) == theirs)
                lines.append(
                    [
                        case.name,
                        f"proves {goal:.1%}",
                        NAMES[winner.solver],
                        seconds(theirs),
                        seconds(ours),
                    ]
                )
        if case.suite in ("yang", "capa") and (ours := excess(case, rows, OURS)) is not None:
            plans = [
                (off, each.solver)
                for each in RIVALS
                if (off := excess(case, rows, each)) is not None
            ]
            if plans and (best := min(plans))[0] < ours - 1e-6:
                lines.append(
                    [
                        case.name,
                        "has the better plan",
                        NAMES[best[1]],
                        percent(best[0]),
                        percent(ours),
                    ]
                )
    header = ["Instance", "How", "Peer", "Its figure", "Ours"]
    return table(header, lines) if lines else "In none of the runs above."


def _setting(cases, rows):
    """Where the runs were made, and whether any bound contradicts anybody's plan."""
    machines = sorted({row["machine"] for row in rows.all})
    versions = sorted({row["version"] for row in rows.all if "version" in row})
    clashes = set()
    for case in cases:
        costs = [case.optimum, *(row["objective"] for row in rows.of(case))]
        least = min(filter(None, costs), default=math.inf)
        clashes |= {
            f"{NAMES[row['solver']]} on {case.name}"
            for row in rows.of(case)
            if (row["bound"] or 0) > least * (1 + 1e-6)
        }
    audit = (
        f"**A bound lies above a known plan: {', '.join(sorted(clashes))}.**"
        if clashes
        else "No bound lies above any solver's plan or a published optimum."
    )
    return f"{len(rows.all)} runs on {'; '.join(machines)}, with {', '.join(versions)}. {audit}"


def _plot(cases, rows, path):
    from matplotlib.figure import Figure

    cases = [case for case in cases if case.goals[0] == 0.01]
    picture = Figure(figsize=(9, 4), layout="constrained")
    sizes = {case.customers: f"{case.customers} x {case.sites}" for case in cases}
    for axes, model in zip(picture.subplots(1, 2, sharey=True), MODELS, strict=True):
        for index, solver in enumerate((US, *PEERS)):
            among = [each for each in EVERYONE if each.solver == solver]
            timings = [
                (case.customers, rows.fastest(case, 0.01, among))
                for case in cases
                if case.model == model
            ]
            shift, colour = (
                1.04 ** (index - 1.5),
                ("#0072b2", "#d55e00", "#009e73", "#cc79a7")[index],
            )
            axes.plot([], [], "o", color=colour, label=NAMES[solver])
            for customers, timing in timings:
                if timing:
                    style = {"marker": "^", "mfc": "none"} if timing.at_least else {"marker": "o"}
                    axes.plot(customers * shift, timing.seconds, color=colour, **style)
        axes.plot([], [], "^", color="grey", mfc="none", label="stopped first: at least")
        axes.set(
            xscale="log",
            yscale="log",
            xlim=(80, 1250),
            ylim=(0.003, 200),
            title=f"{model} model",
            xlabel="customers x sites",
        )
        axes.set_xticks(list(sizes), list(sizes.values()))
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    picture.axes[0].set_ylabel("seconds to a proved 1% gap")
    picture.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    path.parent.mkdir(exist_ok=True)
    picture.savefig(path, dpi=130)
