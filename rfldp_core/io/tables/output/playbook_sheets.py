"""What each failure or event does to a plan, and who then moves where."""

import math
from collections.abc import Sequence

from rfldp_core.analysis.playbook import Playbook, playbook
from rfldp_core.domain.plan import NONE
from rfldp_core.domain.risk import Failure
from rfldp_core.io.tables.output.columns import Columns
from rfldp_core.io.tables.output.sheet import SMALL_PERCENT, Sheet
from rfldp_core.result import Result
from rfldp_core.summary import Wording

_WHOLE_YEAR = "If this state lasted a whole year."
_MOST_NAMED = 200


def playbook_sheets(result: Result, words: Wording) -> list[Sheet]:
    book = None if result.plan is None else playbook(result.problem, result.plan)
    if book is None:
        return []
    failures = sorted(book.failures, key=lambda each: -each.probability * each.extra_cost)
    title = "event" if book.exclusive else "failure"
    sheets = [_states(book, failures, title, words)] if failures else []
    if any(each.moves or each.shipments for each in failures):
        sheets.append(_moves(failures, title, words))
    return sheets


def _states(book: Playbook, failures: Sequence[Failure], title: str, words: Wording) -> Sheet:
    position = {name: at for at, name in enumerate(book.problem.site_ids)}
    chance, extra = book.risk.lane_failures(book.plan)
    lanes = [on_lanes] if (on_lanes := math.fsum(chance * extra)) else []
    gaps = [None] * len(lanes)

    def column(name: str) -> list[float | None]:
        return [*(getattr(each, name) for each in failures), *gaps]

    def sites(name: str) -> list[str | None]:
        lists = ([position[site] for site in getattr(each, name)] for each in failures)
        return [*(words.sites(each, _MOST_NAMED) or None for each in lists), *gaps]

    moves = [[move for move in each.moves if move.backup is not None] for each in failures]
    expected = [each.probability * each.extra_cost for each in failures]
    table = Columns(words)
    table.add(title, [*(each.name for each in failures), *("(transport)" for _ in lanes)])
    table.add("sites_hit", sites("failed"))
    how_likely = "share_of_year" if book.exclusive else "probability"
    table.add(how_likely, column("probability"), SMALL_PERCENT)
    tip = f"{how_likely} times extra_cost. These and a normal year's cost sum to the objective."
    table.money("expected_extra_cost", [*expected, *lanes], tip)
    table.money("extra_cost", column("extra_cost"), _WHOLE_YEAR)
    table.add("customers_moved", [*(len({m.customer for m in each}) for each in moves), *gaps])
    moved = [math.fsum(move.demand for move in each) for each in moves]
    table.quantity("demand_moved", [*moved, *gaps], _WHOLE_YEAR)
    if any(each.shipments for each in failures):
        sent = [math.fsum(one.amount for one in each.shipments) for each in failures]
        table.quantity("transferred", [*sent, *gaps], _WHOLE_YEAR)
    table.quantity("demand_lost", column("lost_demand"), _WHOLE_YEAR)
    table.add("sites_that_run_full", sites("full_sites"))
    return table.sheet("playbook")


def _moves(failures: Sequence[Failure], title: str, words: Wording) -> Sheet:
    problem = words.problem
    site = {name: at for at, name in (*enumerate(problem.site_ids), (NONE, None))}
    customer = {name: at for at, name in enumerate(problem.customer_ids)}
    rows: list[tuple[str, str, int, int, int, float, float]] = []
    for each in failures:
        for move in each.moves:
            ends = customer.get(move.customer, NONE), site[move.site], site[move.backup]
            action = "lose" if move.backup is None else "move"
            rows.append((each.name, action, *ends, move.demand, move.extra_cost))
        for sent in each.shipments:
            ends = NONE, site[sent.source], site[sent.target]
            rows.append((each.name, "transfer", *ends, sent.amount, sent.extra_cost))
    names, actions, customers, sources, targets, amounts, costs = zip(*rows, strict=True)
    table = Columns(words)
    table.add(title, names)
    table.add("action", actions)
    table.customers(customers)
    table.sites("from", sources, serving=True)
    table.sites("to", targets, serving=True)
    table.quantity("demand", amounts, _WHOLE_YEAR)
    table.money("extra_cost", costs, _WHOLE_YEAR)
    return table.sheet("playbook_moves")
