"""The tables of docs/benchmarks.md."""

import math
from statistics import mean

from ..recording import table
from .cases import MODELS, PEERS, US, US_ON_ONE_THREAD
from .races import Race, grouped, races, speed_ups
from .solvers import OPTIMAL_GAP


def sections(rows):
    ours = grouped((row for row in rows if row.solver == US), lambda row: row.suite)
    every = races(rows)
    return {
        "setting": _setting(rows),
        "peers": _beside_peers([race for race in every if race.ours.suite != "odd"]),
        "odd": _beside_peers([race for race in every if race.ours.suite == "odd"]),
        "wins": _wins(every),
        "large": _by_model("Instance", ours.get("large", [])),
        "features": _by_model("Variant", ours.get("features", [])),
        "public": _public(ours.get("public", [])),
        "threads": _threads(rows),
        "startup": _table(
            ["Command", "Time"], [[row.group, _outcome(row)] for row in ours.get("startup", [])]
        ),
    }


def _table(header, lines):
    return table(header, lines) if lines else "Not run."


def _figure(value, at_least=False):
    if at_least and value > 0:  # a floor is rounded down
        step = min(10 ** (math.floor(math.log10(value)) - 1), 1)
        value = math.floor(value / step + 1e-9) * step
    return "≥ " * at_least + (f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}")


def _gap(gap):
    return f"{100 * gap:g}%"


def _outcome(row):
    if row.error:
        return "failed"
    if row.proved:
        return f"{_figure(row.seconds)} s"
    left = "no plan" if row.objective is None else f"gap {row.gap_left:.2%}"
    return f"≥ {row.seconds:.3g} s ({left})"


def _worst(rows):
    return max(rows, key=lambda row: (0, row.seconds) if row.proved else (1, row.gap_left))


def _beside_peers(every):
    lines = []
    for (group, gap), own in grouped(every, lambda race: (race.ours.group, race.ours.gap)).items():
        peers = {row.solver for race in own for row in race.peers}
        ratios = speed_ups(own)
        lines.append(
            [
                *(group, _gap(gap), "all three" if len(peers) == len(PEERS) else ", ".join(peers)),
                f"{sum(race.in_time for race in own)} of {len(own)}",
                f"{sum(race.best.proved for race in own)} of {len(own)}",
                _outcome(_worst(race.ours for race in own)),
                *([_figure(*ratio) for ratio in ratios] if ratios else ["-", "-"]),
            ]
        )
    header = ["Set", "Gap", "Peers", "rfldp proved", "A peer proved", "rfldp's slowest"]
    return _table([*header, "Speed-up", "Least"], lines)


def _wins(every):
    lines = [
        [ours.instance, _gap(ours.gap), best.solver, _outcome(best), _outcome(ours)]
        for ours, best in ((race.ours, race.best) for race in every if race.lost)
    ]
    header = ["Instance", "Gap", "Peer", "Its time", "rfldp"]
    return table(header, lines) if lines else "In none of these runs."


def _by_model(title, rows):
    lines = []
    for (group, gap), own in grouped(rows, lambda row: (row.group, row.gap)).items():
        models = grouped(own, lambda row: row.model)
        cells = [_outcome(_worst(models[model])) if model in models else "-" for model in MODELS]
        lines.append([group, _gap(gap), *cells])
    return _table([title, "Gap", *(f"`{model}`" for model in MODELS)], lines)


def _public(rows):
    lines = []
    for group, own in grouped(rows, lambda row: row.group).items():
        gap = min(row.gap for row in own)
        own = [row for row in own if row.gap == gap]
        above = [math.inf if row.above_known is None else row.above_known for row in own]
        worst = _worst(own)
        lines.append(
            [
                *(group, _gap(gap), f"{sum(row.proved for row in own)} of {len(own)}"),
                _outcome(sorted(own, key=lambda row: (not row.proved, row.seconds))[len(own) // 2]),
                f"{worst.instance}: {_outcome(worst)}",
                *(f"{share:z.2%}" for share in (mean(above), max(above))),
            ]
        )
    header = ["Set", "Gap", "Proved", "Median", "Hardest", "Plans above the best known", "At worst"]
    return _table(header, lines)


def _threads(rows):
    by_key, lines = {row.key: row for row in rows}, []
    pairs = [
        Race(by_key[one.instance, US, one.gap], [one])
        for one in rows
        if one.solver == US_ON_ONE_THREAD and (one.instance, US, one.gap) in by_key
    ]
    for (group, gap), own in grouped(pairs, lambda race: (race.ours.group, race.ours.gap)).items():
        proved = [race for race in own if race.ours.proved]
        lines.append(
            [
                *(group, _gap(gap), f"{sum(race.best.proved for race in own)} of {len(own)}"),
                f"{len(proved)} of {len(own)}",
                *([_figure(*ratio) for ratio in speed_ups(proved)] if proved else ["-", "-"]),
            ]
        )
    return _table(
        ["Set", "Gap", "One thread proved", "All cores proved", "Speed-up", "Least"], lines
    )


def contradictions(rows):
    """The rows whose bound lies above a checked plan or a published cost."""
    return [
        row
        for own in grouped(rows, lambda row: row.instance).values()
        for least in [min((row.checked for row in own if row.checked), default=math.inf)]
        for row in own
        if row.bound_above_known or (row.bound or 0) > least * (1 + OPTIMAL_GAP)
    ]


def _setting(rows):
    def listed(texts):
        return ", ".join(sorted(set(filter(None, texts))))

    def named(some):
        return listed(f"{row.solver} on {row.instance}" for row in some)

    limits = listed(f"{row.limit:g} s" for row in rows if row.solver in PEERS)
    clashes, failures = named(contradictions(rows)), named(row for row in rows if row.error)
    peak = max((row.megabytes or 0 for row in rows if row.suite == "large"), default=0)
    sentences = [
        f"Measured on {listed(row.machine for row in rows)}, "
        f"with {listed(row.version for row in rows)}.",
        limits and f"A peer had {limits} for each instance.",
        peak and f"rfldp's process peaked at {peak} MB on the generated instances.",
        f"**A bound lies above a known plan: {clashes}.**"
        if clashes
        else "No solver's bound lies above a checked plan or a published cost.",
        failures and f"**Failed: {failures}.**",
    ]
    return "\n".join(filter(None, sentences))
