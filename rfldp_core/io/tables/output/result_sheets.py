"""A result as tables, for a planner to read and edit."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import attrs
import numpy as np

from rfldp_core.analysis.baseline import Baseline, Changes
from rfldp_core.analysis.playbook import Playbook, playbook
from rfldp_core.domain.arrays import Floats, Ints
from rfldp_core.domain.costs import cost_labels
from rfldp_core.domain.plan import CLOSED, NONE, RELIABLE, Plan
from rfldp_core.domain.risk import Failure
from rfldp_core.io.documents import stored_text
from rfldp_core.io.result_json import FORMAT, result_version
from rfldp_core.io.result_tables import PLAN_KEYS, json_cells, not_served
from rfldp_core.io.tables.cells.names import key
from rfldp_core.io.tables.output.destinations import MODEL_PREFIX
from rfldp_core.result import Result
from rfldp_core.summary import Wording, describe_quality, service_figures
from rfldp_core.summary.model_parts import despite_plugins, model_tables
from rfldp_core.summary.plan_tables import site_rows
from rfldp_core.table import LONGEST_CELL, Heading, Kind, Table, Value, pairs_table, table_of
from rfldp_core.what_ifs.record import describe_what_ifs

_LONGEST_NOTE = 2000
_LONGEST_NAME = 27  # of the 31 letters that a sheet's name may have, with room for a number
_Rows = Iterator[tuple[str, Value]]
_NO_PLAN = Plan(design=[], site=[])
_WHOLE_YEAR = "If this state lasted a whole year."
_MOST_NAMED = 200


def result_sheets(result: Result) -> list[Table]:
    """The summary, the plan itself, and then what is worked out from the plan."""
    words = Wording(result.problem)
    sheets = _plan_sheets(result, words)
    if result.plan is not None:
        sheets += _named_apart(model_tables(result.problem, result.plan))
    derived = {"saving": _baseline_sheets, "service": _service_sheets, "playbook": _playbook_sheets}
    for part, derive in derived.items():
        task = f"work out the {part}"
        sheets += despite_plugins(result.problem, partial(derive, result, words), task) or []
    return [_summary_sheet(result, words, [sheet.title for sheet in sheets]), *sheets]


def _named_apart(tables: Sequence[Table]) -> list[Table]:
    """Under names that suit a sheet and a file, and that no reader takes for part of a plan."""
    named: dict[str, Table] = {}
    for number, table in enumerate(tables, start=1):
        name = MODEL_PREFIX + "_".join(re.findall(r"\w+", table.title.casefold()))
        name = name[:_LONGEST_NAME]
        while name in named:
            name += f"_{number}"
        named[name] = attrs.evolve(table, title=name)
    return list(named.values())


class _Columns:
    """Each method adds to the right. Customers and sites are given by position."""

    def __init__(self, words: Wording) -> None:
        self._words, self._problem = words, words.problem
        self._columns: list[tuple[Heading, list[Value]]] = []

    def add(
        self,
        title: str,
        values: Iterable[Value],
        tip: str = "",
        kind: Kind = "number",
        decimals: int | None = None,
    ) -> None:
        self._columns.append((Heading(title, kind, tip, decimals), list(values)))

    def money(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.money_header(title), values, tip, "amount", 2)

    def quantity(self, title: str, values: Iterable[Value], tip: str = "") -> None:
        self.add(self._words.quantity_header(title), values, tip, "amount", 2)

    def distance(self, title: str, values: Iterable[float]) -> None:
        cells = ("no road" if math.isinf(value) else value for value in values)
        self.add(self._words.distance_header(title), cells, "", "amount", 1)

    def customers(self, positions: Sequence[int]) -> None:
        self._places("customer", "customer", positions, None)

    def sites(self, title: str, positions: Sequence[int], *, serving: bool = False) -> None:
        """Where they are `serving`, no site is spelt out as demand that is not served."""
        self._places("site", title, positions, not_served(self._problem) if serving else None)

    def labels(self, kind: str, positions: Sequence[int]) -> None:
        """The instance's other columns of text."""
        for header, texts in getattr(self._problem, f"{kind}_labels").items():
            if header != "name":
                used = (key(heading.name) for heading, _ in self._columns)
                taken = key(header) in {"", *PLAN_KEYS, *used}
                title = f"label: {header}" if taken else header
                self.add(title, (texts[at] or None for at in positions))

    def sheet(self, name: str) -> Table:
        return table_of(name, self._columns)

    def _places(self, kind: str, title: str, positions: Sequence[int], nobody: Value) -> None:
        ids = getattr(self._problem, f"{kind}_ids")
        self.add(title, (nobody if at == NONE else ids[at] for at in positions))
        if names := getattr(self._problem, f"{kind}_labels").get("name"):
            named = (None if at == NONE else names[at] or None for at in positions)
            self.add("name" if title == "id" else f"{title}_name", named)


def _summary_sheet(result: Result, words: Wording, tables: Sequence[str]) -> Table:
    """`tables` names the other sheets."""
    problem = result.problem
    rows = [
        *(("warning", stored_text(warning)[:LONGEST_CELL]) for warning in problem.warnings),
        *_question(result),
        *_answer(result, words, "against_today" in tables),
        *(
            ("note", stored_text(note)[:_LONGEST_NOTE])
            for note in problem.notes
            if note not in problem.warnings
        ),
        *_record(result, tables),
    ]
    costs = cost_labels(problem.definition.Costs()).values()
    money = ("objective", "lower_bound", "saving", "not_served", *costs)
    known = [
        *(Heading(name, "amount", decimals=2) for name in money),
        Heading("warning", "warning"),
        Heading("gap", "percent", decimals=3),
        Heading("saving_share", "percent", decimals=1),
        Heading("seconds", "number", decimals=2),
        Heading(words.distance_header("mean_distance"), "amount", decimals=1),
    ]
    headings = {each.name: each for each in known}
    return pairs_table("summary", ((headings.get(name, name), value) for name, value in rows))


def _question(result: Result) -> _Rows:
    problem = result.problem
    yield from (("instance", problem.name), ("model", problem.model))
    stated = {"asked": describe_what_ifs(problem.what_ifs)[:_LONGEST_NOTE]}
    stated |= {"currency": problem.currency, "unit": problem.unit}
    yield from ((name, text) for name, text in stated.items() if text)


def _answer(result: Result, words: Wording, has_baseline: bool) -> _Rows:
    yield from (("status", result.status), ("objective", result.objective))
    yield from (("lower_bound", result.lower_bound), ("gap", result.gap))
    if result.explanation:
        yield "explanation", stored_text(result.explanation)[:LONGEST_CELL]
    if result.plan is None or result.costs is None:
        return
    yield "quality", describe_quality(result)
    yield "open", words.sites(np.flatnonzero(result.plan.design), most=30) or "no site"
    if has_baseline and (baseline := result.baseline) is not None and baseline.saving is not None:
        measure = "expected cost" if baseline.measure == "expected_cost" else "a normal year's cost"
        yield from (("saving", baseline.saving), ("saving_share", baseline.saving_share))
        yield "saving_is", f"against today, in {measure}; the table against_today has the steps"
    yield from _service(result.plan, words)
    parts = attrs.asdict(result.costs).items()
    yield from ((cost_labels(result.costs)[name], cost) for name, cost in parts if cost)


def _service(plan: Plan, words: Wording) -> _Rows:
    problem = words.problem
    if unserved := (problem.demand[plan.customer] * plan.share)[plan.site == NONE].sum():
        yield "not_served", float(unserved)
    if (service := service_figures(problem, plan)) is not None and service.mean is not None:
        yield words.distance_header("mean_distance"), service.mean


def _record(result: Result, tables: Sequence[str]) -> _Rows:
    problem = result.problem
    yield from (("solver", result.solver), ("stop_reason", result.stop_reason))
    yield from (("seconds", result.seconds), ("seed", result.seed), ("tables", ", ".join(tables)))
    yield from (("format", FORMAT), ("version", result_version(result)))
    yield "instance_fingerprint", problem.fingerprint
    if result.lower_bound is not None:  # as text, because saving as CSV rounds what is shown
        yield "exact_bound", float(result.lower_bound).hex()
    if problem.what_ifs:
        yield from (("what_ifs", cell) for cell in json_cells(list(problem.what_ifs)))


def _plan_sheets(result: Result, words: Wording) -> list[Table]:
    plan, parts = result.plan or _NO_PLAN, result.problem.definition.plan_fields
    sheets = [_sites(result, words), _assignments(plan, words)]
    if "transfers" in parts or result_version(result) == 1:
        sheets.append(_transfers(plan, words))
    if "responses" in parts:
        sheets.append(_responses(plan, words))
    if plan.extras:
        pairs = [(name, cell) for name, value in plan.extras.items() for cell in json_cells(value)]
        sheets.append(pairs_table("extras", pairs))
    return sheets


def _service_sheets(result: Result, words: Wording) -> list[Table]:
    service = None if result.plan is None else service_figures(result.problem, result.plan)
    if service is None or not (bands := service.bands):
        return []
    table = _Columns(words)
    table.distance("within", (limit for limit, _ in bands))
    tip = "Of all demand, served from a site this near in normal operation."
    table.add("share_of_demand", (share for _, share in bands), tip, "percent", 1)
    table.quantity("demand", (share * service.total for _, share in bands))
    return [table.sheet("service")]


def _sites(result: Result, words: Wording) -> Table:
    plan, evaluation = result.plan, result.evaluation
    rows = [] if plan is None or evaluation is None else site_rows(result.problem, plan, evaluation)
    rows.sort(key=lambda row: row.site)
    table = _Columns(words)
    table.sites("id", sites := [row.site for row in rows])
    kinds = ("reliable" if row.option == RELIABLE else "unreliable" for row in rows)
    table.add("type", kinds, tip="reliable, unreliable or closed. Add a row to open a site.")
    table.add("level", (row.option - RELIABLE or None for row in rows))
    table.add("customers", (row.customers for row in rows))
    table.quantity("serves", (row.served for row in rows), "In normal operation.")
    table.quantity("reserves", (row.reserved for row in rows), "Kept for failures elsewhere.")
    table.quantity("capacity", (r.capacity if r.capacity < math.inf else "unlimited" for r in rows))
    table.add("used", (row.used for row in rows), "", "percent", 1)
    table.money("opening_cost", (row.fixed_cost for row in rows))
    table.labels("site", sites)
    return table.sheet("sites")


def _assignments(plan: Plan, words: Wording) -> Table:
    problem, table = words.problem, _Columns(words)
    parts = problem.definition.plan_fields
    table.customers(plan.customer.tolist())
    table.sites("site", plan.site.tolist(), serving=True)
    if "backup" in parts:
        table.sites("backup", plan.backup.tolist())
    if "link" in parts:
        links = (None if at == NONE else problem.links[at].id for at in plan.link.tolist())
        table.add("link", links, tip="Empty is the safe link.")
    _add_amounts(table, words, plan.customer, plan.site, plan.share)
    if (problem.current_site != NONE).any():
        table.sites("today", problem.current_site[plan.customer].tolist())
    table.labels("customer", plan.customer.tolist())
    return table.sheet("assignments")


def _responses(plan: Plan, words: Wording) -> Table:
    customer, site, share = (
        np.concatenate([getattr(each, name) for each in (_NO_PLAN, *plan.responses)])
        for name in ("customer", "site", "share")
    )
    table = _Columns(words)
    events = (each.event for each in plan.responses for _ in each.site)
    table.add("event", events, tip="Customers without a row keep their normal service.")
    table.customers(customer.tolist())
    table.sites("site", site.tolist(), serving=True)
    _add_amounts(table, words, customer, site, share)
    return table.sheet("responses")


def _add_amounts(
    table: _Columns, words: Wording, customer: Ints, site: Ints, share: Floats
) -> None:
    """What is read back has no number format, which saving as CSV would round it to."""
    problem = words.problem
    if problem.splittable.any() or (share != 1).any():
        tip = "Of the customer's demand. To move demand, edit this, and not the demand column."
        table.add("share", np.minimum(share, 1.0).tolist(), tip=tip)
    table.quantity("demand", (problem.demand[customer] * share).tolist())
    if (apart := problem.lane_distance) is not None:
        table.distance("distance", np.where(site == NONE, np.nan, apart[customer, site]).tolist())


def _transfers(plan: Plan, words: Wording) -> Table:
    table = _Columns(words)
    table.sites("from", [each.source for each in plan.transfers])
    table.sites("to", [each.target for each in plan.transfers])
    tip = "Sent when the receiving site fails."
    table.add("amount", (each.amount for each in plan.transfers), tip=tip)
    return table.sheet("transfers")


def _baseline_sheets(result: Result, words: Wording) -> list[Table]:
    if (baseline := result.baseline) is None:
        return []
    sheets = [_steps(baseline, words), *_remarks(baseline)]
    if (changes := baseline.changes) is not None and result.plan is not None:
        sheets += [_site_changes(changes, baseline.today.plan, result.plan, words)]
        sheets += [_customer_moves(changes, words)]
    return sheets


def _steps(baseline: Baseline, words: Wording) -> Table:
    steps, table = baseline.steps, _Columns(words)
    table.add("network", (step.label for step in steps))
    table.add("sites", (int((step.plan.design != CLOSED).sum()) for step in steps))
    tip = "Of a year in which nothing fails."
    table.money("normal_cost", _known(step.normal_cost for step in steps), tip)
    tip = "With failures. Not known where demand can be lost and has no price."
    table.money("expected_cost", _known(step.expected_cost for step in steps), tip)
    if baseline.measure is not None:
        savings = [None, *map(baseline.saving_of, steps[1:])]
        table.money(f"saving_in_{baseline.measure}", savings, "Against today.")
    tip = "The most that failures can leave undelivered at once."
    table.quantity("demand_at_risk", _known(step.demand_at_risk for step in steps), tip)
    if any(step.unserved_demand for step in steps):
        table.quantity("not_served", (step.unserved_demand for step in steps))
    return table.sheet("against_today")


def _known(figures: Iterable[float | None]) -> list[Value]:
    return ["not known" if figure is None else figure for figure in figures]


def _remarks(baseline: Baseline) -> list[Table]:
    rows = [(baseline.today.label, "assumed", each) for each in baseline.assumptions]
    rows += [(step.label, "breaks", each) for step in baseline.steps for each in step.breaks]
    rows = [(network, kind, stored_text(text)[:LONGEST_CELL]) for network, kind, text in rows]
    return [Table("today_remarks", ("network", "kind", "remark"), rows)] if rows else []


def _site_changes(changes: Changes, before: Plan, after: Plan, words: Wording) -> Table:
    pairs = [(change, site) for change, sites in changes.sites.items() for site in sites]
    sites, table = [site for _, site in pairs], _Columns(words)
    table.sites("site", sites)
    table.add("change", (change for change, _ in pairs))
    for title, plan in (("today", before), ("planned", after)):
        table.add(title, (words.option(site, int(plan.design[site])) for site in sites))
    return table.sheet("site_changes")


def _customer_moves(changes: Changes, words: Wording) -> Table:
    moves, table = changes.moves, _Columns(words)
    table.customers([move.customer for move in moves])
    table.sites("from", [move.source for move in moves], serving=True)
    table.sites("to", [move.target for move in moves], serving=True)
    table.quantity("demand", (move.demand for move in moves))
    return table.sheet("customer_moves")


def _playbook_sheets(result: Result, words: Wording) -> list[Table]:
    book = None if result.plan is None else playbook(result.problem, result.plan)
    if book is None:
        return []
    failures = sorted(book.failures, key=lambda each: -each.probability * each.extra_cost)
    title = "event" if book.exclusive else "failure"
    sheets = [_states(book, failures, title, words)] if failures else []
    if any(each.moves or each.shipments for each in failures):
        sheets.append(_moves(failures, title, words))
    return sheets


def _states(book: Playbook, failures: Sequence[Failure], title: str, words: Wording) -> Table:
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
    table = _Columns(words)
    table.add(title, [*(each.name for each in failures), *("(transport)" for _ in lanes)])
    table.add("sites_hit", sites("failed"))
    how_likely = "share_of_year" if book.exclusive else "probability"
    table.add(how_likely, column("probability"), "", "percent", 3)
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


def _moves(failures: Sequence[Failure], title: str, words: Wording) -> Table:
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
    table = _Columns(words)
    table.add(title, names)
    table.add("action", actions)
    table.customers(customers)
    table.sites("from", sources, serving=True)
    table.sites("to", targets, serving=True)
    table.quantity("demand", amounts, _WHOLE_YEAR)
    table.money("extra_cost", costs, _WHOLE_YEAR)
    return table.sheet("playbook_moves")
