import math

import numpy as np
import pytest
from tabular import read_towns, save_csv, save_xlsx, towns

from rfldp_core import InputError, InputWarning, read

INF = math.inf
CUSTOMERS = ["id", "demand", "x", "y"]
NO_RATE = [["key", "value"]]
MATRIX = [[1, 2], [3, INF], [5, 6]]


def notes(problem):
    return "\n".join(problem.notes)


def test_the_tables_of_the_interface(tmp_path):
    problem = read_towns(tmp_path)
    assert (problem.name, problem.customer_ids) == ("towns", ("A", "B", "C"))
    assert problem.primary_cost.tolist() == [[0, 20], [10, 10], [20, 0]]
    assert problem.option_cost.tolist() == [[0, 30, 7], [0, 40, 9]]
    assert problem.option_capacity.tolist() == [[0, 40, 40], [0, 50, 50]]


def test_without_failure_the_fixed_cost_is_the_reliable_one(tmp_path):
    sites = [["id", "x", "y", "fixed_cost", "reliable_cost"], ["N", 0, 0, 7, ""]]
    plain = read_towns(tmp_path, {"sites": sites})
    assert plain.option_cost.tolist() == [[0, 7]]
    assert "plain location problem" in notes(plain)
    failing = read_towns(tmp_path, {"sites": sites}, settings={"failure_probability": "5%"})
    assert failing.option_cost.tolist() == [[0, INF, 7]]


def test_levels_inherit_from_their_site_and_settings_fill_empty_cells(tmp_path):
    tables = {
        "sites": [
            ["id", "x", "y", "capacity", "reliable_capacity"],
            ["N", 0, 0, 40, "Unlimited"],
            ["S", 1, 1],
        ],
        "levels": [["site", "cost", "capacity"], ["N", 1, ""], ["S", 3, ""], ["n", 2, "unlimited"]],
        "settings": [*towns()["settings"], ["capacity", 15], ["Reliable cost", 99]],
    }
    problem = read_towns(tmp_path, tables)
    assert problem.option_cost.tolist() == [[0, 99, 1, 2], [0, 99, 3, INF]]
    assert problem.option_capacity.tolist() == [[0, INF, 40, INF], [0, 15, 15, 0]]


LANES = [
    ["A", "North", 1],
    ["A", "South", 2],
    ["B", "North", 3],
    ["C", "North", 5],
    ["C", "South", 6],
]


@pytest.mark.parametrize(
    "costs",
    [
        [["customer", "site", "primary"], *LANES],
        [["Lane costs"], ["customer", "site", "primary", "backup"], *LANES, ["Total", "", 17]],
        [["to", "from", "unit cost"], *LANES],
        [["from", "to", "cost"], *LANES],
        [["", "North", "South"], ["A", 1, 2], ["B", 3, ""], ["C", 5, 6]],
        [["Costs"], [], ["site", "C", "B", "A"], ["SOUTH", 6, "forbidden", 2], ["North", 5, 3, 1]],
        [
            ["id", "North", "South", "Total"],
            ["A", 1, 2, 3],
            ["B", 3, "", 3],
            ["C", 5, 6, 11],
            ["Total", 9, 8, 17],
        ],
    ],
)
def test_long_and_wide_costs(tmp_path, costs):
    problem = read_towns(tmp_path, {"costs": costs, "settings": None})
    assert problem.primary_cost.tolist() == problem.backup_cost.tolist() == MATRIX


def test_road_distances_take_the_place_of_coordinates(tmp_path):
    problem = read_towns(
        tmp_path,
        {"distances": [["customer", "site", "distance"], *LANES]},
        settings={"max_distance": 5, "backup_factor": 1.5},
    )
    assert problem.primary_cost.tolist() == [[2, 4], [6, INF], [10, INF]]
    assert problem.backup_cost.tolist() == [[3, 6], [9, INF], [15, INF]]


def test_a_lane_may_be_allowed_for_backup_alone(tmp_path):
    costs = [
        ["customer", "site", "primary", "backup"],
        ["A", "North", "", 4],
        ["B", "South", 1, ""],
    ]
    problem = read_towns(tmp_path, {"costs": costs, "settings": None})
    assert problem.primary_cost[:2].tolist() == [[INF, INF], [INF, 1]]
    assert problem.backup_cost[:2].tolist() == [[4, INF], [INF, INF]]


def test_transfers_as_a_matrix_ignore_their_diagonal(tmp_path):
    transfers = [["", "North", "South"], ["North", "-", 4], ["South", 5, "-"]]
    problem = read_towns(tmp_path, {"transfers": transfers})
    assert (problem.model, problem.transfer_cost.tolist()) == ("link", [[INF, 4], [5, INF]])


def test_one_table_for_both_needs_to_know_a_matrixs_rows(tmp_path):
    cities = [["city", "demand", "fixed cost"], ["A", 1, 5], ["B", 2, 6]]
    folder = save_csv(
        tmp_path, {"data": cities, "costs": [["", "A", "B"], ["A", 0, 1], ["B", 2, 0]]}
    )
    with pytest.raises(InputError, match=r"ambiguous.*matrix_rows"):
        read(folder)
    assert read(folder, settings={"matrix_rows": "sites"}).primary_cost.tolist() == [[0, 2], [1, 0]]


def test_common_names_and_the_summary_of_them(tmp_path):
    tables = {
        "Stores": [
            ["Name", "Latitude", "lng", "Volume", "Manager"],
            ["A", 40, 80, 3, "night shift"],
        ],
        "our warehouses": [["Plant", "LAT", "Long", "Opening cost"], ["W", 41, 81, 9]],
        "Read me": [["nothing"]],
    }
    problem = read(
        save_xlsx(tmp_path / "a.xlsx", tables),
        settings={"cost_per_distance": 1},
        west_positive=True,
    )
    assert problem.customer_coordinates.tolist() == [[40, -80]]
    for phrase in (
        "customers from sheet 'Stores'",
        "demand = 'Volume'",
        "kept 'Manager'",
        "Not read: Read me",
    ):
        assert phrase in notes(problem)


def test_flags_name_tables_columns_and_rows(tmp_path):
    people = [["ID", "NAME", "POP"], ["", "", "persons"], [1, "060816029.00", 7], [2, "00731", 8]]
    lanes = [["distance", "a", "b"], [1, "North", "060816029.00"], [2, "South", "00731"]]
    problem = read_towns(
        tmp_path,
        {"customers": None, "census": people, "roads": lanes},
        tables={"customers": "census", "distances": "roads.csv"},
        columns={"customers.demand": "pop"},
        skip_rows={"customers": "2"},
    )
    assert problem.customer_ids == ("060816029.00", "00731")
    assert problem.primary_cost.tolist() == [[2, INF], [INF, 4]]


def test_a_number_in_one_sheet_matches_text_in_another(tmp_path):
    tables = towns(
        customers=[["id", "demand"], [110, 1], ["00731", 2]],
        costs=[["customer", "site", "primary"], ["110", "North", 3], ["00731", "North", 4]],
        settings=None,
    )
    problem = read(save_xlsx(tmp_path / "a.xlsx", tables))
    assert (problem.customer_ids, problem.primary_cost[:, 0].tolist()) == (("110", "00731"), [3, 4])


def test_a_row_without_an_id_is_reported(tmp_path):
    with pytest.warns(InputWarning, match="row 2, which has no id"):
        problem = read_towns(tmp_path, {"customers": [CUSTOMERS, ["", 49], ["A", 1, 0, 0]]})
    assert problem.customer_ids == ("A",)


def test_a_long_file_with_one_ragged_row(tmp_path):
    rows = [[f"customer {number}", number, 0, 0, "a remark"] for number in range(15_000)]
    del rows[9_000][-1]
    problem = read_towns(tmp_path, {"customers": [[*CUSTOMERS, "remark"], *rows]})
    assert problem.demand.tolist() == list(range(15_000))


def test_a_customer_may_be_called_total(tmp_path):
    customers = [*towns()["customers"], ["Total", 12, 1, 1]]
    assert read_towns(tmp_path, {"customers": customers}).customer_ids[-1] == "Total"


def test_a_misspelt_column_and_an_idle_setting_get_warnings(tmp_path):
    with pytest.warns(InputWarning, match="'capacty' is ignored. If it is capacity"):
        read_towns(
            tmp_path, {"sites": [["id", "x", "y", "fixed_cost", "capacty"], ["N", 0, 0, 1, 5]]}
        )
    with pytest.warns(InputWarning, match="capacity changes nothing"):
        assert read_towns(tmp_path, settings={"capacity": 1}).reliable_capacity.tolist() == [40, 50]


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"),
    [("1,234", ",", 1234, 1.234), ("1.234", ";", 1.234, 1234)],
)
def test_an_ambiguous_number_needs_the_flag(tmp_path, cell, separator, point, comma):
    save_csv(tmp_path, towns(customers=[CUSTOMERS, ["A", cell, 0, 0]]), delimiter=separator)
    with pytest.raises(InputError, match=r"row 2, column B \(demand\).*ambiguous.*--decimal"):
        read(tmp_path)
    assert [read(tmp_path, decimal=mark).demand[0] for mark in ("point", "comma")] == [point, comma]


def test_a_probability_of_five_needs_the_flag_or_the_header(tmp_path):
    def sites(title, value):
        return {"sites": [["id", "x", "y", "reliable_cost", title], ["N", 0, 0, 1, value]]}

    with pytest.raises(InputError, match=r"'5'.*--percent sites.failure_probability"):
        read_towns(tmp_path, sites("failure_probability", 5))
    with pytest.raises(InputError, match="ambiguous"):
        read_towns(tmp_path, sites("failure probability (%)", 0.5))
    flagged = read_towns(
        tmp_path, sites("failure_probability", 5), percent=["sites.failure_probability"]
    )
    assert flagged == read_towns(tmp_path, sites("failure probability (%)", 5))
    assert flagged.failure_probability[0] == 0.05


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({"settings": None}, {}, "--set cost_per_distance=RATE"),
        ({"sites": None}, {}, "no sites table.*--table sites="),
        (
            {"sites": None, "warehouses": [["id"]], "depots": [["id"]]},
            {},
            "could each be the sites",
        ),
        ({"customers": [CUSTOMERS]}, {}, "no customers"),
        ({"customers": [["id", "x", "y"], ["A", 0, 0]]}, {}, "--column customers.demand="),
        ({"customers": [["id", "demand"], ["A", 1]]}, {}, "no coordinates"),
        ({"customers": [["id", "demand", "lat", "lon"], ["A", 1, 0, 0]]}, {}, "one kind only"),
        ({"customers": [[*CUSTOMERS, "Demand"], ["A", 1, 0, 0, 2]]}, {}, "B and E are both demand"),
        ({"customers": [CUSTOMERS, ["A", 1, 234, 0, 0]]}, {}, "row 2.*past the last header"),
        ({"customers": [CUSTOMERS, ["A", 1, 0, 0], ["", 2, 1, 1]]}, {}, "--skip-rows customers=3"),
        ({"customers": [CUSTOMERS, ["A", "5%", 0, 0]]}, {}, "'5%'"),
        ({"customers": [CUSTOMERS, ["A", "1,23,4", 0, 0]]}, {}, "'1,23,4'"),
        ({"customers": [*towns()["customers"], ["Total", 35, 1, 1]]}, {}, "totals_row"),
        ({"levels": [["site", "cost"], ["North", 1]]}, {}, "rows in levels too"),
        (
            {"settings": [*NO_RATE, ["cost_per_distanse", 1]]},
            {},
            "Did you mean 'cost_per_distance'",
        ),
        ({"costs": [["North", "South"], [1, 2], [3, 4]]}, {}, "no row labels"),
        ({"costs": [["", "North", "Suoth"], ["A", 1, 2]]}, {}, "Did you mean 'South'"),
        (
            {"costs": [["customer", "site", "primary"], *LANES, LANES[0]]},
            {},
            "row 7.*duplicate of row 2",
        ),
        ({}, {"columns": {"customers.demnad": "x"}}, "Did you mean 'customers.demand'"),
        ({}, {"tables": {"sites": "nowhere"}}, "has no 'nowhere'"),
        ({}, {"skip_rows": {"": "two"}}, "row numbers"),
        ({}, {"encoding": "klingon"}, "--encoding"),
        ({}, {"west_positive": True}, "needs lat and lon"),
    ],
)
@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
def test_refusals(tmp_path, tables, options, message):
    with pytest.raises(InputError, match=message):
        read_towns(tmp_path, tables, **options)


def test_every_fault_is_listed_with_its_place(tmp_path):
    tables = towns(
        customers=[["A title"], CUSTOMERS, ["A", "lots", 0, 0], ["A", -1, 0, 0]],
        costs=[["customer", "site", "primary"], ["A", "Nroth", 1], ["A", "South", "?"]],
        settings=[*NO_RATE, ["max_sites", 1.5]],
    )
    tables["sites"][2][3] = "#DIV/0!"
    tables["sites"][1][3] = "=20*2"
    with pytest.raises(InputError) as caught:
        read(save_xlsx(tmp_path / "a.xlsx", tables))
    for place in (
        "a.xlsx, sheet 'customers', row 3, column B (demand): the cell is 'lots'",
        "sheet 'customers', row 4, column A",
        "sheet 'customers', row 4, column B",
        "sheet 'sites', row 2, column D (capacity): the cell is '#a formula with no saved value'",
        "sheet 'sites', row 3, column D (capacity): the cell is '#DIV/0!'",
        "sheet 'costs', row 2, column B",
        "sheet 'costs', row 3, column C",
        "sheet 'settings', row 2, column B",
    ):
        assert place in str(caught.value)


def test_formulas_count_by_their_saved_values(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, rows in towns().items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        book.get_worksheet_by_name("customers").write_formula("B2", "=2*5", value=10)
    assert read(tmp_path / "a.xlsx") == read_towns(tmp_path)


def save_xls(path, tables):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(at).set_cell_error(column, cell)
                else:
                    sheet.write(at, column, cell)
    book.save(path)
    return path


def test_xls_and_ods(tmp_path):
    import pandas as pd

    with pd.ExcelWriter(tmp_path / "a.ods", engine="odf") as book:
        for name, rows in towns().items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    assert (
        read(tmp_path / "a.ods")
        == read(save_xls(tmp_path / "a.xls", towns()))
        == read_towns(tmp_path)
    )


def test_an_error_in_an_xls_cell_is_not_an_empty_cell(tmp_path):
    tables = towns()
    tables["sites"][2][3] = "#DIV/0!"
    with pytest.raises(InputError, match=r"row 3, column D \(capacity\)"):
        read(save_xls(tmp_path / "a.xls", tables))


def test_data_frames(tmp_path):
    import pandas as pd

    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in towns().items()}
    frames["sites"] = frames["sites"].set_index("id")
    assert read(frames) == read_towns(tmp_path)
    del frames["settings"]
    frames["costs"] = pd.DataFrame([[1, 2], [3, np.nan], [5, 6]], [*"ABC"], ["North", "South"])
    assert read(frames).primary_cost.tolist() == MATRIX
    with pytest.raises(InputError, match="give a data frame"):
        read(frames | {"sites": 3})
