"""The thesis's conclusions, each judged from the measured rows by a stated rule."""

import math
from itertools import pairwise
from operator import gt, lt
from statistics import mean

from rfldp_core.studies import rank_parameters
from rfldp_core.studies.measures import grouped

from .experiments import PLAIN
from .tables import by_instance

# Rows, non-zeros and binaries as Table 6.3 of Anand (2017) prints them.
PRINTED = (
    *((77, 258, 48), (140, 690, 129), (608, 6006, 1140), (448, 3690, 695), (160, 792, 147)),
    *((286, 1884, 352), (2244, 40854, 7909), (273, 1796, 336), (5684, 178942, 35093)),
    *((7381, 244980, 48080), (1624, 24192, 4653), (1250, 16536, 3168), (5858, 184471, 36176)),
    *((2960, 63700, 12389), (464, 3825, 720), (1456, 21654, 4167), (4140, 102930, 20085)),
    *((2170, 35970, 6940), (3311, 76734, 14952), (1225, 16200, 3104)),
)
SAME_COST = 1.001  # the gap at which solvers stop


def verdicts(twenty, proofs, thirty, rising, rankings, sweeps, sizes, limit):
    twenty, thirty = by_instance(twenty), by_instance(thirty)
    half = len(thirty) // 2
    findings = [
        ("The facility model has the sizes of Table 6.3", *_sizes(sizes)),
        ("Subgradient plans are within 1% of the exact solver's", *_close(twenty, PLAIN)),
        ("The subgradient method is quicker than the exact solver", *_quicker(twenty, PLAIN)),
        ("The same for the default `lagrangian`: cost", *_close(twenty, "lagrangian")),
        ("The same for the default `lagrangian`: time", *_quicker(twenty, "lagrangian")),
        ("Cross decomposition's plans match the exact solver's", *_close(thirty, "crossdecomp")),
        (
            "Cross decomposition is quicker than the exact solver",
            *_quicker(thirty, "crossdecomp", limit),
        ),
        ("Cross decomposition cannot solve the six largest sizes", *_unsolved(proofs)),
        ("Firefly's plans match the exact solver's", *_close(thirty, "firefly")),
        ("Firefly is quicker than the exact solver", *_quicker(thirty, "firefly", limit)),
        ("Firefly costs some 1.1% more than cross decomposition", *_rivals(thirty)),
        ("Cross decomposition wins on the smaller half", *_wins(thirty[:half], "crossdecomp")),
        ("Firefly wins on the larger half", *_wins(thirty[half:], "firefly")),
        ("Firefly overtakes cross decomposition as failures rise", *_overtakes(rising)),
    ]
    for family, rows in rankings.items():
        sites, links = (
            [own for own in sweeps[family] if own[0]["parameter"] == parameter]
            for parameter in ("failure_probability", "link_failure_probability")
        )
        most, least = ("demand", "failure_probability"), ("fixed_cost", "reliable_cost")
        findings += [
            (f"{claim} (`{family}`)", *finding)
            for claim, finding in {
                "Demand and failure probability matter most": _ranks(rows, most, lt),
                "The costs of opening sites matter least": _ranks(rows, least, gt),
                "Likelier site failure opens more reliable sites": _trend(sites, "reliable", 1),
                "Likelier site failure opens fewer unreliable sites": _trend(sites, "unreliable"),
                "Likelier link failure opens fewer unreliable sites": _trend(links, "unreliable"),
            }.items()
        ]
    return [["The thesis's conclusion", "What we measure", "Holds?"], *findings]


def _verdict(cases):
    """Yes in nine cases of ten or more, no in one of ten or fewer, and otherwise partly."""
    if not cases:
        return "not measured"
    return "yes" if mean(cases) >= 0.9 else "no" if mean(cases) <= 0.1 else "partly"


def _tally(cases):
    return f"{sum(cases)} of {len(cases)}"


def _cost(line):
    return math.inf if line["objective"] is None else line["objective"]


def _sizes(sizes):
    cases = [
        (rows, nonzeros, columns) == printed
        for (_, (rows, columns, nonzeros)), printed in zip(sizes, PRINTED, strict=False)
    ]
    return f"Rows, columns and non-zeros all agree on {_tally(cases)} lines", _verdict(cases)


def _close(lines, solver):
    gaps = [own[solver]["performance_gap"] for own in lines if own["exact_scip"]["plans"]]
    cases = [gap is not None and gap <= 1 for gap in gaps]
    worst = max((gap for gap in gaps if gap is not None), default=math.nan)
    return f"Within 1% on {_tally(cases)} sizes; (6.1) is at most {worst:z.2f}", _verdict(cases)


def _quicker(lines, solver, limit=math.inf):
    """A run that is shorter only because it has the lower `limit` says nothing."""
    timed = [own[solver] for own in lines if own[solver]["time_ratio"] is not None]
    cases = [
        line["time_ratio"] < 100
        for line in timed
        if line["time_ratio"] >= 100 or line["seconds"] < 0.99 * limit
    ]
    text = f"Quicker on {_tally(cases)} sizes"
    if cut_off := len(timed) - len(cases):
        text += f"; on {cut_off} more, its lower time limit stopped it first"
    return text, _verdict(cases)


def _unsolved(rows):
    def proved(runs):
        return all(row["gap"] is not None and row["gap"] <= 0.01 for row in runs)

    texts, sizes = [], {}
    for solver, own in grouped(rows, "solver").items():
        sizes[solver] = [proved(runs) for runs in grouped(own, "instance").values()]
        longest = max(row["seconds"] or 0 for row in own)
        texts.append(f"`{solver}` proves 1% on {_tally(sizes[solver])}, in {longest:.2f} s at most")
    return "; ".join(texts), _verdict([not done for done in sizes["crossdecomp"][-6:]])


def _rivals(lines):
    ratios = [_cost(own["firefly"]) / _cost(own["crossdecomp"]) for own in lines]
    excess = mean(ratios) - 1
    text = f"{excess:+z.2%} on average; as cheap on {_tally([r <= SAME_COST for r in ratios])}"
    return text, "yes" if 0.005 <= excess <= 0.02 else "no"


def _winner(own):
    """The solver with the cheaper plan or, where they cost the same, the one that ended first.

    None where both ran until about the same moment, as they do at a time limit.
    """
    cheapest = min(_cost(own[name]) for name in ("crossdecomp", "firefly"))
    level = [
        name for name in ("crossdecomp", "firefly") if _cost(own[name]) <= cheapest * SAME_COST
    ]
    seconds = {name: own[name]["seconds"] or math.inf for name in level}
    if len(level) > 1 and math.isclose(*seconds.values(), rel_tol=0.05):
        return None
    return min(level, key=seconds.get)


def _wins(lines, solver):
    winners = [_winner(own) for own in lines]
    cases = [winner == solver for winner in winners]
    return f"It wins on {_tally(cases)} sizes, and ties on {winners.count(None)}", _verdict(cases)


def _overtakes(rows):
    series = [by_instance(own) for own in grouped(rows, "base").values()]
    low, high = ([_winner(lines[end]) == "firefly" for lines in series] for end in (0, -1))
    text = (
        f"It wins on {_tally(low)} instances at the lowest factor, and {sum(high)} at the highest"
    )
    return text, _verdict([late and not early for early, late in zip(low, high, strict=True)])


def _ranks(rows, parameters, beyond):
    """A parameter agrees if at most one other has a rank `beyond` its own."""
    ranks = {line["parameter"]: line["rank"] for line in rank_parameters(rows)}
    cases = [sum(beyond(rank, ranks[name]) for rank in ranks.values()) <= 1 for name in parameters]
    text = ", ".join(f"`{name}` ranks {ranks[name]}" for name in parameters)
    return f"{text}; the last rank is {max(ranks.values())}", _verdict(cases)


def _trend(sweeps, kind, direction=-1):
    """A sweep agrees if its count ends up moved in that direction, and never moves back."""
    series = [[row[f"{kind}_sites"] for row in rows] for rows in sweeps]
    series = [counts for counts in series if None not in counts]
    if series and kind == "unreliable" and not any(map(any, series)):
        return "No unreliable site opens at any factor", "no"
    cases = [
        counts[0] != counts[-1] and all(direction * (b - a) >= 0 for a, b in pairwise(counts))
        for counts in series
    ]
    ends = ", ".join(f"{counts[0]} to {counts[-1]}" for counts in series)
    return f"Steadily so in {_tally(cases)} sweeps: {ends}", _verdict(cases)
