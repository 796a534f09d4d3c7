"""Keeping rows by their values."""

import pytest
from tabular import read_towns, save_csv, towns

from rfldp_core import InputError
from rfldp_core.io.mapping_file import parse_mapping
from rfldp_core.run.inspecting import inspect

CUSTOMERS = [
    ["id", "Tonnes", "x", "y", "Order status"],
    ["A", 10, 0, 0, " delivered."],
    ["B", "n/a", 3, 4, "Cancelled"],
    ["C", 5, 6, 8, "In transit"],
]
MATRIX = [["site", "A", "B", "C"], ["North", 1, 2, 3], ["South", 4, 5, 6]]
PAIRS = [
    ["From", "To", "Rate"],
    *([row[0], MATRIX[0][at], row[at]] for row in MATRIX[1:] for at in (1, 2, 3)),
]

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


@pytest.mark.parametrize("costs", [MATRIX, PAIRS])
def test_rows_are_kept_and_the_lanes_of_the_others_go(tmp_path, costs):
    where = {"customers.order status": "DELIVERED, intransit", "sites.id": "south"}
    tables = {"customers": CUSTOMERS, "costs": costs, "settings": None}
    problem = read_towns(tmp_path, tables, where=where, strict=True)
    assert (problem.customer_ids, problem.primary_cost.tolist()) == (("A", "C"), [[4], [6]])
    assert any(note.startswith("Kept 2 of 3 rows of customers.csv") for note in problem.notes)


def test_a_column_by_its_meaning_or_on_a_joined_sheet(tmp_path):
    by_meaning = read_towns(tmp_path, {"customers": CUSTOMERS}, where={"customers.demand": 5})
    regions = [["id", "Region"], ["A", "West"], ["B", "East"], ["C", "West"]]
    joined = read_towns(
        tmp_path, {"zones": regions}, where={"customers.region": "West"}, strict=True
    )
    assert (by_meaning.customer_ids, joined.customer_ids) == (("C",), ("A", "C"))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"customers.Order status": "Sent"}, "no row has 'Sent'.*'Cancelled', 'In transit'"),
        ({"customers.Order status": "Delivered,Sent"}, "no row has 'Sent'"),
        ({"customers.State": "Sent"}, "no column 'State', which --where"),
        ({"costs.Mode": "Road"}, "--where cannot take 'costs'"),
    ],
)
def test_what_matches_nothing_is_told(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        read_towns(tmp_path, {"customers": CUSTOMERS}, where=where, strict=True)


def test_a_mapping_keeps_rows_and_is_written_again_whatever_it_sets(tmp_path):
    mapping = parse_mapping(
        '[where]\ncustomers.id = ["A", "C"]\n[settings]\nname = 2027-01-31\ndescription = nan'
    )
    folder = save_csv(tmp_path / "a", towns())
    written = parse_mapping(inspect(folder, mapping=mapping).mapping_text())
    problem = inspect(folder, mapping=written).problem
    assert (problem.customer_ids, problem.name) == (("A", "C"), "2027-01-31")
