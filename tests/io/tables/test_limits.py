"""Oversized, damaged and random tables end in a problem or an input error, and nothing else."""

import contextlib
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tabular import load_csv, save_csv, save_xlsx, towns

from rfldp_core import (
    InputError,
    Plan,
    Problem,
    Registry,
    Result,
    read,
    read_result,
    write,
)
from rfldp_core.io.template import template

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")

REGISTRY = Registry(installed=False)
CELLS = st.text(max_size=4) | st.sampled_from(
    [
        *("", "id", "site", "customer", "Total", "North", "A", "road", "unlimited", "forbidden"),
        *("nan", "inf", "-1", "0", "1e30", "1e999", "1,234", "5%", ".", ",", "1_0", "٣", '"', "²"),
        *("model", "link", "max_distance", "flat_cost", "backup_factor", "lat", "distance"),
    ]
)
EDITS = st.lists(
    st.tuples(
        st.sampled_from(["set", "set", "set", "delete", "cut", "repeat", "empty", "blank"]),
        *[st.integers(0, 99)] * 3,
        CELLS,
    ),
    min_size=1,
    max_size=4,
)
SPLICES = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 5), st.binary(max_size=4)), min_size=1, max_size=3
)
LINKED = towns(
    levels=[["site", "cost", "capacity"]],
    costs=[["customer", "site", "backup"], ["A", "North", 1], ["B", "South", 2]],
    distances=[["", "North", "South"], ["A", 1, 2], ["B", 3, 4], ["C", 5, 6]],
    links=[["id", "cost_per_distance", "failure_probability"], ["road", 1, ""]],
    link_lanes=[["link", "customer", "site", "failure_probability"], ["road", "A", "North", 0.5]],
    transfers=[["from", "to", "cost"], ["North", "South", 1]],
)


def edited(tables, edits):
    tables = {name: [list(row) for row in rows] for name, rows in tables.items()}
    for action, table, row, column, cell in edits:
        rows = list(tables.values())[table % len(tables)]
        if not rows or not (cells := rows[row % len(rows)]):
            continue
        column %= len(cells)
        if action == "set":
            cells[column] = cell
        elif action == "delete":
            rows.remove(cells)
        elif action == "cut":
            del cells[column:]
        elif action == "repeat":
            rows.append(cells)
        elif action == "empty":
            del rows[1:]
        else:
            for each in rows[1:]:
                each[column : column + 1] = [""]
    return tables


def spliced(data, splices):
    for share, length, insert in splices:
        at = int(share * len(data))
        data = data[:at] + insert + data[at + length :]
    return data


def repacked(path, part, change):
    with (
        zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return path


def assert_problem_or_input_error(path):
    with contextlib.suppress(InputError):
        assert isinstance(read(path, registry=REGISTRY), Problem)


def test_the_fuzzed_tables_start_out_valid(tmp_path):
    assert read(save_csv(tmp_path, LINKED)).link_failure_probability[0][0, 0] == 0.5


@settings(max_examples=250)
@given(tables=st.sampled_from([towns(), LINKED]), edits=EDITS)
def test_edited_cells(tmp_path_factory, tables, edits):
    assert_problem_or_input_error(save_csv(tmp_path_factory.mktemp("f"), edited(tables, edits)))


@settings(max_examples=100)
@given(name=st.sampled_from(list(LINKED)), splices=SPLICES)
def test_damaged_csv_bytes(tmp_path_factory, name, splices):
    path = save_csv(tmp_path_factory.mktemp("f"), LINKED) / f"{name}.csv"
    path.write_bytes(spliced(path.read_bytes(), splices))
    assert_problem_or_input_error(path.parent)


@settings(max_examples=30)
@given(inside=st.booleans(), splices=SPLICES)
def test_damaged_workbooks(tmp_path_factory, inside, splices):
    path = save_xlsx(tmp_path_factory.mktemp("f") / "a.xlsx", towns())
    if inside:
        repacked(path, "xl/worksheets/sheet1.xml", lambda data: spliced(data, splices))
    else:
        path.write_bytes(spliced(path.read_bytes(), splices))
    assert_problem_or_input_error(path)


@settings(max_examples=80)
@given(edits=EDITS)
def test_edited_plans(tmp_path_factory, edits):
    folder, problem = tmp_path_factory.mktemp("f"), template("link")
    plan = Plan(design=[1, 2, 0, 0], site=[1, *[0] * 7], transfers=[(0, 1, 5)])
    write(Result(problem=problem, solver="s", stop_reason="gap", plan=plan, lower_bound=1), folder)
    with contextlib.suppress(InputError):
        result = read_result(save_csv(folder, edited(load_csv(folder), edits)), problem)
        assert result.plan is None or result.evaluation.feasible


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods", "a.csv"])
@pytest.mark.parametrize(
    "data", [b"", b"PK\x03\x04 no", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)], ids=len
)
def test_files_that_are_not_what_they_claim(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)


def test_a_workbook_that_unpacks_to_far_more_than_its_size(tmp_path):
    path = save_xlsx(tmp_path / "a.xlsx", towns())
    with pytest.raises(InputError, match=r"unpacks to .* limit"):
        read(repacked(path, "xl/worksheets/sheet1.xml", lambda data: data + b" " * 40_000_000))


@pytest.mark.parametrize("corner", [b"XFD1048576", b"D1048576"])
def test_a_huge_sparse_sheet(tmp_path, corner):
    far = b'<row r="1048576"><c r="%s"><v>1</v></c></row></sheetData>' % corner
    path = save_xlsx(tmp_path / "a.xlsx", towns())
    repacked(path, "xl/worksheets/sheet1.xml", lambda data: data.replace(b"</sheetData>", far))
    with pytest.raises(InputError, match=r"limit.*stray cells"):
        read(path)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            '<table:table-row><table:table-cell office:value-type="string" office:string-value="" '
            'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" '
            'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>',
            r"row 2, column A \(demand\): the cell is '#DIV/0!'",
        ),
        (
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>',
            "limit",
        ),
    ],
    ids=["an error", "billions of repeats"],
)
def test_odd_cells_in_an_ods_file(tmp_path, cell, message):
    import pandas as pd

    path = tmp_path / "a.ods"
    pd.DataFrame(columns=["demand", "id"]).to_excel(path, index=False, engine="odf")
    name = '<table:table-cell office:value-type="string"><text:p>A</text:p></table:table-cell>'
    row = f"{cell}{name}</table:table-row></table:table>".encode()
    with pytest.raises(InputError, match=message):
        read(repacked(path, "content.xml", lambda data: data.replace(b"</table:table>", row)))


def test_a_huge_sparse_csv_file(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(save_csv(tmp_path, towns(customers=[["id", *[""] * 100_000], *[["a"]] * 1000])))


def test_too_many_sites_are_refused_before_any_lane_is_made(tmp_path):
    sites = [["id", "x", "y", "fixed_cost"], *([site, 0, 0, 1] for site in range(2001))]
    with pytest.raises(InputError, match="2,001 sites, and the limit is 2,000"):
        read(save_csv(tmp_path, towns(sites=sites)))
