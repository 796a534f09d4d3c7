"""Small inputs that each stand for a kind of fault in real files, with their right values."""

import math
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from rfldp_core import InputError, read, solve
from rfldp_core.cli.app import app
from rfldp_core.domain.errors import Message, as_keyword
from rfldp_core.run.inspecting import inspect

CASES = Path(__file__).parents[2] / "data" / "cases"
RATE = {"cost_per_distance": 1}
MEDIAN = {"fixed_cost": 0, "max_sites": 1}

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


@pytest.mark.parametrize(
    ("name", "settings", "optimum", "doubt"),
    [
        ("capacity-header-ignored", {}, 260, None),
        ("failure-header-ignored", {}, 230, None),
        ("site-table-in-two-sheets.xlsx", {}, 260, None),
        ("half-distance-table", MEDIAN | RATE, 14, "--set symmetric=yes"),
        ("half-distance-table", MEDIAN | RATE | {"symmetric": "no"}, 94, None),
        ("cost-per-km", {}, 500, None),
        ("thousands-in-header", {}, 1060, None),
        ("thousands-in-header", {"header_units": "no"}, 22, None),
        ("cost-per-unit-bracket", {}, 160, "a cost on each unit"),
        ("capacity-min", {}, 68, None),
        ("variable-site-cost", {}, 220, None),
        ("total-lane-cost", {}, 200, "costs.lane_cost=Total Cost"),
        ("empty-distances", RATE, 150, "distances.csv has no rows"),
        ("merged-cells.xlsx", {}, 720, None),
        ("one-workbook-per-table", {}, 130, None),
        ("demand-on-several-rows", {"sum_demand": "yes"}, 130, None),
        ("no-demand-column", {"demand": 1}, 103, None),
        ("matrix-only", MEDIAN | {"demand": 1}, 3, None),
        ("matrix-without-labels", {}, 130, "lacks labels"),
        ("no-id-column", RATE, 15, None),
        ("lanes-by-name", {}, 130, None),
        ("side-by-side", RATE, 130, "E1:G5 is not read"),
        ("textbook-grid.xlsx", {}, 260, None),
        ("filtered-rows.xlsx", {}, 320, "--skip-rows sites=3"),
        ("metres-per-km", {}, 30_100, "seem to be in metres"),
        ("origin-destination-rate", {}, 320, None),
        ("positional-matrix-header", {}, 320, "lacks labels"),
    ],
)
def test_the_right_optimum_and_no_other_doubt(name, settings, optimum, doubt):
    problem = read(CASES / name, settings=settings)
    assert solve(problem, solver="exact_scip", gap=0).objective == pytest.approx(optimum)
    assert [doubt in text for text in problem.warnings] == [True] if doubt else not problem.warnings


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("error-cell.xlsb", r"row 2, column C \(capacity\): the cell is '#ERROR'"),
        ("uncalculated-formula.xlsx", r"row 2, column B \(fixed_cost\).*no saved value"),
        ("demand-on-several-rows", "--set sum_demand=yes"),
        ("no-demand-column", "--set demand=1"),
        ("formula-without-value.xlsx", r"row 2, column C \(capacity\).*no saved value"),
        ("formula-without-value.ods", r"row 2, column C \(capacity\).*no saved value"),
        ("text-in-capacity.xlsx", r"row 3, column E \(Max pallets\): the cell is 'tbc'"),
        ("text-in-demand.xlsx", r"row 5, column E \(Pallets per year\): the cell is 'ca. 2100'"),
        ("german-thousands", r"row 2, column D \(Bedarf\).*ambiguous.*--decimal comma"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        read(CASES / name)


def test_what_is_hidden_is_read_and_told_of():
    problem = read(CASES / "hidden-settings.xlsx")
    sheet, row = problem.warnings
    assert (problem.max_sites, "sheet 'settings' is hidden" in sheet) == (1, True)
    assert "--skip-rows customers=4" in row


def test_a_one_off_cost_points_to_years():
    (doubt,) = read(CASES / "one-off-beside-yearly").warnings
    assert ("'Closing cost (€ one-off)'" in doubt, "--years N" in doubt) == (True, True)
    assert not read(CASES / "one-off-beside-yearly", years=5).warnings


def test_a_cost_of_inventory_is_told_how_to_count():
    (doubt,) = read(CASES / "inventory-header").warnings
    (remedy,) = doubt.remedies
    charged = read(CASES / "inventory-header", columns={remedy.key: remedy.value}, strict=True)
    assert ("plays no part" in doubt, charged.handling_cost.tolist()) == (True, [50, 1])


def test_distances_in_metres_beside_a_rate_per_km(tmp_path):
    folder = shutil.copytree(CASES / "metres-per-km", tmp_path / "a")
    matrix = folder / "distances.csv"
    matrix.write_text(matrix.read_text().replace("customer", "distance (metres)"))
    problem = read(folder, strict=True)
    assert solve(problem, solver="exact_scip", gap=0).objective == pytest.approx(322)
    assert "--set circuity=" in problem.notes[-1]
    (folder / "settings.csv").unlink()
    assert "for a metre" in read(folder, settings={"cost_per_distance": 0.1}).warnings[0]


def test_an_error_names_the_sheets_that_were_passed_over(tmp_path):
    folder = shutil.copytree(CASES / "no-demand-column", tmp_path / "a")
    (folder / "extra.csv").write_text("Truck cost,5\nDriver cost,7\n")
    with pytest.raises(InputError, match=r"no column demand.*\nAlso, extra\.csv is not read"):
        read(folder)


def test_the_retailer_needs_only_the_rate():
    problem = read(CASES / "retailer.xlsx", settings={"cost_per_distance": 0.12}, strict=True)
    assert (problem.customer_ids[0], problem.customer_labels["City"][0]) == ("1001", "Paris")
    assert (problem.currency, problem.unit, problem.handling_cost[0]) == ("EUR", "pallets", 8)
    assert problem.site_ids[problem.current_site[0]] == "Orléans"
    result = solve(problem.replace(handling_cost=0), gap=0.02)
    assert result.lower_bound <= 25_388_938.56 <= result.objective + 0.02


def test_a_table_in_a_workbook_elsewhere():
    book = CASES / "site-table-in-two-sheets.xlsx"
    sites = str(CASES / "one-workbook-per-table" / "sites.xlsx")
    folder = CASES / "capacity-header-ignored"
    for name in (sites, f"{book}!Sites"):
        assert (
            read(folder, tables={"sites": name}, ignore="sites.csv").reliable_capacity[0]
            == math.inf
        )
    with pytest.raises(InputError, match="say which sheet"):
        read(folder, tables={"sites": str(book)})


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_inspect_writes_a_mapping_that_takes_the_place_of_flags(tmp_path):
    book, mapping = CASES / "retailer.xlsx", tmp_path / "mapping.toml"
    first = run("inspect", book, "--output", mapping)
    assert first.exit_code == 2
    assert re.search(r"Pallets per year +demand +1067, 1218", first.output)
    assert "--set cost_per_distance=RATE" in first.output
    text = mapping.read_text("utf-8").replace(
        "# cost_per_distance = NUMBER", "cost_per_distance = 0.12"
    )
    text = text.replace('"Handling cost"', '""')
    mapping.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert run("inspect", book, "--mapping", mapping, "--strict").exit_code == 0
    flagged = read(book, settings={"cost_per_distance": 0.12})
    assert read(book, mapping=mapping) == flagged.replace(handling_cost=0)
    assert read(book, mapping=mapping, settings={"flat_cost": 3}).primary_cost.max() == 3
    assert "--force" in run("inspect", book, "--output", mapping).output


def test_a_doubt_is_a_warning_or_an_error_and_its_flag_settles_it(tmp_path):
    convert = ("convert", CASES / "total-lane-cost", tmp_path / "a.json")
    strict = run(*convert, "--strict")
    assert (strict.exit_code, "'Total Cost'" in strict.stderr) == (2, True)
    advised = shlex.split(re.search(r"--column '[^']*'", strict.stderr)[0])
    assert run(*convert, "--strict", *advised).exit_code == 0
    assert read(tmp_path / "a.json").primary_cost.tolist() == [[1, 9], [9, 1]]


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_messages_keep_their_parts_and_spell_no_flag(case):
    seen = inspect(CASES / case)
    told = [*seen.errors, *seen.doubts, *(seen.problem.warnings if seen.problem else ())]
    told += [each.doubt for table in seen.tables for each in (table, *table.columns) if each.doubt]
    for message in (*told, *seen.notes):
        assert not re.search("--[a-z]", Message(message).worded(as_keyword))
    for remedy in (remedy for message in seen.errors + seen.doubts for remedy in message.remedies):
        assert not remedy.key.rpartition(".")[2].isupper()


def test_a_fault_in_a_cell_knows_its_place():
    with pytest.raises(InputError) as caught:
        read(CASES / "error-cell.xlsb")
    place = caught.value.place
    assert ("error-cell.xlsb, sheet" in place.source, place.row, place.column) == (True, 2, "C")


def test_a_doubt_keeps_its_place_and_remedies_that_settle_it():
    (doubt,) = read(CASES / "total-lane-cost").warnings
    assert doubt.place.source.endswith(".csv")
    assert len(doubt.remedies) == 2
    for each in doubt.remedies:
        mended = read(CASES / "total-lane-cost", **{each.keyword: {each.key: each.value}})
        assert doubt not in mended.warnings
