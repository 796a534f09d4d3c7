"""The speed targets, each judged by the runs that there are."""

import math
import statistics

from peers_cases import COMMANDS, MODELS, OURS, PEERS, RIVALS
from peers_rows import Timing

NOT_RUN = ("not run", "not run")


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def seconds(timing):
    return "-" if timing is None else f"{'≥ ' * timing.at_least}{figure(timing.seconds)} s"


def excess(case, rows, entrant):
    """How far the median plan is above the published optimum; infinity without a plan."""
    cost = rows.median(case, entrant, case.goals[0], lambda row: row["objective"] or math.inf)
    return None if cost is None else cost / case.optimum - 1


def percent(share):
    if share is None:
        return "-"
    return "no plan" if share == math.inf else f"{round(share, 5) + 0.0:.3%}"


def targets(cases, rows):
    """Rows of: the work, the target, what was measured, and the verdict."""
    for model in MODELS:
        mine = [case for case in cases if case.model == model and case.customers]
        yield (
            f"{model}: proved 1%, 100 x 15 to 500 x 50",
            "30 times the fastest peer, never under 5",
            *_speed_up([case for case in mine if case.customers <= 500], rows),
        )
        for customers, goal, most, megabytes in (
            (1000, 0.01, 10, 500),
            (5000, 0.02, 60, 2000),
            (200, 0.001, 30, None),
        ):
            sized = [case for case in mine if case.customers == customers]
            yield (
                f"{model}: proved {goal * 100:g}%, {customers} x {sized[0].sites}",
                f"{most} s" + (f", {megabytes} MB" if megabytes else ""),
                *_within(sized, rows, goal, most, megabytes),
            )
    holmberg, yang, capa = (
        [case for case in cases if case.suite == name] for name in ("holmberg", "yang", "capa")
    )
    yield (
        "Holmberg, gap 0",
        "all proved, in a third of the fastest peer's total",
        *_holmberg(holmberg, rows),
    )
    yield (
        "Yang, 60 s each",
        "plans within 0.3% on average",
        *_plans(yang, rows, statistics.mean, 0.003),
    )
    yield "capa, 30 s each", "every plan within 0.1%", *_plans(capa, rows, max, 0.001)
    for case in cases:
        if most := COMMANDS.get(case.name):
            yield f"`{case.name}`", f"{most} s", *_within([case], rows, None, most, None)


def _verdict(met, ran, cases, stopped_early=False):
    """A run that was stopped early can show that a target is met, but not that it is missed."""
    if not met:
        return "not shown: runs were stopped early" if stopped_early else "**missed**"
    return (
        "met" if len(ran) == len(cases) else f"met on the {len(ran)} of {len(cases)} that were run"
    )


def _speed_up(cases, rows):
    pairs = {case: (rows.timing(case, OURS, 0.01), rows.fastest(case, 0.01)) for case in cases}
    ran = {case: pair for case, pair in pairs.items() if all(pair)}
    if not ran:
        return NOT_RUN
    if any(ours.at_least for ours, _ in ran.values()):
        return "rfldp did not prove every one", "**missed**"
    ratios = [theirs.seconds / ours.seconds for ours, theirs in ran.values()]
    mean, stopped = (
        statistics.geometric_mean(ratios),
        any(theirs.at_least for _, theirs in ran.values()),
    )
    beaten = any(
        not theirs.at_least and theirs.seconds < 5 * ours.seconds for ours, theirs in ran.values()
    )
    sign = "≥ " * stopped
    measured = f"geometric mean {sign}{figure(mean)} times, least {sign}{figure(min(ratios))}"
    verdict = _verdict(mean >= 30 and min(ratios) >= 5, ran, cases, stopped and not beaten)
    return measured + _coverage(ran, rows, 0.01), verdict


def _coverage(cases, rows, goal):
    runs = [rows.timing(case, each, goal) for case in cases for each in RIVALS]
    return "" if all(runs) else f"; {sum(map(bool, runs))} of {len(runs)} peer set-ups were run"


def _within(cases, rows, goal, most, megabytes):
    ran = [case for case in cases if rows.timing(case, OURS, goal)]
    if not ran:
        return NOT_RUN
    timings = [rows.timing(case, OURS, goal) for case in ran]
    slowest = Timing(max(timings).seconds, any(timing.at_least for timing in timings))
    measured, fits = seconds(slowest), slowest.seconds <= most
    if megabytes:
        peak = max(rows.median(case, OURS, goal, lambda row: row["megabytes"]) for case in ran)
        measured, fits = f"{measured}, {peak:,.0f} MB", fits and peak <= megabytes
    return measured, _verdict(
        fits and not slowest.at_least, ran, cases, fits and slowest.seconds < most
    )


def total(cases, rows, solver):
    """A solver's time for all at gap 0, each in its faster variant; None if one is missing."""
    among = [each for each in (OURS, *RIVALS) if each.solver == solver]
    timings = [rows.fastest(case, 0.0, among) for case in cases]
    if not timings or not all(timings):
        return None
    return Timing(sum(each.seconds for each in timings), any(each.at_least for each in timings))


def _holmberg(cases, rows):
    ran = [case for case in cases if rows.timing(case, OURS, 0.0)]
    if not ran:
        return NOT_RUN
    proved = sum(
        not rows.timing(case, OURS, 0.0).at_least and abs(excess(case, rows, OURS)) < 1e-6
        for case in ran
    )
    ours = total(ran, rows, OURS.solver)
    theirs = min(filter(None, (total(ran, rows, peer) for peer in PEERS)), default=None)
    measured = f"{proved} of {len(ran)} proved in {seconds(ours)}"
    if proved < len(ran):
        return measured, "**missed**"
    if theirs is None:
        return measured, "not shown: no peer ran them all"
    measured += f"; fastest peer {seconds(theirs)}{_coverage(ran, rows, 0.0)}"
    return measured, _verdict(3 * ours.seconds <= theirs.seconds, ran, cases, theirs.at_least)


def _plans(cases, rows, combine, most):
    ran = [case for case in cases if excess(case, rows, OURS) is not None]
    if not ran:
        return NOT_RUN
    off = combine(excess(case, rows, OURS) for case in ran)
    return percent(off), _verdict(off <= most, ran, cases)
