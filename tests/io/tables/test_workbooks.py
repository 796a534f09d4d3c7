"""Unsaved formulas, hidden cells and stray sheets, in each format and spelling."""

import io
import re
import struct
import zipfile
from pathlib import Path

import pytest
from tabular import read_towns, save_xlsx, towns

from rfldp_core import InputError, read

CASES = Path(__file__).parents[2] / "data" / "cases"
SITES = "xl/worksheets/sheet2.xml"
UNSAVED = r"row 2, column D \(capacity\).*no saved value.*open and save"

pytestmark = pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")


def respelt(path, part, *changes):
    """Each change is a pattern and its replacement."""
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for pattern, replacement in changes if name == part else ():
                data, count = re.subn(pattern, replacement, data, flags=re.DOTALL)
                assert count
            new.writestr(name, data)
    return path


def with_capacity(tmp_path, cell, *changes):
    path = save_xlsx(tmp_path / "a.xlsx", towns())
    return respelt(path, SITES, (rb'<c r="D2".*?</c>', cell), *changes)


@pytest.mark.parametrize(
    ("cell", "changes"),
    [
        (b"<c t='n' r='D2' >\n <f>20*2</f>\n <v>\n</v>\n</c>", []),
        (b'<c r="D2" t="str"><f>20*2</f><v></v></c>', []),
        (b'<c r="D2" cm="1"><f t="array" ref="D2">20*2</f></c>', []),
        (b'<c><f t="shared" si="0"/></c>', []),
        (b'<c r="D2"><f>20*2</f></c>', [(rb"<(/?)(?=\w)", rb"<\1x:"), (rb"xmlns=", b"xmlns:x=")]),
    ],
    ids=["spaced", "as empty text", "an array", "shared, with no address", "prefixed"],
)
def test_an_unsaved_formula_in_any_spelling(tmp_path, cell, changes):
    with pytest.raises(InputError, match=UNSAVED):
        read(with_capacity(tmp_path, cell, *changes))


def test_a_formula_may_give_empty_text(tmp_path):
    cell = b'<c r="D2" t="str"><f>IF(B2,9,"")</f><v></v></c>'
    path = respelt(with_capacity(tmp_path, cell), "xl/workbook.xml", (b'fullCalcOnLoad="1"', b""))
    assert read(path).reliable_capacity.tolist() == [float("inf"), 50]


def test_unsaved_formulas_as_ids_and_as_a_whole_last_row(tmp_path):
    tables = towns()
    tables["customers"].append(['="D"', "=1", "=2", "=3"])
    with pytest.raises(InputError, match=r"row 5, column A \(id\).*no saved value"):
        read(save_xlsx(tmp_path / "a.xlsx", tables))


def xls(tmp_path, change):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in towns().items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for at, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(at, column, cell)
    change(book)
    book.save(tmp_path / "a.xls")
    return tmp_path / "a.xls"


def ods(tmp_path, *changes):
    import pandas as pd

    with pd.ExcelWriter(tmp_path / "a.ods", engine="odf") as book:
        for name, rows in towns().items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return respelt(tmp_path / "a.ods", "content.xml", *changes)


def test_an_unsaved_formula_in_xls(tmp_path):
    from xlwt import Formula

    with pytest.raises(InputError, match=UNSAVED):
        read(xls(tmp_path, lambda book: book.get_sheet("sites").write(1, 3, Formula("20*2"))))


def hidden_xlsx(tmp_path):
    return respelt(
        save_xlsx(tmp_path / "a.xlsx", towns()),
        SITES,
        (b'<row r="3"', b"<row r='3' hidden='true'"),
        (b"<sheetData>", b'<cols><col min="4" max="4" width="0"/></cols><sheetData>'),
    )


def hidden_xls(tmp_path):
    def hide(book):
        book.get_sheet("sites").row(2).hidden = book.get_sheet("sites").col(3).hidden = True

    return xls(tmp_path, hide)


def hidden_ods(tmp_path):
    columns = (
        b'<table:table-column table:number-columns-repeated="3"/>'
        b'<table:table-column table:visibility="collapse"/>'
    )
    return ods(
        tmp_path,
        (b'(table:name="sites"[^>]*>)', rb"\1" + columns),
        (b"<table:table-row(?=><[^>]*South)", b'<table:table-row table:visibility="filter"'),
    )


@pytest.mark.parametrize("save", [hidden_xlsx, hidden_xls, hidden_ods])
def test_hidden_rows_and_columns_are_read_and_told_of(tmp_path, save):
    problem = read(path := save(tmp_path))
    column, row = problem.warnings
    assert problem == read_towns(tmp_path)
    assert ("'capacity' is hidden" in column, "--skip-rows sites=3" in row) == (True, True)
    shown = read(path, skip_rows={"sites": "3"}, ignore=["sites.capacity"], strict=True)
    assert shown.site_ids == ("North",)


def test_hidden_rows_in_xlsb():
    from rfldp_core.io.tables.sources.binary_survey import survey_xlsb

    def record(kind, content):
        return bytes([kind, len(content)]) + content

    with zipfile.ZipFile(CASES / "error-cell.xlsb") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.bin"] += record(0, struct.pack("<IIHH", 7, 0, 300, 0x1000))
    parts["xl/worksheets/sheet1.bin"] += record(60, struct.pack("<4IH", 2, 3, 2000, 0, 1))
    first, *_ = survey_xlsb(parts, parts["xl/workbook.bin"]).values()
    assert (first.hidden_rows, first.hidden_columns) == ([(7, 8)], [(2, 4)])


def stray_xlsx(tmp_path):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    path = save_xlsx(tmp_path / "a.xlsx", {"Scratch": [[1]]} | towns())
    return respelt(path, "xl/worksheets/sheet1.xml", (b"</sheetData>", far))


def stray_xls(tmp_path):
    def add(book):
        sheet = book.add_sheet("Scratch")
        sheet.write(0, 0, 1)
        sheet.write(65535, 255, 1)

    return xls(tmp_path, add)


def stray_ods(tmp_path):
    sheet = (
        b'<table:table table:name="Scratch"><table:table-row table:number-rows-repeated="1048576">'
        b'<table:table-cell table:number-columns-repeated="16384" office:value-type="float" '
        b'office:value="1"/></table:table-row></table:table></office:spreadsheet>'
    )
    return ods(tmp_path, (b"</office:spreadsheet>", sheet))


@pytest.mark.parametrize("save", [stray_xlsx, stray_xls, stray_ods])
def test_a_sheet_that_spans_the_grid_is_named_and_blocks_nothing(tmp_path, save):
    problem = read(save(tmp_path))
    (doubt,) = problem.warnings
    assert problem == read_towns(tmp_path)
    assert re.search(r"sheet 'Scratch': it spans .* --ignore Scratch", doubt)
